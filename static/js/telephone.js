// The telephone sheet: ticking its lines, and printing it.
const call = document.getElementById("call");
const boxes = () => [...call.querySelectorAll("[data-part]:enabled")];
const isMine = (box) => box.dataset.caller === document.body.dataset.user;
// The part that each ticked line was in, by QuoteID. A line that moves to another part is drawn afresh.
let ticks = new Map();

function noteTicks() {
  ticks = new Map(boxes().filter((box) => box.checked).map((box) => [box.value, box.dataset.part]));
}

function restoreTicks() {
  for (const box of boxes()) {
    // A tick on a bid does not carry over to its cancel, which nobody has read out.
    const becameCancel = box.dataset.part === "cancel" && ticks.get(box.value) !== "cancel" && !isMine(box);
    box.checked = ticks.has(box.value) && !becameCancel;
  }
  noteTicks();
}

function tickAll() {
  const toRead = boxes().filter((box) => (box.dataset.caller ? isMine(box) : !["late", "outcome"].includes(box.dataset.part)));
  const ticked = toRead.some((box) => !box.checked);
  for (const box of toRead) box.checked = ticked;
}

call?.addEventListener("click", ({ target }) => {
  if (target.closest("[data-print]")) print();
  if (target.closest("[data-tick-all]")) tickAll();
  noteTicks();
});
call?.addEventListener("desk:pushed", restoreTicks);

// A line that is settled must not be carried into the next record.
document.addEventListener("desk:done", ({ target }) => {
  if (!target.closest("dialog")) return;
  call?.reset();
  ticks.clear();
});
