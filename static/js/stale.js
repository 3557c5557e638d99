// When a dialog is refused as stale, it is drawn again from the present facts, with this person's own edits on top.
const dialog = document.getElementById("dialog");
// The request that drew the open dialog.
let opening;

document.addEventListener("htmx:afterSwap", ({ target, detail }) => {
  if (target === dialog) opening = detail.requestConfig;
});

const isTick = (field) => field.type === "checkbox" || field.type === "radio";
const fields = () => [...dialog.querySelectorAll("input[name]:not([type=hidden], [type=file]), select[name], textarea[name]")];

/** Fields that share a name are told apart by their row's read-only cell, and then by their order. */
function keyedFields() {
  const nameOf = (field) => [field.name, isTick(field) && field.value, field.closest("tr")?.querySelector("input[readonly]")?.value];
  const alike = Map.groupBy(fields(), (field) => JSON.stringify(nameOf(field)));
  return new Map([...alike].flatMap(([name, group]) => group.map((field, place) => [`${name} ${place}`, field])));
}

function drawnAs(field) {
  if (field.tagName === "SELECT") return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0])?.value;
  return isTick(field) ? field.defaultChecked : field.defaultValue;
}

/** A required tick confirms what the old dialog showed, so it is asked for again. */
function ownEdits() {
  const edits = [...keyedFields()].map(([key, field]) => ({ key, field, before: drawnAs(field), typed: isTick(field) ? field.checked : field.value }));
  return edits.filter(({ field, before, typed }) => typed !== before && !(isTick(field) && field.required));
}

/** The lines that a colleague left, less those that this person removed, plus those that they added. */
function mergeLines(before, typed, theirs) {
  const [old, own] = [before, typed].map((text) => new Set(text.split("\n")));
  const kept = theirs.split("\n").filter((line) => own.has(line) || !old.has(line));
  return [...new Set([...kept, ...[...own].filter((line) => !old.has(line))])].join("\n");
}

function apply(edits) {
  const drawn = keyedFields();
  for (const { key, before, typed } of edits) {
    const field = drawn.get(key);
    if (!field) continue;
    if (isTick(field)) field.checked = typed;
    else field.value = field.tagName === "TEXTAREA" ? mergeLines(before, typed, field.value) : typed;
    if (drawnAs(field) !== before && field.tagName !== "TEXTAREA") field.setAttribute("aria-invalid", "true");
  }
}

/** It has the opener's encoding, so that an uploaded file is sent again too. */
function standInFor(opener) {
  const standIn = Object.assign(document.createElement("span"), { hidden: true });
  if (opener.hasAttribute("hx-encoding")) standIn.setAttribute("hx-encoding", opener.getAttribute("hx-encoding"));
  return document.body.appendChild(standIn);
}

/** Resolves to false if the dialog could not be drawn again. */
export async function redrawDialog(lines) {
  const [{ verb, path, elt, formData }, edits, old] = [opening, ownEdits(), dialog.firstElementChild];
  // The opener may have left the page with a push or with an earlier step's dialog.
  const source = elt.isConnected ? elt : standInFor(elt);
  await htmx.ajax(verb, path, { source, values: source === elt ? {} : formData, target: dialog, swap: "innerHTML" });
  if (source !== elt) source.remove();
  const box = dialog.querySelector("[data-errors]");
  if (dialog.firstElementChild === old || !box) return false;
  apply(edits);
  box.textContent = [...lines, "It now shows the present state, with your own changes kept."].join("\n");
  // A second Enter must not confirm what has not been read.
  box.tabIndex = -1;
  box.focus();
  return true;
}
