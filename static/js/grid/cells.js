// The grid's cells by position, and the selection among them.
export const form = document.getElementById("grid");

// The selection is the rectangle between these two. The anchor has the focus.
let anchor;
let extent;

export const allCells = () => [...document.querySelectorAll("input[form=grid]")];
export const isCell = (element) => element.matches?.("input[form=grid]");
export const rowOf = (cell) => cell.closest("tr");
export const idOf = (row) => row.id.replace("maturity-", "");
export const cellIn = (row, field) => row.querySelector(`input[data-field="${field}"]`);

/** Each as its cells. */
export function allRows() {
  return [...document.querySelectorAll("#maturities tr[data-row]")].map((row) => [...row.querySelectorAll("input[form=grid]")]);
}

/** The rows that can still be quoted. */
export const openRows = () => allRows().filter(([first]) => !first.disabled);

export function positionOf(cell, rows = openRows()) {
  const row = rows.findIndex((cells) => cells.includes(cell));
  return [row, rows[row]?.indexOf(cell) ?? -1];
}

/** The cell so many rows and columns away, stopping at the grid's edge. */
export function cellFrom(cell, down, across) {
  const rows = openRows();
  const [row, column] = positionOf(cell, rows);
  const within = (index, length) => Math.min(Math.max(index, 0), length - 1);
  return rows[within(row + down, rows.length)][within(column + across, rows[0].length)];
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
  if (event.shiftKey && anchor) {
    event.preventDefault();
    extendTo(event.target);
  } else if (document.activeElement !== event.target || isRange()) {
    // The first click selects the whole cell, so that typing replaces it. A second places the caret.
    event.preventDefault();
    goTo(event.target);
  }
});

document.addEventListener("mouseover", ({ target, buttons }) => {
  if (buttons === 1 && isCell(target) && !target.disabled && document.activeElement === anchor) extendTo(target);
});
