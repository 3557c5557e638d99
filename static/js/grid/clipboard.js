// Ranges to and from Excel. Anything that is more than a block of figures goes to the sheet reader's preview.
import { toast } from "../notices.js";
import { FIELDS, extendTo, form, goTo, isCell, isRange, openRows, positionOf, selection } from "./cells.js";
import { clear, edit } from "./edits.js";

const FIGURE = /^(?:[-+−]?\$? ?(?:\d{1,3}(?:,\d{3})+|\d*)(?:\.\d*)? ?(?:MM|M|K|%|bps?)?)$/i;

function pasteBlock(block) {
  const rows = openRows();
  const selected = selection();
  if (block.length === 1 && block[0].length === 1) return edit(selected.flat().map((cell) => [cell, block[0][0]]));
  const [top, left] = positionOf(selected[0][0], rows);
  const width = Math.max(...block.map((line) => line.length));
  if (top + block.length > rows.length || left + width > FIELDS.length) {
    const room = `${rows.length - top} by ${FIELDS.length - left}`;
    return toast(`Nothing was pasted: that is ${block.length} rows by ${width} columns, and from here there is room for ${room}.`, "bad");
  }
  const pairs = block.flatMap((line, down) => line.map((text, across) => [rows[top + down][left + across], text]));
  edit(pairs);
  goTo(pairs[0][0]);
  extendTo(rows[top + block.length - 1][left + width - 1]);
}

async function preview(text) {
  await htmx.ajax("GET", form.dataset.sheet, "#dialog");
  const source = document.querySelector("#dialog textarea[name=text]");
  if (!source) return;
  source.value = text;
  source.form.requestSubmit();
}

document.addEventListener("paste", (event) => {
  const inCell = isCell(event.target);
  const elsewhere = !inCell && event.target.closest?.("input, textarea, dialog");
  if (elsewhere || !document.body.classList.contains("is-trader")) return;
  const text = event.clipboardData.getData("text/plain");
  const block = text.replace(/(\r\n?|\n)$/, "").split(/\r\n?|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
  const single = block.length === 1 && block[0].length === 1;
  if (single && !(inCell && isRange())) return;
  event.preventDefault();
  const figures = block.every((line) => line.length <= FIELDS.length && line.every((cell) => FIGURE.test(cell)));
  if (inCell && (single || figures)) pasteBlock(block);
  else preview(text);
});

for (const kind of ["copy", "cut"]) {
  document.addEventListener(kind, (event) => {
    if (!isCell(event.target) || !isRange()) return;
    event.preventDefault();
    // A placeholder is the yield that a spread gives, or the other way round.
    const lines = selection().map((row) => row.map((cell) => cell.value || cell.placeholder).join("\t"));
    event.clipboardData.setData("text/plain", `${lines.join("\r\n")}\r\n`);
    if (kind === "cut") clear(selection().flat());
  });
}
