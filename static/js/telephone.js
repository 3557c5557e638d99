// The telephone sheet: ticking its lines, and printing it.
const call = document.getElementById("call");

call?.addEventListener("click", ({ target }) => {
  if (target.closest("[data-print]")) print();
  if (!target.closest("[data-tick-all]")) return;
  const boxes = [...call.querySelectorAll("[data-to-read]")];
  const ticked = boxes.some((box) => !box.checked);
  for (const box of boxes) box.checked = ticked;
});

// A line that is settled must not be carried into the next record.
document.addEventListener("desk:done", ({ target }) => target.closest("dialog") && call?.reset());
