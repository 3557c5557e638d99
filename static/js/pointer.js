// Nothing moves under the pointer: a list keeps its order while it is pointed at, and a click cannot hit a button that has just arrived.
import { toast } from "./notices.js";

// A mouse that was left lying on a list is not pointing at it.
const PARKED_MS = 30_000;
const REACTION_MS = 800;
const GONE = "gone-";

const note = document.getElementById("held");
let pointer;
let parkTimer;
// A mouse that last moved in a dialog is not pointing at the list that the dialog covered.
let inDialog;
// The list that is being held: {list, redraw}.
let held;
// The button that a push has just put under the pointer: {button, at}.
let arrived;

const pointed = () => (pointer ? document.elementFromPoint(...pointer) : null);
export const isPointingAt = (element) => element.contains(pointed());
// Not `id`: in a form that would be any field named "id".
const keyOf = (row) => row.getAttribute("id")?.replace(GONE, "");
const actionOf = (button) => button && `${button.getAttribute("hx-post") ?? button.form?.getAttribute("hx-post")} ${button.textContent}`;

/** A row that the server no longer lists. It keeps its place, and does nothing. */
function ghostOf(row) {
  const ghost = row.cloneNode(true);
  for (const part of ghost.querySelectorAll("[id]")) part.removeAttribute("id");
  for (const control of ghost.querySelectorAll("button, input")) control.disabled = true;
  ghost.setAttribute("id", GONE + keyOf(row));
  ghost.classList.add("gone");
  return ghost;
}

/** Rearrange `content`, the region's next state, so that the list under the pointer keeps its rows where they are. */
export function holdStill(region, content, redraw) {
  const row = pointed()?.closest("tr[id], li[id], form[id]");
  if (!row || inDialog || !region.contains(row)) return;
  const rowsOf = (list) => [...list.children].filter((child) => child.tagName === row.tagName && keyOf(child));
  const shown = rowsOf(row.parentElement);
  const kept = shown.map((old) => content.getElementById(keyOf(old)));
  // The list is where most of its rows are now. Another has moved to a different list.
  const lists = [...Map.groupBy(kept.filter(Boolean), (next) => next.parentNode)].sort(([, a], [, b]) => b.length - a.length);
  if (!lists.length) return;
  const wanted = rowsOf(lists[0][0]);
  const added = wanted.filter((next) => !kept.includes(next));
  const rows = [...kept.map((next, place) => (wanted.includes(next) ? next : ghostOf(shown[place]))), ...added];
  if (rows.length === wanted.length && rows.every((next, place) => next === wanted[place])) return;
  const start = new Text();
  wanted[0].before(start);
  start.replaceWith(...rows);
  held = { list: row.parentElement, redraw };
  note.hidden = false;
}

function release() {
  if (!held) return;
  const { redraw } = held;
  const at = pointer;
  [held, note.hidden] = [undefined, true];
  guardingClicks(() => {
    pointer = undefined;
    redraw();
    pointer = at;
  });
}

/** Change the page, and remember any button that the change puts under the pointer. */
export function guardingClicks(change) {
  const before = pointed()?.closest("button");
  const action = actionOf(before);
  change();
  const button = pointed()?.closest("button");
  if (button && (button !== before || actionOf(button) !== action)) arrived = { button, at: performance.now() };
}

function leave() {
  release();
  pointer = undefined;
}

document.addEventListener("pointermove", ({ clientX, clientY, target, pointerType }) => {
  if (pointerType === "touch") return;
  [pointer, inDialog] = [[clientX, clientY], Boolean(target.closest("dialog"))];
  clearTimeout(parkTimer);
  parkTimer = setTimeout(leave, PARKED_MS);
  if (!held?.list.contains(target)) release();
});
document.documentElement.addEventListener("pointerleave", leave);
// Someone at the keyboard is not pointing.
document.addEventListener("keyup", leave);

document.addEventListener("click", (event) => {
  const { button, at } = arrived ?? {};
  if (!event.detail || !button?.contains(event.target) || performance.now() - at > REACTION_MS) return;
  event.preventDefault();
  event.stopPropagation();
  toast("That button had only just moved under the pointer, so nothing was done. Click again if you meant it.", "bad");
}, { capture: true });
