// The nearest deadline in the tab's title, and sounds and desktop notices for those who ask for them.
import { remaining, serverNow } from "./clock.js";
import { readDrafts } from "./drafts.js";
import { toast } from "./notices.js";

const DRAFT_WARNING_MS = 120_000;
const IDLE_MS = 20_000;
const REMEMBERED = 500;
// Each kind has its own tune, in hertz, so that it is known without looking.
const TUNES = { deal: [523, 659], hit: [523, 659, 784, 1047], rejection: [330, 247], draft: [880, 880, 880] };
const NOTE_SECONDS = 0.13;

const { user } = document.body.dataset;
const pageTitle = document.title;
const listed = (selector) => [...document.querySelectorAll(`#attention ${selector}`)].map((item) => ({ ...item.dataset }));
const wants = (channel) => localStorage.getItem(`${channel}:${user}`) === "on";
// What was there when the page opened is not news.
const seen = new Set(listed("[data-news]").map((item) => item.news));
let audio;
let activeAt = performance.now();
const isIdle = () => performance.now() - activeAt > IDLE_MS;

function play(kind) {
  audio ??= new AudioContext();
  audio.resume();
  TUNES[kind].forEach((frequency, place) => {
    const start = audio.currentTime + place * NOTE_SECONDS;
    const [tone, volume] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
    volume.gain.setValueAtTime(0.2, start);
    volume.gain.exponentialRampToValueAtTime(0.001, start + NOTE_SECONDS);
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + NOTE_SECONDS);
  });
}

/** True for only the first of this user's tabs to ask. */
function claim(key) {
  const told = JSON.parse(localStorage.getItem(`told:${user}`) ?? "[]");
  if (told.includes(key)) return false;
  localStorage.setItem(`told:${user}`, JSON.stringify([...told.slice(-REMEMBERED), key]));
  return true;
}

/** One notice for each kind, however many items came at once. */
function tell(items) {
  for (const [kind, [first, ...others]] of Map.groupBy(items, (item) => item.kind)) {
    const body = others.length ? `${first.text}, and ${others.length} more` : first.text;
    if (kind === "draft") toast(`${first.title}: ${body}`, "bad");
    // A page is silent until it has had a click or a key, so leave the sound to a tab that has.
    if (wants("sound") && navigator.userActivation.hasBeenActive && claim(`sound ${first.news}`)) play(kind);
    if (wants("notices") && window.Notification?.permission === "granted" && claim(`notice ${first.news}`)) {
      new Notification(first.title, { body, tag: first.news }).onclick = () => {
        window.focus();
        if (location.pathname !== first.url) location.assign(first.url);
      };
    }
  }
}

function unsentDrafts(deadlines) {
  const drafted = new Set(Object.values(readDrafts()).map((draft) => draft.deal));
  return deadlines
    .filter(({ phase, deadline }) => phase === "open" && deadline - serverNow() < DRAFT_WARNING_MS)
    .filter(({ deals }) => deals.split(" ").some((deal) => drafted.has(deal)))
    .map(({ deadline, name, url }) => ({
      news: `draft:${url}:${deadline}`,
      kind: "draft",
      title: "Typed but not sent",
      text: `${name} is due in ${remaining(deadline - serverNow())}`,
      url,
    }));
}

function check() {
  const deadlines = listed("[data-deadline]").filter(({ deadline }) => deadline > serverNow());
  const [next] = deadlines;
  const lead = next ? `${remaining(next.deadline - serverNow())} ${next.phase === "open" ? "due" : "firm"} ${next.name} · ` : "";
  if (document.title !== lead + pageTitle) document.title = lead + pageTitle;
  // Someone who is typing on a deal's page can see its countdown.
  const away = unsentDrafts(deadlines).filter(({ url }) => url !== location.pathname || !document.hasFocus() || isIdle());
  const isMine = ({ trader }) => !trader || trader === user || !document.body.classList.contains("is-trader");
  const fresh = [...listed("[data-news]").filter(isMine), ...away].filter((item) => !seen.has(item.news));
  for (const item of fresh) seen.add(item.news);
  tell(fresh);
}

for (const kind of ["keydown", "pointerdown"]) document.addEventListener(kind, () => (activeAt = performance.now()));

for (const box of document.querySelectorAll("[data-attention]")) {
  const channel = box.dataset.attention;
  box.checked = wants(channel);
  box.onchange = async () => {
    if (box.checked && channel === "notices" && (await window.Notification?.requestPermission()) !== "granted") {
      box.checked = false;
      toast("The browser does not allow notices from this address. It needs HTTPS or localhost, and your permission.", "bad");
    }
    localStorage.setItem(`${channel}:${user}`, box.checked ? "on" : "");
    if (box.checked && channel === "sound") play("deal");
  };
}

// A hidden tab's timers are slowed, but the server's beats are not.
for (const kind of ["desk:pushed", "desk:beat"]) document.addEventListener(kind, check);
setInterval(check, 500);
check();
