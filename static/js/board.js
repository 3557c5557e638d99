// The board's order and filters. One rendering serves everyone, so each person's are applied here, and remembered.
import { serverNow } from "./clock.js";

const NUMERIC = new Set(["time", "size", "notch", "par"]);
const LARGEST_FIRST = new Set(["size", "par"]);
const USUAL = { by: "time", descending: false };

const form = document.getElementById("board-filters");
const key = `board:${document.body.dataset.user}`;
let { order, filters } = { order: USUAL, filters: {}, ...JSON.parse(localStorage.getItem(key)) };

const wordsOf = (text) => text.toUpperCase().split(/[\s,]+/).filter(Boolean);

// A term that is not known yet hides nothing: a new request has none.
const TESTS = {
  words: (row, text) => wordsOf(text).every((word) => `${row.issuer} ${row.underwriter}`.toUpperCase().includes(word)),
  states: (row, text) => !row.state || !text.trim() || wordsOf(text).includes(row.state),
  notch: (row, most) => !row.notch || Number(row.notch) <= most,
  tax: (row, status) => !row.tax || row.tax.split(" ").includes(status) || (status === "exempt" && row.tax === " bq"),
  size: (row, least) => !row.size || Number(row.size) >= least,
  minutes: (row, most) => row.deadline - serverNow() <= most * 60_000,
  ours: (row) => Number(row.par) > 0,
};

/** What is not known comes last, either way. Equals stay in order of urgency. */
function compare({ dataset: one }, { dataset: other }) {
  const [a, b] = [one[order.by], other[order.by]];
  const difference = NUMERIC.has(order.by) ? a - b : a.localeCompare(b);
  return !a - !b || (order.descending ? -difference : difference) || one.time - other.time;
}

function arrange(root) {
  const tests = Object.entries(filters).filter(([name, value]) => value && name in TESTS);
  for (const table of root.querySelectorAll("table.board")) {
    const rows = [...table.tBodies[0].rows].sort(compare);
    for (const row of rows) row.hidden = !("stays" in row.dataset || tests.every(([name, value]) => TESTS[name](row.dataset, value)));
    if (rows.some((row, place) => row.sectionRowIndex !== place)) table.tBodies[0].append(...rows);
    for (const heading of table.querySelectorAll("[data-sort]")) {
      heading.ariaSort = heading.dataset.sort !== order.by ? null : order.descending ? "descending" : "ascending";
    }
    const [note, count] = [table.parentNode.querySelector("[data-filtered]"), rows.filter((row) => row.hidden).length];
    Object.assign(note, { hidden: !count, textContent: `${count} hidden by your filters.` });
  }
  form.querySelector("[type=reset]").hidden = !tests.length;
}

function remember() {
  localStorage.setItem(key, JSON.stringify({ order, filters }));
  arrange(document);
}

form.oninput = () => {
  filters = Object.fromEntries(new FormData(form));
  remember();
};
form.onreset = () => {
  filters = {};
  remember();
};
form.onsubmit = (event) => event.preventDefault();

document.addEventListener("click", ({ target }) => {
  const by = target.closest("[data-sort]")?.dataset.sort;
  if (!by) return;
  order = { by, descending: by === order.by ? !order.descending : LARGEST_FIRST.has(by) };
  remember();
});
document.addEventListener("desk:arriving", ({ detail }) => arrange(detail));
// Time alone brings a deal within a filter of the time left.
document.addEventListener("desk:beat", () => filters.minutes && !document.querySelector(".board:hover") && arrange(document));

for (const field of form.elements) {
  if (field.name) field[field.type === "checkbox" ? "checked" : "value"] = filters[field.name] ?? "";
}
arrange(document);
