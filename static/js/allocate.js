// Says how much of a block is left while its lines are typed. Only a guide: the server does the checking.
const UNITS = { "": 1, K: 1e3, M: 1e3, MM: 1e6 };

/** NaN for any but the plainest spellings, which are left to the server so that the two cannot disagree. */
function par(text) {
  const [, number, unit] = /^\$?(\d*|\d{1,3}(?:,\d{3})+|\d*\.\d+(?=\s*MM))\s*(MM|M|K|)$/.exec(text.trim().toUpperCase()) ?? [];
  return Math.round(Number(number?.replaceAll(",", "")) * UNITS[unit]);
}

function showLeft() {
  const form = document.querySelector("form[data-block]");
  if (!form) return;
  const left = [...form.querySelectorAll("[name=par]")].reduce((rest, cell) => rest - par(cell.value), Number(form.dataset.block));
  const output = form.querySelector("[data-left]");
  const size = Math.abs(left).toLocaleString("en-US");
  output.value = Number.isNaN(left) ? "The total is checked on release" : left ? `${size} ${left > 0 ? "left" : "too much"}` : "It adds up";
  output.classList.toggle("wrong", Boolean(left));
}

for (const kind of ["input", "htmx:afterSwap"]) document.addEventListener(kind, showLeft);
