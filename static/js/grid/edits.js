// Every change to the cells, so that each is kept as a draft and can be undone.
import { readDrafts, writeDrafts } from "../drafts.js";
import { clearProblems, toast } from "../notices.js";
import { allCells, allRows, cellFrom, cellIn, form, goTo, idOf, isCell, openRows, rowOf, selection } from "./cells.js";

export const BID = ["par", "yield", "spread"];
// A row is bid by its yield or by its spread, so typing one clears the other.
export const RIVAL = { yield: "spread", spread: "yield" };

// Steps, each a Map from a cell to its [before, after].
let done = [];
let undone = [];
let typingIn;
const texts = new WeakMap();

// With the security in it, a draft cannot land on another desk's maturity of the same number.
const draftKey = (cell) => `${cell.name} ${rowOf(cell).dataset.row}`;

const againstKey = (row) => `against ${row.id} ${row.dataset.row}`;
export const isTyped = (row) => BID.some((field) => texts.get(cellIn(row, field)));

/** For each typed row, `[its maturity's id, the live quote that it showed when it was begun]`. */
export function typedAgainst() {
  const drafts = readDrafts();
  const rows = allRows().map(([cell]) => rowOf(cell)).filter(isTyped);
  return rows.map((row) => [idOf(row), drafts[againstKey(row)]?.text]).filter(([, quote]) => quote);
}

/** Takes `[row, quote]` pairs. The quote is by default the one that the row shows now. */
export function typeAgainst(pairs) {
  writeDrafts(undefined, pairs.map(([row, quote]) => [againstKey(row), quote ?? row.dataset.quote]));
}

function write(changes) {
  for (const [cell, text] of changes) {
    if (cell.value !== text) cell.value = text;
    texts.set(cell, text);
    cell.placeholder = ""; // the server's reading of the text before
    clearProblems(rowOf(cell));
  }
  writeDrafts(form.dataset.deal, changes.map(([cell, text]) => [draftKey(cell), text]));
  form.querySelector("[data-errors]").replaceChildren();
  form.dispatchEvent(new CustomEvent("grid:edited", { bubbles: true }));
}

/** Set `[cell, text]` pairs as one step. Keystrokes in one cell join the same step. */
export function edit(pairs, typedIn = undefined) {
  const wanted = new Map(pairs);
  for (const [cell, text] of pairs) {
    const rival = cellIn(rowOf(cell), RIVAL[cell.dataset.field]);
    if (text && rival && !wanted.has(rival)) wanted.set(rival, "");
  }
  const changes = [...wanted].filter(([cell, text]) => text !== (texts.get(cell) ?? ""));
  if (!changes.length) return;
  const begun = [...new Set(changes.map(([cell]) => rowOf(cell)))].filter((row) => !isTyped(row));
  if (begun.length) typeAgainst(begun.map((row) => [row]));
  const step = (typedIn && typedIn === typingIn && done.pop()) || new Map();
  for (const [cell, text] of changes) step.set(cell, [step.get(cell)?.[0] ?? texts.get(cell) ?? "", text]);
  [typingIn, undone] = [typedIn, []];
  done.push(step);
  write(changes);
}

function replay(from, to, side) {
  const step = from.pop();
  if (!step) return;
  to.push(step);
  typingIn = undefined;
  write([...step].map(([cell, sides]) => [cell, sides[side]]));
  const [first] = step.keys();
  if (!first.disabled) goTo(first);
}

export const undo = () => replay(done, undone, 0);
export const redo = () => replay(undone, done, 1);
export const clear = (cells) => edit(cells.map((cell) => [cell, ""]));
const selectedRows = () => selection().map(([cell]) => rowOf(cell));

/** From the selection's top row; with one row selected, from the row above. */
export function fillDown() {
  const rows = selection();
  const source = rows.length > 1 ? rows[0] : rows[0].map((cell) => cellFrom(cell, -1, 0));
  edit(rows.flatMap((row) => row.map((cell, column) => [cell, source[column].value])));
}

export function takeScale() {
  const rows = selectedRows().filter((row) => row.dataset.scale);
  if (!rows.length) toast("No scale is known for these rows. Paste the underwriter's into the grid.", "bad");
  edit(rows.map((row) => [cellIn(row, "yield"), row.dataset.scale]));
}

/** Fill empty cells from the rows' live quotes. */
export function amend(rows) {
  edit(rows.flatMap(fromLiveQuote));
}

function fromLiveQuote(row) {
  const missing = cellIn(row, "spread").value ? ["par"] : ["par", "yield"];
  const cells = row.dataset.par ? missing.map((field) => cellIn(row, field)) : [];
  return cells.filter((cell) => !cell.value).map((cell) => [cell, row.dataset[cell.dataset.field]]);
}

/** In whole units of the last decimal place, so that no float can round a yield. NaN if it is no such number. */
function scaled(text, places) {
  const [, sign, whole, fraction = ""] = /^([-+]?)(\d{0,4})(?:\.(\d*))?\s*(?:%|bps?)?$/i.exec(text.trim()) ?? [];
  if (!(whole || fraction) || fraction.replace(/0+$/, "").length > places) return NaN;
  return Number(sign + whole + fraction.padEnd(places, "0").slice(0, places));
}

export function shift(basisPoints) {
  const tenths = scaled(basisPoints, 1);
  if (Number.isNaN(tenths)) return toast("Shift by a number of basis points, such as 5 or -2.5.", "bad");
  const changes = new Map();
  let unread = 0;
  for (const row of selectedRows()) {
    const live = new Map(fromLiveQuote(row));
    const bySpread = Boolean(cellIn(row, "spread").value);
    const cell = cellIn(row, bySpread ? "spread" : "yield");
    const text = cell.value || live.get(cell);
    if (!text) continue;
    // A tenth of a basis point is a thousandth of a percent.
    // Only plain decimals are read here. For any other spelling, such as 4 1/8, the placeholder has the server's reading.
    const readings = [text, cell.placeholder].map((spelling) => scaled(spelling, bySpread ? 1 : 3));
    const shifted = readings.find(Number.isFinite) + tenths;
    if (Number.isNaN(shifted)) unread += 1;
    else for (const pair of [...live, [cell, bySpread ? String(shifted / 10) : (shifted / 1000).toFixed(3)]]) changes.set(...pair);
  }
  if (unread) toast(`${unread} of the selected rows could not be shifted: what is typed there is not a number.`, "bad");
  else if (!changes.size) toast("Select rows that have a yield, a spread or a live quote, then shift them.", "bad");
  edit([...changes]);
}

document.addEventListener("input", ({ target }) => isCell(target) && edit([[target, target.value]], target));
document.addEventListener("focusout", () => (typingIn = undefined));

document.addEventListener("desk:done", ({ detail }) => {
  if (detail.sent) {
    clear(openRows().flat());
    // Undoing could not unsend them, and must not look as if it had.
    [done, undone] = [[], []];
  } else if (detail.orders) {
    const rows = Object.entries(detail.orders).map(([id, order]) => [document.getElementById(`maturity-${id}`), order]);
    // A column that the sheet does not have is null, and stays as it is.
    const pairs = rows.filter(([row]) => row).flatMap(([row, { cells }]) => BID.map((field, i) => [cellIn(row, field), cells[i]]));
    edit(pairs.filter(([, text]) => text !== null));
    // A row that has been to Excel is still about the quote that it left with.
    typeAgainst(rows.filter(([row, { against }]) => row && against).map(([row, { against }]) => [row, against]));
    form.dispatchEvent(new CustomEvent("grid:edited", { bubbles: true }));
  }
});

/** The stored draft is the one truth, so another tab can never bring back what has been changed or sent. */
function restore(cells) {
  const drafts = readDrafts();
  for (const cell of cells) {
    const text = drafts[draftKey(cell)]?.text ?? "";
    if (cell.value !== text) cell.value = text;
    texts.set(cell, text);
  }
  form.dispatchEvent(new CustomEvent("grid:edited", { bubbles: true }));
}

window.addEventListener("storage", ({ key }) => {
  if (!key?.startsWith("drafts:")) return;
  const drafts = readDrafts();
  const changed = allCells().filter((cell) => cell.value !== (drafts[draftKey(cell)]?.text ?? ""));
  if (!changed.length) return;
  [done, undone] = [[], []];
  restore(changed);
  // An open review no longer shows what is typed.
  if (document.querySelector("#dialog[open] #review")) document.getElementById("dialog").close();
});
document.addEventListener("desk:pushed", () => {
  const added = allCells().filter((cell) => !texts.has(cell));
  if (added.length) restore(added);
});

// What was typed before this script had loaded is kept.
const early = allCells().filter((cell) => cell.value);
restore(allCells().filter((cell) => !cell.value));
edit(early.map((cell) => [cell, cell.value]));
