// Keeps the page's regions current: pushes while the socket is healthy, polling and a warning while it is not.
import { clockTime, serverNow, setServerTime, tick } from "./clock.js";
import { morphChildren } from "./morph.js";
import { guardingClicks, holdStill } from "./pointer.js";

// The server beats every two seconds.
const SILENCE_MS = 6000;
const RETRY_MS = 2000;
const FETCH_TIMEOUT_MS = 5000;
// The server closes a socket with this code when its user's access has changed.
const ACCESS_CHANGED = 4403;

const regions = new Map([...document.querySelectorAll("[data-topic]")].map((element) => [element.dataset.topic, element]));
const banner = document.getElementById("stale");
const fetching = new Set();
const latest = new Map();
let socket;
let dialledAt = 0;
let heardAt = performance.now();
let currentAsOf = Math.max(...[...regions.values()].map((region) => region.dataset.version)) / 1000;
let reachable = true;

function show({ topic, version, html }) {
  const region = regions.get(topic);
  if (version <= Number(region.dataset.version)) return;
  region.dataset.version = version;
  guardingClicks(() => draw(region, html));
}

function draw(region, html) {
  const { content } = Object.assign(document.createElement("template"), { innerHTML: html });
  region.dispatchEvent(new CustomEvent("desk:arriving", { bubbles: true, detail: content }));
  holdStill(region, content, () => draw(region, latest.get(region)));
  latest.set(region, html);
  morphChildren(region, content);
  htmx.process(region);
  tick();
  region.dispatchEvent(new CustomEvent("desk:pushed", { bubbles: true }));
}

async function catchUp(topic) {
  if (fetching.has(topic)) return;
  fetching.add(topic);
  try {
    const reply = await fetch(`/live/${topic}`, { signal: AbortSignal.timeout(FETCH_TIMEOUT_MS) });
    // The page itself says why, or asks for a sign-in.
    if (reply.status === 401 || reply.status === 403) return location.reload();
    if (!reply.ok) throw new Error(reply.statusText);
    const snapshot = await reply.json();
    setServerTime(snapshot.now);
    show(snapshot);
    currentAsOf = snapshot.version / 1000;
    reachable = true;
  } catch {
    reachable = false;
  } finally {
    fetching.delete(topic);
  }
}

function catchUpAll() {
  for (const topic of regions.keys()) catchUp(topic);
}

function receive(event) {
  const message = JSON.parse(event.data);
  heardAt = performance.now();
  if ("html" in message) return show(message);
  setServerTime(message.now);
  currentAsOf = message.now / 1000;
  document.dispatchEvent(new CustomEvent("desk:beat"));
  if (message.version > Number(regions.get(message.topic).dataset.version) || !reachable) catchUp(message.topic);
}

function dial() {
  if (socket) {
    socket.onmessage = socket.onclose = null;
    socket.close();
  }
  const topics = new URLSearchParams([...regions.keys()].map((topic) => ["topic", topic]));
  socket = new WebSocket(`${location.origin.replace("http", "ws")}/live/?${topics}`);
  dialledAt = performance.now();
  socket.onopen = catchUpAll;
  socket.onclose = ({ code }) => (code === ACCESS_CHANGED ? location.reload() : catchUpAll());
  socket.onmessage = receive;
}

function hasPassedDeadline(region) {
  // A second's grace: the timers normally announce it first.
  return [...region.querySelectorAll("[data-until]")].some((time) => time.dataset.until < serverNow() - 1000);
}

function watch() {
  const silent = performance.now() - heardAt > SILENCE_MS;
  const closed = socket.readyState === WebSocket.CLOSED;
  if (closed || (silent && performance.now() - dialledAt > SILENCE_MS)) dial();
  for (const [topic, region] of regions) {
    if (silent || hasPassedDeadline(region)) catchUp(topic);
  }
  guardingClicks(() => (banner.hidden = !silent && reachable));
  banner.textContent = reachable
    ? `Live updates are interrupted, so this page may be stale by a few seconds. Last refreshed at ${clockTime(currentAsOf)}.`
    : `The desk is not answering. This page is STALE: it shows ${clockTime(currentAsOf)}, and will catch up by itself.`;
  document.body.classList.toggle("is-stale", !reachable);
}

setServerTime(currentAsOf * 1000);
tick();
dial();
setInterval(watch, RETRY_MS);
document.addEventListener("visibilitychange", () => document.hidden || catchUpAll());
// The socket may have died in the sleep, and the page with it.
document.addEventListener("desk:woke", () => {
  heardAt = dialledAt = -SILENCE_MS;
  watch();
});
// One's own action must show at once, even with pushes down.
document.addEventListener("desk:done", catchUpAll);
