// What every signed-in page runs.
import "./sign_in.js";
import "./live.js";
import "./notices.js";
import "./attention.js";
import "./allocate.js";
import "./search.js";

// A row leads where its first link does.
document.addEventListener("click", (event) => {
  if (event.target.closest("a, button, input") || getSelection().toString()) return;
  event.target.closest("tr.linked")?.querySelector("a")?.click();
});

// An export is of the filters as they are shown, even if Search has not been pressed.
document.addEventListener("click", ({ target }) => {
  const link = target.closest("a[data-exports-search]");
  if (link) link.search = new URLSearchParams(new FormData(document.querySelector("form[role=search]")));
});

// A page that is not live shows an action's result by loading again.
if (document.querySelector("[data-reload-when-done]")) document.addEventListener("desk:done", () => location.reload());
