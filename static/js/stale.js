// When a dialog is refused as stale, it is drawn again from the present facts, with this person's own edits on top.
const dialog = document.getElementById("dialog");
// The request that drew the open dialog.
let opening;

document.addEventListener("htmx:afterSwap", ({ target, detail }) => {
  if (target === dialog) opening = detail.requestConfig;
});

const isTick = (field) => field.type === "checkbox" || field.type === "radio";
const keyOf = (field) => (isTick(field) ? `${field.name}=${field.value}` : field.name);
const fields = () => [...dialog.querySelectorAll("input[name]:not([type=hidden], [type=file]), select[name], textarea[name]")];

function drawnAs(field) {
  if (field.tagName === "SELECT") return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0])?.value;
  return isTick(field) ? field.defaultChecked : field.defaultValue;
}

/** A required tick confirms what the old dialog showed, so it is asked for again. */
function ownEdits() {
  const edits = fields().map((field) => ({ field, before: drawnAs(field), typed: isTick(field) ? field.checked : field.value }));
  return edits.filter(({ field, before, typed }) => typed !== before && !(isTick(field) && field.required));
}

/** The lines that a colleague left, less those that this person removed, plus those that they added. */
function mergeLines(before, typed, theirs) {
  const [old, own] = [before, typed].map((text) => new Set(text.split("\n")));
  const kept = theirs.split("\n").filter((line) => own.has(line) || !old.has(line));
  return [...new Set([...kept, ...[...own].filter((line) => !old.has(line))])].join("\n");
}

function apply(edits) {
  const drawn = new Map(fields().map((field) => [keyOf(field), field]));
  for (const { field: old, before, typed } of edits) {
    const field = drawn.get(keyOf(old));
    if (!field) continue;
    if (isTick(field)) field.checked = typed;
    else field.value = field.tagName === "TEXTAREA" ? mergeLines(before, typed, field.value) : typed;
    if (drawnAs(field) !== before && field.tagName !== "TEXTAREA") field.setAttribute("aria-invalid", "true");
  }
}

/** Resolves to false if the dialog could not be drawn again. */
export async function redrawDialog(lines) {
  const [{ verb, path, elt, formData }, edits, old] = [opening, ownEdits(), dialog.firstElementChild];
  // The opener may have left the page with a push or with an earlier step's dialog.
  const from = elt.isConnected ? { source: elt } : { values: formData };
  await htmx.ajax(verb, path, { ...from, target: dialog, swap: "innerHTML" });
  const box = dialog.querySelector("[data-errors]");
  if (dialog.firstElementChild === old || !box) return false;
  apply(edits);
  box.textContent = [...lines, "It now shows the present state, with your own changes kept."].join("\n");
  // A second Enter must not confirm what has not been read.
  box.tabIndex = -1;
  box.focus();
  return true;
}
