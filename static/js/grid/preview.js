// In a sheet's preview: the value that each cell would replace, and the rows of the grid that the sheet leaves out.
import { cellIn, idOf, openRows, rowOf } from "./cells.js";
import { isTyped } from "./edits.js";

const MOST_NAMED = 6;
// Only so that a change of spelling is not shown as a change of value.
const plainly = (text) => text.replace(/MM$/i, "000000").replace(/[MK]$/i, "000").replace(/[$,+% ]/g, "");
const same = (one, other) => one === other || (one && other && Number(plainly(one)) === Number(plainly(other)));

function showOld(input, old, isReplaced) {
  const note = input.nextElementSibling ?? input.parentElement.appendChild(Object.assign(document.createElement("span"), { className: "was" }));
  note.textContent = old && isReplaced && !same(old, input.value.trim()) ? `was ${old}` : "";
}

/** What is typed on a row of the grid, or else its live quote. */
function orderOn(row, field) {
  if (!row) return "";
  return isTyped(row) ? cellIn(row, field).value : (row.dataset[field] ?? "");
}

function named(rows) {
  const names = rows.slice(0, MOST_NAMED).map((row) => row.querySelector("th").textContent.trim());
  return names.join(", ") + (rows.length > MOST_NAMED ? `, and ${rows.length - MOST_NAMED} more` : "");
}

function compare() {
  const preview = document.getElementById("preview");
  if (!preview) return;
  const stored = JSON.parse(preview.dataset.stored);
  const lines = [...preview.querySelectorAll("tr[data-row]")].map((line) => ({ line, id: line.querySelector("select").value }));
  const cellText = (line, field) => line.querySelector(`[data-order="${field}"]`)?.value.trim();
  const has = (line, field) => Boolean(cellText(line, field));
  const used = lines.filter(({ id }) => id);
  const hasPars = used.some(({ line }) => has(line, "par"));
  for (const { line, id } of lines) {
    for (const input of line.querySelectorAll("input[data-field]")) {
      showOld(input, stored[id]?.[input.dataset.field], input.value.trim() || input.dataset.field === "typed_calls");
    }
    const isCleared = hasPars && !has(line, "par");
    for (const input of line.querySelectorAll("[data-order]")) {
      const field = input.dataset.order;
      const isGiven = field === "par" ? has(line, "par") : has(line, "yield") || has(line, "spread");
      showOld(input, orderOn(document.getElementById(`maturity-${id}`), field), isCleared || isGiven);
    }
  }
  preview.querySelector("[data-both]").hidden = !used.some(({ line }) => has(line, "yield") && has(line, "spread"));

  const rows = openRows().map(([cell]) => rowOf(cell));
  const listed = new Set(used.map(({ id }) => id));
  const ordered = new Set(used.filter(({ line }) => has(line, "par") && cellText(line, "par") !== "0").map(({ id }) => id));
  const leftOut = rows.filter((row) => isTyped(row) && !listed.has(idOf(row)));
  const clearing = preview.querySelector("[data-left-out]");
  clearing.hidden = !leftOut.length;
  clearing.querySelector("input").value = leftOut.map(idOf).join(" ");
  clearing.querySelector("span").textContent = `Clear what is typed on the rows that the sheet leaves out: ${named(leftOut)}.`;
  const live = rows.filter((row) => hasPars && row.dataset.quote && !ordered.has(idOf(row)));
  const staying = preview.querySelector("[data-stay-live]");
  staying.hidden = !live.length;
  staying.textContent = `The sheet has no order for ${named(live)}, where a quote is live. It stays live until you cancel it.`;
}

document.addEventListener("htmx:afterSwap", compare);
document.addEventListener("input", ({ target }) => target.form?.id === "preview" && compare());
document.addEventListener("desk:pushed", () => document.querySelector("#dialog[open] #preview") && compare());
