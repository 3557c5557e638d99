// Dialogs, and what the page says when an action is done, refused or unanswered.
import { tick } from "./clock.js";
import { redrawDialog } from "./stale.js";

const TOAST_MS = 5000;
const MOST_LINES = 8;
const dialog = document.getElementById("dialog");

export function toast(text, tone = "") {
  const note = Object.assign(document.createElement("p"), { className: `toast ${tone}`, textContent: text });
  note.onclick = () => note.remove();
  document.getElementById("toasts").append(note);
  setTimeout(() => note.remove(), tone ? TOAST_MS * 3 : TOAST_MS);
}

/** Open an importer's dialog with pasted `text` or dropped `files`, and go on to its preview. */
export async function readInto(address, { text = "", files }) {
  await htmx.ajax("GET", address, "#dialog");
  const form = dialog.querySelector("textarea[name=text]")?.form;
  if (!form) return;
  form.elements.text.value = text;
  if (files) form.elements.file.files = files;
  form.requestSubmit();
}

/** A form's fields may stand outside it, as the grid's do. */
function rowsOf(form) {
  return new Set([...form.elements].map((field) => field.closest("[data-row]")).filter(Boolean));
}

export function clearProblems(row) {
  for (const field of row.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
  row.querySelector(".row-error")?.replaceChildren();
}

function clearForm(form) {
  for (const part of [form, ...rowsOf(form)]) clearProblems(part);
  form.querySelector("[data-errors]")?.replaceChildren();
}

/** Each problem goes beside its row, and what was typed stays. */
function showProblems(source, { detail, problems = [] }) {
  const form = source.closest("form");
  const box = form?.querySelector("[data-errors]");
  if (!box) return toast(detail, "bad");
  const rows = new Map([...rowsOf(form)].map((row) => [row.dataset.row, row]));
  const elsewhere = problems.length ? [] : [detail];
  for (const { row, field, text } of problems) {
    const line = rows.get(row);
    const input = line ? line.querySelector(`[data-field="${CSS.escape(field)}"]`) : form.elements.namedItem(field);
    input?.setAttribute?.("aria-invalid", "true");
    if (line) line.querySelector(".row-error").append(`${text[0].toUpperCase()}${text.slice(1)}. `);
    else elsewhere.push(row ? `${row}: ${text}` : text);
  }
  const marked = new Set(problems.map((problem) => problem.row).filter((row) => rows.has(row)));
  if (marked.size) elsewhere.push(`Nothing was sent or saved: see the ${marked.size > 1 ? `${marked.size} marked rows` : "marked row"}.`);
  box.textContent = elsewhere.slice(0, MOST_LINES).concat(elsewhere[MOST_LINES] ? `And ${elsewhere.length - MOST_LINES} more.` : []).join("\n");
  rows.get([...marked][0])?.scrollIntoView({ block: "nearest" });
  const first = [...form.elements].find((field) => field.hasAttribute("aria-invalid"));
  first?.focus();
  // Typing then replaces a bad value. Joined to it, it could make another valid one.
  if (first?.tagName === "INPUT") first.select();
}

document.addEventListener("htmx:beforeRequest", ({ detail }) => {
  const form = detail.elt.closest("form");
  if (form) clearForm(form);
});

document.addEventListener("htmx:afterSwap", ({ target }) => {
  if (target !== dialog) return;
  tick();
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("[data-select]")?.select();
});

document.addEventListener("desk:done", ({ target, detail }) => {
  if (dialog.contains(target)) dialog.close();
  if (detail.reset) target.reset();
  toast(detail.text);
});

// A slow job's answer has reached the page that asked, so it need not wait in the list.
document.addEventListener("htmx:beforeOnLoad", ({ detail }) => {
  const job = detail.xhr.getResponseHeader("Desk-Job");
  if (job) htmx.ajax("post", `/jobs/${job}/dismiss/`, { source: "#jobs", swap: "none" });
});

document.addEventListener("htmx:responseError", async ({ detail }) => {
  if (detail.xhr.status === 401) return location.reload();
  let refusal;
  try {
    refusal = JSON.parse(detail.xhr.responseText);
  } catch {
    refusal = { detail: `The server answered with error ${detail.xhr.status}. Check the page before trying again.` };
  }
  const differences = (refusal.problems ?? []).filter(({ field }) => field === "shown").map(({ text }) => text);
  if (differences.length && dialog.contains(detail.elt) && (await redrawDialog(differences))) return;
  showProblems(detail.elt, refusal);
});

for (const failure of ["htmx:sendError", "htmx:timeout"]) {
  document.addEventListener(failure, ({ detail }) => {
    showProblems(detail.elt, { detail: "The desk did not answer, so this may or may not have gone through. Pressing the same button again is safe." });
  });
}

dialog.addEventListener("click", ({ target }) => target.closest("[data-close]") && dialog.close());
// Chromium gives the focus back to a cell but not the caret, so typing would go nowhere.
dialog.addEventListener("close", () => document.activeElement.select?.());
dialog.addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  const command = event.ctrlKey || event.metaKey;
  // A key that is still held down from opening a dialog must not confirm it.
  if (event.repeat || command) event.preventDefault();
  // In a pasted sheet Enter is a new line, so this is its way on.
  if (command && event.target.name === "text") event.target.form.requestSubmit();
});
