// The keys of the order pages. A control names its own with `data-key`.
import "./faults.js";
import "./replace.js";
import { toast } from "../notices.js";
import { moveSelection, select, selectedRow } from "./blotter.js";
import { begin, copy, nextVenue } from "./ticket.js";

const blotter = document.getElementById("blotter");
const ON_AN_ORDER = { r: "cannot be replaced as it stands", x: "cannot be canceled as it stands" };

/** Presses it, if it is there for this user. */
function press(scope, key) {
  const control = [...scope.querySelectorAll(`[data-key="${CSS.escape(key)}"]`)].find((one) => one.checkVisibility());
  control?.click();
  return Boolean(control);
}

function actOnSelected(key) {
  const row = selectedRow();
  if (!row) return toast("Select an order first, with the arrows.");
  if (key === "c") copy(row.dataset.venue, new URLSearchParams(row.dataset.copy));
  else if (!press(row, key)) toast(`${row.dataset.name} ${ON_AN_ORDER[key]}.`);
}

/** False if the key means nothing here. */
function act(key, target) {
  if (!blotter) return press(document, key);
  if (key === "b" || key === "s") return begin(key === "b" ? "buy" : "sell");
  if (key === "v") return nextVenue();
  if (key === "?") return press(document, key);
  // A symbol typed one field early must not cancel anything.
  if (target.closest("#tickets")) return false;
  if (key === "X") return press(document, key);
  if (!(key in ON_AN_ORDER || key === "c" || (key === "Enter" && target === blotter))) return false;
  actOnSelected(key);
  return true;
}

document.addEventListener("keydown", (event) => {
  const { target } = event;
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  if (target.matches("input:not([type=radio], [type=checkbox]), select, textarea") || target.closest(".readback")) return;
  if (document.querySelector("dialog[open]") || (event.key !== "?" && document.querySelector(":popover-open"))) return;
  if (blotter && (blotter.contains(target) || target === document.body) && moveSelection(event.key)) return event.preventDefault();
  // By Shift alone, so that Caps Lock does not turn one cancel into all.
  const key = /^[a-z]$/i.test(event.key) ? event.key[event.shiftKey && /x/i.test(event.key) ? "toUpperCase" : "toLowerCase"]() : event.key;
  if (!event.repeat && act(key, target)) event.preventDefault();
});

document.addEventListener("desk:done", ({ detail }) => detail.order && select(`order-${detail.order}`));
