// The selection is an order, not a place in the list: it follows that order, and never passes to a neighbour.
const PAGE_ROWS = 10;
const STEPS = { ArrowDown: 1, ArrowUp: -1, PageDown: PAGE_ROWS, PageUp: -PAGE_ROWS, End: Infinity, Home: -Infinity };

const blotter = document.getElementById("blotter");
let selected = "";

const rows = () => [...blotter.querySelectorAll("tr[data-name]")];
export const selectedRow = () => rows().find((row) => row.id === selected);

function mark() {
  for (const row of rows()) row.toggleAttribute("data-selected", row.id === selected);
}

export function select(id) {
  selected = id;
  mark();
  selectedRow()?.scrollIntoView({ block: "nearest" });
  document.getElementById("selected").textContent = selectedRow()?.dataset.name ?? "";
}

/** False if the key is no move. */
export function moveSelection(key) {
  const all = rows();
  if (!(key in STEPS) || !all.length) return false;
  select(all[Math.min(Math.max(all.indexOf(selectedRow()) + STEPS[key], 0), all.length - 1)].id);
  blotter.focus();
  return true;
}

export function enterBlotter() {
  if (!selectedRow()) moveSelection("Home");
  blotter.focus();
}

blotter?.addEventListener("desk:pushed", mark);
blotter?.addEventListener("click", ({ target }) => {
  const row = target.closest("tr[data-name]");
  if (!row) return;
  select(row.id);
  // A row's buttons come and go with its state, and would take the focus with them.
  blotter.focus({ preventScroll: true });
});
