// A double click or a second Enter acts once, on every page.
// A form that downloads a file leaves its page where it is, so it may be sent again after this long.
const RESEND_MS = 10_000;
const sentAt = new WeakMap();

// The second click may land on the next row's button, or on a dialog that the first one opened.
document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (event.detail < 2 || !button || !(button.hasAttribute("hx-post") || (button.form && button.type === "submit"))) return;
  event.preventDefault();
  event.stopPropagation();
}, { capture: true });

// htmx would queue the second request, and send it after the first.
document.addEventListener("htmx:confirm", (event) => {
  if (event.detail.verb === "post" && event.target.classList.contains("htmx-request")) event.preventDefault();
});

// The browser would drop the first answer, which may be the only sight of recovery codes.
document.addEventListener("submit", (event) => {
  if (event.target.getAttribute("method") !== "post") return;
  const source = event.submitter ?? event.target;
  if (performance.now() - sentAt.get(source) < RESEND_MS) event.preventDefault();
  else sentAt.set(source, performance.now());
});
