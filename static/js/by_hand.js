// Deals by hand: pasting or dropping a wire, copying orders, and filling a dialog's rows together.
import { readInto } from "./notices.js";

const dialog = document.getElementById("dialog");

/** Where this page reads a wire, if it takes one now. */
function wireAddress() {
  const place = document.querySelector("[data-wire]");
  return !dialog.open && document.body.classList.contains("is-trader") && place?.dataset.wire;
}

document.addEventListener("paste", (event) => {
  const { files } = event.clipboardData;
  const text = event.clipboardData.getData("text/plain");
  // The grid reads its own pastes, and one line is for the field that has the focus.
  if (!wireAddress() || document.getElementById("grid") || !(text.trim().includes("\n") || (!text && files.length))) return;
  event.preventDefault();
  readInto(wireAddress(), text ? { text } : { files });
});

document.addEventListener("dragover", (event) => wireAddress() && event.preventDefault());
document.addEventListener("drop", (event) => {
  const { files } = event.dataTransfer;
  const text = event.dataTransfer.getData("text/plain");
  if (!wireAddress() || !(files.length || text.trim().includes("\n"))) return;
  event.preventDefault();
  readInto(wireAddress(), files.length ? { files } : { text });
});

document.addEventListener("htmx:afterSwap", async ({ target }) => {
  const box = target === dialog && dialog.querySelector("[data-copy]");
  if (!box) return;
  const note = dialog.querySelector("[data-copied]");
  try {
    await navigator.clipboard.writeText(box.value);
    note.textContent = "It is copied.";
  } catch {
    // A browser allows it only over HTTPS or on localhost.
    box.focus();
    box.select();
    note.textContent = "Press Ctrl+C to copy it.";
  }
});

dialog.addEventListener("click", ({ target }) => {
  const { chooseAll, fillRest, example } = target.dataset;
  if (chooseAll) for (const radio of dialog.querySelectorAll(`input[value=${chooseAll}]`)) radio.checked = true;
  if (fillRest) for (const cell of dialog.querySelectorAll("[data-whole]")) cell.value ||= fillRest === "whole" ? cell.dataset.whole : "0";
  if (example) target.form.elements.text.value = example;
});
