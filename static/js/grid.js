// The deal page's par and yield cells: moving among them, and keeping a draft until it is sent.
import { clearProblems } from "./notices.js";

const DRAFT_LIFE_MS = 7 * 86_400_000;
const form = document.getElementById("grid");
const storageKey = `drafts:${document.body.dataset.user}`;

const cells = () => [...document.querySelectorAll("input[form=grid]")];
const openCells = (within = document) => [...within.querySelectorAll("input[form=grid]:enabled")];
// With the security in it, a draft cannot land on another desk's maturity of the same number.
const draftKey = (cell) => `${cell.name} ${cell.closest("tr").dataset.row}`;

function readDrafts() {
  const drafts = Object.entries(JSON.parse(localStorage.getItem(storageKey) ?? "{}"));
  return Object.fromEntries(drafts.filter(([, draft]) => draft.at > Date.now() - DRAFT_LIFE_MS));
}

function saveDrafts(changed) {
  const drafts = readDrafts();
  for (const cell of changed) {
    if (cell.value) drafts[draftKey(cell)] = { text: cell.value, at: Date.now() };
    else delete drafts[draftKey(cell)];
    clearProblems(cell.closest("tr"));
  }
  localStorage.setItem(storageKey, JSON.stringify(drafts));
  form.querySelector("[data-errors]").replaceChildren();
  describe();
}

function fill(targets, textFor) {
  for (const cell of targets) cell.value = textFor(cell);
  saveDrafts(targets);
}

function describe() {
  const typed = new Set(cells().filter((cell) => cell.value.trim()).map((cell) => cell.closest("tr")));
  for (const cell of cells()) cell.closest("tr").toggleAttribute("data-drafted", typed.has(cell.closest("tr")));
  const rows = `${typed.size} ${typed.size === 1 ? "row" : "rows"}`;
  const open = openCells().length > 0;
  form.hidden = !open && !typed.size;
  form.querySelector(".primary").disabled = !open;
  form.querySelector("#draft").textContent = !typed.size
    ? "Type a par (250M is 250,000) and a yield on any row. Enter and the arrow keys move between rows."
    : open ? `${rows} typed, not sent.` : `Due-in has passed. The ${rows} that you typed went nowhere.`;
}

function step(cell, rows) {
  const column = openCells().filter((other) => other.dataset.field === cell.dataset.field);
  return column[column.indexOf(cell) + rows];
}

function destination(cell, { key, shiftKey }) {
  const all = openCells();
  if (key === "ArrowDown") return step(cell, 1);
  if (key === "ArrowUp") return step(cell, -1);
  // Enter follows the typing: par, yield, then the next row's par.
  if (key === "Enter") return all[all.indexOf(cell) + (shiftKey ? -1 : 1)] ?? cell;
}

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && (event.ctrlKey || event.metaKey) && !document.querySelector("dialog[open]")) {
    event.preventDefault();
    if (form.checkVisibility()) form.requestSubmit();
  } else if (event.target.form === form && event.target.matches("input")) {
    const next = destination(event.target, event);
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.select();
  }
});

document.addEventListener("input", ({ target }) => target.form === form && saveDrafts([target]));

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-clear]")) return fill(cells(), () => "");
  const button = target.closest("[data-amend]");
  if (!button) return;
  const quoted = openCells(button.closest("tr") ?? document).filter((cell) => cell.closest("tr").dataset.par);
  fill(quoted, (cell) => cell.value || cell.closest("tr").dataset[cell.dataset.field]);
  quoted[1]?.focus();
  quoted[1]?.select();
});

document.addEventListener("desk:done", ({ detail }) => detail.sent && fill(openCells(), () => ""));
document.addEventListener("desk:pushed", describe);

const drafts = readDrafts();
for (const cell of cells()) cell.value ||= drafts[draftKey(cell)]?.text ?? "";
describe();
if (document.activeElement === document.body) openCells()[0]?.focus({ preventScroll: true });
