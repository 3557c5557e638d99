// The grid's keyboard and buttons, after a spreadsheet's.
import { allCells, cellFrom, cellIn, extendTo, form, goTo, isCell, isRange, openRows, positionOf, rowOf, selection, selectionEnd } from "./cells.js";
import { amend, clear, fillDown, redo, shift, takeScale, undo } from "./edits.js";
import "./clipboard.js";
import "./figures.js";
import "./preview.js";

const ARROWS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const FAR = 100_000;
const NOT_OURS = Symbol("the browser's own");
// How many columns Tab has moved since the row was begun.
let tabbed = 0;

/** Left and right move the caret until it reaches the end of the text. */
function caretLeaves(cell, across) {
  const { selectionStart: start, selectionEnd: end, value } = cell;
  return (start === 0 && end === value.length) || (across < 0 ? end === 0 : start === value.length);
}

function arrow(cell, { key, shiftKey, altKey }, far) {
  const [down, across] = ARROWS[key].map((step) => step * (far ? FAR : 1));
  if (altKey) return down ? shift(String(-Math.sign(down) * (shiftKey ? 5 : 1))) : NOT_OURS;
  if (across && !isRange() && !caretLeaves(cell, across)) return NOT_OURS;
  if (shiftKey) {
    extendTo(cellFrom(selectionEnd(), down, across));
    return rowOf(selectionEnd()).scrollIntoView({ block: "nearest" });
  }
  const next = cellFrom(cell, down, across);
  if (next === cell && across > 0) return rowOf(cell).querySelector("a, button:enabled")?.focus();
  goTo(next);
}

function tab(cell, step) {
  const cells = openRows().flat();
  const next = cells[cells.indexOf(cell) + step];
  if (!next) return NOT_OURS;
  goTo(next);
  return rowOf(next) === rowOf(cell) ? step : -tabbed;
}

function selectAll() {
  const cells = openRows().flat();
  goTo(cells[0]);
  extendTo(cells.at(-1));
}

function act(cell, event) {
  const { key, shiftKey } = event;
  const command = event.ctrlKey || event.metaKey;
  const shortcuts = { a: selectAll, d: fillDown, y: redo, z: shiftKey ? redo : undo };
  if (key in ARROWS) return arrow(cell, event, command);
  if (command) return (shortcuts[key.toLowerCase()] ?? (() => NOT_OURS))();
  if (key === "Tab") return tab(cell, shiftKey ? -1 : 1);
  if (key === "Enter") return goTo(cellFrom(cell, shiftKey ? -1 : 1, -tabbed));
  if (key === "=") return takeScale();
  if (key === "Escape") return isRange() ? goTo(cell) : (document.getElementById("for") ?? form.querySelector(".primary")).focus();
  if ((key === "Delete" || key === "Backspace") && isRange()) return clear(selection().flat());
  return NOT_OURS;
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Enter" && (event.ctrlKey || event.metaKey)) {
    if (document.querySelector("dialog[open]") || form.classList.contains("closed")) return;
    event.preventDefault();
    form.requestSubmit();
  } else if (key === "Enter" && target.id === "shift") {
    event.preventDefault();
    shift(target.value);
    target.value = "";
  } else if (isCell(target) && positionOf(target)[0] >= 0) {
    const outcome = act(target, event);
    if (outcome === NOT_OURS) return;
    event.preventDefault();
    tabbed = key === "Tab" ? tabbed + outcome : 0;
  }
});

document.addEventListener("mousedown", () => (tabbed = 0));

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-clear]")) return clear(allCells());
  const button = target.closest("[data-amend]");
  if (!button) return;
  const all = openRows().map(([cell]) => rowOf(cell));
  const quoted = (button.closest("tr") ? [button.closest("tr")] : all).filter((row) => row.dataset.par);
  amend(quoted);
  if (quoted.length) goTo(cellIn(quoted[0], "yield"));
});

// Whom the deal is for is kept as the cells are, and also after they are sent.
const accounts = document.getElementById("for");
if (accounts) {
  const keys = form.dataset.knownAs.split(" ").map((deal) => `for:${document.body.dataset.user}:${deal}`);
  accounts.value = keys.map((key) => localStorage.getItem(key)).find((text) => text !== null) ?? "";
  accounts.oninput = () => {
    localStorage.setItem(keys[0], accounts.value);
    form.dispatchEvent(new CustomEvent("grid:edited", { bubbles: true }));
  };
}

function focusFirstCell() {
  const [first] = openRows()[0] ?? [];
  if (first?.checkVisibility() && !isCell(document.activeElement)) goTo(first);
}

document.addEventListener("desk:done", ({ target }) => target.querySelector?.("[name=purpose]") && focusFirstCell());
if (document.activeElement === document.body) focusFirstCell();
