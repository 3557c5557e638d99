// Ranges to and from Excel. Anything that is more than a block of figures goes to the sheet reader's preview.
import { readInto, toast } from "../notices.js";
import { allRows, cellIn, extendTo, form, goTo, isCell, isRange, positionOf, rowOf, selection } from "./cells.js";
import { RIVAL, clear, edit } from "./edits.js";

// This only tells a figure from a date or a word. The server reads its value.
const FIGURE = /^[-+−]?\$? ?(?:\d{1,3}(?:,\d{3})+|\d*)(?:\.\d*| \d\d?\/\d\d?| ?[¼-¾⅛-⅞])? ?(?:MM|M|K|%|bps?)?$/i;

// Figures that belong to another column: a maturity's year under Par, or a par under Yield or Spread.
const MISPLACED = { par: /^20(?!00)\d\d$/, yield: /^\$|[MK]$|^\d{3}|^\d\d,\d{3}/i, spread: /^\$|[MK]$|^(?:[3-9]|\d\d+),?\d{3}/i };

// A header over a block of figures, in the grid's own order.
const HEADER = /^(?:par|amount|size)(?:\tyield(?:\tspread[^\t]*)?)?$/i;
const OUR_COLUMN = /as exported|\b(?:my|our) (?:orders?|bid|amount|par|size|yield|limit)\b/i;

/** By the rows as they are seen, so that a closed one in between does not push the others down. */
function pasteBlock(block) {
  const [rows, selected] = [allRows(), selection()];
  if (block.length === 1 && block[0].length === 1) return edit(selected.flat().map((cell) => [cell, block[0][0]]));
  const [top, left] = positionOf(selected[0][0], rows);
  const width = Math.max(...block.map((line) => line.length));
  if (top + block.length > rows.length || left + width > rows[0].length) {
    const room = `${rows.length - top} by ${rows[0].length - left}`;
    return toast(`Nothing was pasted: that is ${block.length} rows by ${width} columns, and from here there is room for ${room}.`, "bad");
  }
  const pairs = block.flatMap((line, down) => line.map((text, across) => [rows[top + down][left + across], text]));
  const open = pairs.filter(([cell]) => !cell.disabled);
  if (open.length < pairs.length) toast("Some of those rows are past due-in, and were left as they were.", "bad");
  edit(open);
  goTo(open[0][0]);
  extendTo(open.at(-1)[0]);
}

/** Only figures that suit their columns, apart from what would land under For. */
function fitsFrom(cell, block) {
  const cells = allRows().find((row) => row.includes(cell));
  const fields = cells.slice(cells.indexOf(cell)).map((one) => one.dataset.field);
  const suits = (text, field) => field === "accounts" || (FIGURE.test(text) && !MISPLACED[field]?.test(text));
  return block.every((line) => line.every((text, across) => suits(text, fields[across])));
}

/** On a deal by hand, a table with coupons and no column of ours is a later wire. */
function preview(text) {
  const isWire = /\d%/.test(text) && !OUR_COLUMN.test(text);
  return readInto((isWire && form.dataset.wire) || form.dataset.sheet, { text });
}

document.addEventListener("paste", (event) => {
  const inCell = isCell(event.target);
  const elsewhere = !inCell && event.target.closest?.("input, textarea, dialog");
  if (elsewhere || !document.body.classList.contains("is-trader")) return;
  const text = event.clipboardData.getData("text/plain");
  const lines = text.replace(/(\r\n?|\n)$/, "").split(/\r\n?|\n/);
  if (lines.length > 1 && event.target.dataset?.field === "par" && HEADER.test(lines[0].trim())) lines.shift();
  const block = lines.map((line) => line.split("\t").map((cell) => cell.trim()));
  const single = block.length === 1 && block[0].length === 1;
  if (!text.trim() || (single && !inCell)) return;
  event.preventDefault();
  // A single value replaces the cell: joined to what is there, it could be another valid number.
  if (inCell && (single || fitsFrom(selection()[0][0], block))) pasteBlock(block);
  else if (inCell && block.every((line) => line.length === 1 && FIGURE.test(line[0]))) {
    toast(`Nothing was pasted: those figures do not look like a ${selection()[0][0].dataset.field}.`, "bad");
  } else preview(text);
});

/** A grey yield or spread follows from the other. Beside it, it would be a second bid that fits no other maturity. */
function copied(cell, selected) {
  const rival = cellIn(rowOf(cell), RIVAL[cell.dataset.field]);
  return cell.value || (selected.includes(rival) && rival.value ? "" : cell.placeholder);
}

for (const kind of ["copy", "cut"]) {
  document.addEventListener(kind, (event) => {
    if (!isCell(event.target) || !isRange()) return;
    event.preventDefault();
    const lines = selection().map((row) => row.map((cell) => copied(cell, row)).join("\t"));
    event.clipboardData.setData("text/plain", `${lines.join("\r\n")}\r\n`);
    if (kind === "cut") clear(selection().flat());
  });
}
