// The server's time, and every countdown on the page. The PC's own clock only shows how long it has slept.
const URGENT_MS = 60_000;
const SAMPLES_KEPT = 5;
const SLEEP_MS = 2000;

const wallClock = new Intl.DateTimeFormat("en-US", {
  timeZone: document.body.dataset.zone, timeStyle: "long", hourCycle: "h23",
});
let offsets = [];
// After a sleep the offsets are a guess, until the server's next reading.
let guessed = false;
let pcOffset = Date.now() - performance.now();

/** `performance.now()` stops while the machine sleeps, and the PC's clock does not. */
function noticeSleep() {
  const slept = Date.now() - performance.now() - pcOffset;
  pcOffset += slept;
  if (slept < SLEEP_MS) return;
  [offsets, guessed] = [offsets.map((offset) => offset + slept), true];
  document.dispatchEvent(new CustomEvent("desk:woke"));
}

/** A reading can only be late, so the largest of the recent offsets is the truest. */
export function setServerTime(microseconds) {
  noticeSleep();
  const earlier = guessed ? [] : offsets.slice(1 - SAMPLES_KEPT);
  [offsets, guessed] = [[...earlier, microseconds / 1000 - performance.now()], false];
}

export function serverNow() {
  return Math.max(...offsets) + performance.now();
}

export function clockTime(milliseconds) {
  return wallClock.format(milliseconds);
}

/** Rounded down, so that it never shows time that is not there. */
export function remaining(milliseconds) {
  const total = Math.max(Math.floor(milliseconds / 1000), 0);
  const [days, hours, minutes] = [Math.floor(total / 86400), Math.floor(total / 3600) % 24, Math.floor(total / 60) % 60];
  const two = (number) => String(number).padStart(2, "0");
  if (days) return `${days}d ${two(hours)}h`;
  return `${hours ? `${hours}:` : ""}${two(minutes)}:${two(total % 60)}`;
}

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function tick() {
  if (!offsets.length) return;
  noticeSleep();
  const now = serverNow();
  write(document.getElementById("clock"), clockTime(now));
  for (const countdown of document.querySelectorAll("[data-until]")) {
    const left = countdown.dataset.until - now;
    write(countdown, remaining(left));
    countdown.classList.toggle("urgent", left < URGENT_MS);
  }
  for (const bar of document.querySelectorAll("progress[data-to]")) {
    bar.value = Math.max((bar.dataset.to - now) / Math.max(bar.dataset.to - bar.dataset.from, 1), 0);
  }
}

setInterval(tick, 200);
