// Scrolls a new or grown alarm into view. While the list is pointed at, its heading offers to instead.
import { guardingClicks, isPointingAt } from "./pointer.js";

const panel = document.getElementById("alarms");
const offer = document.getElementById("new-alarms");
const waiting = () => [...panel.querySelectorAll(".alarm:not(.acknowledged, .gone)")];
const wordsOf = (alarm) => `${alarm.id} ${alarm.querySelector(".said").textContent}`;
let known = new Set(waiting().map(wordsOf));
let unseen = [];

function isInView(alarm) {
  const [{ top }, heading] = [alarm, panel.querySelector("h2")].map((part) => part.getBoundingClientRect());
  return top >= heading.bottom - 1 && alarm.querySelector("h3").getBoundingClientRect().bottom <= panel.getBoundingClientRect().bottom;
}

function reveal() {
  const top = unseen[0].getBoundingClientRect().top - panel.querySelector("h2").getBoundingClientRect().bottom;
  guardingClicks(() => panel.scrollBy(0, top));
  [unseen, offer.hidden] = [[], true];
}

function update() {
  const alarms = waiting();
  unseen = alarms.filter((alarm) => (unseen.includes(alarm) || !known.has(wordsOf(alarm))) && !isInView(alarm));
  known = new Set(alarms.map(wordsOf));
  offer.hidden = !unseen.length;
  offer.textContent = `${unseen.length} new: show`;
  if (unseen.length && !isPointingAt(panel)) reveal();
}

document.addEventListener("desk:pushed", update);
offer.addEventListener("click", reveal);
