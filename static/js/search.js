// The search box's keys: / or Ctrl+K opens it, arrows choose, and Enter goes.
let wantsFirst = false;

const box = () => document.querySelector("#dialog[open] #sought");
const links = () => [...document.querySelectorAll("#found a")];

/** From the page itself, so that no letter typed after the key is lost. */
function open() {
  const dialog = document.getElementById("dialog");
  dialog.replaceChildren(document.getElementById("search").content.cloneNode(true));
  htmx.process(dialog);
  dialog.showModal();
}

/** Enter may come before the answer to the last letter. */
function goToFirst() {
  wantsFirst = document.querySelector("#found [data-for]")?.dataset.for !== box().value;
  if (!wantsFirst) links()[0]?.click();
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (box() && ["ArrowDown", "ArrowUp"].includes(key)) {
    const stops = [box(), ...links()];
    stops[stops.indexOf(target) + (key === "ArrowDown" ? 1 : -1)]?.focus();
  } else if (target === box()) {
    wantsFirst = false;
    return key === "Enter" && goToFirst();
  } else {
    const command = key.toLowerCase() === "k" && (event.ctrlKey || event.metaKey);
    // A slash is part of a date or a fraction, but cannot begin a cell of the grid.
    const isTyping = target.matches("input, textarea, select") && !(target.matches("input[form=grid]") && !target.value);
    if (!(command || (key === "/" && !isTyping)) || document.querySelector("dialog[open]")) return;
    open();
  }
  event.preventDefault();
});
document.addEventListener("htmx:afterSwap", ({ target }) => target.id === "found" && wantsFirst && box() && goToFirst());
// A link to another row of this same page loads nothing.
document.addEventListener("click", ({ target }) => target.closest("#found a") && document.getElementById("dialog").close());
document.getElementById("find").onclick = open;
