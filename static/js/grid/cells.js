// The grid's cells by position, and the selection among them.
export const FIELDS = ["par", "yield", "spread"];
export const form = document.getElementById("grid");

// The selection is the rectangle between these two. The anchor has the focus.
let anchor;
let extent;

export const allCells = () => [...document.querySelectorAll("input[form=grid]")];
export const isCell = (element) => element.matches?.("input[form=grid]");
export const rowOf = (cell) => cell.closest("tr");
export const cellIn = (row, field) => row.querySelector(`input[data-field="${field}"]`);

/** The rows that can still be quoted, each as its cells. */
export function openRows() {
  const firsts = document.querySelectorAll('input[form=grid][data-field="par"]:enabled');
  return [...firsts].map((first) => FIELDS.map((field) => cellIn(rowOf(first), field)));
}

export function positionOf(cell, rows = openRows()) {
  return [rows.findIndex((row) => row.includes(cell)), FIELDS.indexOf(cell.dataset.field)];
}

/** The cell so many rows and columns away, stopping at the grid's edge. */
export function cellFrom(cell, down, across) {
  const rows = openRows();
  const [row, column] = positionOf(cell, rows);
  const within = (index, length) => Math.min(Math.max(index, 0), length - 1);
  return rows[within(row + down, rows.length)][within(column + across, FIELDS.length)];
}

/** As rows of cells. Empty if the selected rows have closed. */
export function selection() {
  if (!anchor) return [];
  const rows = openRows();
  const [[top, left], [bottom, right]] = [positionOf(anchor, rows), positionOf(extent, rows)];
  if (top < 0 || bottom < 0) return [];
  const between = (list, one, other) => list.slice(Math.min(one, other), Math.max(one, other) + 1);
  return between(rows, top, bottom).map((row) => between(row, left, right));
}

export const selectionEnd = () => extent;
export const isRange = () => anchor !== extent;

export function extendTo(cell) {
  extent = cell;
  const selected = new Set(isRange() ? selection().flat() : []);
  for (const one of allCells()) one.toggleAttribute("data-selected", selected.has(one));
}

export function goTo(cell) {
  anchor = cell;
  extendTo(cell);
  cell.focus();
  cell.select();
}

document.addEventListener("focusin", ({ target }) => {
  if (!isCell(target) || target === anchor) return;
  anchor = target;
  extendTo(target);
});

document.addEventListener("mousedown", (event) => {
  if (!isCell(event.target)) return;
  if (event.shiftKey && anchor) event.preventDefault();
  else anchor = event.target;
  extendTo(event.target);
});

document.addEventListener("mouseover", ({ target, buttons }) => {
  if (buttons === 1 && isCell(target) && !target.disabled && document.activeElement === anchor) extendTo(target);
});
