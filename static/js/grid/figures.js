// What follows from the cells: prices, costs, cautions, totals and the chart. The server works them out.
import { csrfToken } from "../sign_in.js";
import { allCells, cellIn, form, idOf, openRows, rowOf } from "./cells.js";
import { typeAgainst, typedAgainst } from "./edits.js";

const GIVE_UP_MS = 5000;
const chart = document.getElementById("chart");
const anyway = form.querySelector("[data-anyway]");
let rows = {};
let asking = false;
let outdated = false;

async function ask() {
  const signal = AbortSignal.timeout(GIVE_UP_MS);
  const body = new URLSearchParams(new FormData(form));
  body.set("width", chart.clientWidth);
  body.set("height", chart.clientHeight);
  try {
    const reply = await fetch(form.dataset.figures, { method: "POST", body, headers: { "X-CSRFToken": csrfToken(), "HX-Request": "true" }, signal });
    if (reply.ok) return await reply.json();
  } catch {}
  return { rows: {}, total: "", added: [], chart: "" }; // no figures are better than old ones
}

/** One request at a time. An answer that a key has overtaken is not shown. */
async function refresh() {
  outdated = true;
  if (asking) return;
  asking = true;
  await null; // the rest of this event's edits
  let figures;
  while (outdated) {
    outdated = false;
    figures = await ask();
  }
  asking = false;
  rows = figures.rows;
  chart.innerHTML = figures.chart;
  document.getElementById("draft-total").textContent = figures.total;
  showAdded(figures.added);
  showRows();
}

function showAdded(texts) {
  const row = document.getElementById("typed-risk");
  row.hidden = !texts.length;
  texts.forEach((text, place) => (row.cells[place + 1].textContent = text));
}

const overtakenRows = () => openRows().map(([cell]) => rowOf(cell)).filter((row) => rows[idOf(row)]?.overtaken);

function showRows() {
  anyway.hidden = !overtakenRows().length;
  for (const row of document.querySelectorAll("#maturities tr[data-row]")) {
    const figures = rows[idOf(row)] ?? {};
    const [price, cost, caution] = ["price", "cost", "caution"].map((name) => row.querySelector(`[data-${name}]`));
    price.textContent = figures.price ?? "";
    price.title = figures.price === "cannot price" ? `Cannot price: ${figures.detail}.` : (figures.detail ?? "");
    price.dataset.price = figures.mark ?? "";
    cost.textContent = figures.cost ?? "";
    for (const cell of row.querySelectorAll("input[form=grid]")) cell.placeholder = figures[cell.dataset.field] ?? "";
    // Half a number is no slip, so a row is judged only once the trader has left it.
    if (row.contains(document.activeElement) && !caution.textContent && !figures.overtaken) continue;
    const problems = Object.entries(figures.problems ?? {}).filter(([field]) => cellIn(row, field).value);
    const remarks = [...problems.map(([, text]) => text), ...(figures.cautions ?? [])];
    if (figures.overtaken) remarks.unshift(`Will not be sent: ${figures.overtaken}`);
    caution.textContent = remarks[0] ?? "";
    caution.title = remarks.join("\n");
  }
}

function describe() {
  const bids = allCells().filter((cell) => cell.value.trim() && cell.dataset.field !== "accounts");
  const typed = new Set(bids.map(rowOf));
  const late = [...new Set(bids.filter((cell) => cell.disabled).map(rowOf))];
  for (const row of allCells().map(rowOf)) row.toggleAttribute("data-drafted", typed.has(row));
  form.elements.late.value = late.map((row) => row.querySelector("th").textContent.trim()).join(", ");
  form.elements.against.value = new URLSearchParams(typedAgainst());
  const count = `${typed.size} ${typed.size === 1 ? "row" : "rows"}`;
  const tooLate = late.length ? ` Too late for ${late.length}.` : "";
  const open = openRows().length > 0 && document.body.classList.contains("is-trader");
  form.classList.toggle("closed", !open);
  form.querySelector("[data-clear]").hidden = !allCells().some((cell) => cell.value);
  const hint = open ? "Type a par (250M is 250,000) and a yield or a spread, or paste a scale." : "";
  const state = open ? `${count} typed, not sent.${tooLate}` : `Due-in has passed. The ${count} that you typed went nowhere.`;
  document.getElementById("draft").textContent = typed.size ? state : hint;
}

function update() {
  describe();
  refresh();
}

function showChart(shown) {
  document.getElementById("charts").hidden = !shown;
  form.querySelector("[data-chart]").ariaExpanded = shown;
  localStorage.setItem("chart", shown ? "" : "hidden");
}

document.addEventListener("grid:edited", update);
document.addEventListener("desk:pushed", ({ target }) => target.dataset.topic.startsWith("deal.") && update());
document.addEventListener("focusin", showRows);
form.querySelector("[data-chart]").onclick = () => showChart(document.getElementById("charts").hidden);
anyway.onclick = () => {
  typeAgainst(overtakenRows().map((row) => [row]));
  form.querySelector("[data-errors]").replaceChildren();
  update();
};
showChart(!localStorage.getItem("chart"));
new ResizeObserver(update).observe(chart);
update();
