// Puts each problem with an order's terms under its own field.
import { clearProblems } from "../notices.js";

// A longer text, such as a limit's, goes across the ticket, and its field is only marked.
const FITS_UNDER_A_FIELD = 70;

export function clearFaults(form) {
  form.querySelectorAll("[data-term]").forEach(clearProblems);
  form.querySelector("[data-errors]").replaceChildren();
}

function problemsIn(xhr) {
  try {
    return JSON.parse(xhr.responseText).problems ?? [];
  } catch {
    return [];
  }
}

/** A read-back's terms are those of the ticket above it. */
const termsOf = (element) => element.closest(".ticket")?.querySelector("[data-terms]") ?? element.closest("[data-terms]");

function show(event) {
  const form = termsOf(event.target);
  const problems = problemsIn(event.detail.xhr);
  // A stale dialog is drawn again by notices.js.
  if (!form || !problems.length || problems[0].field === "shown") return;
  event.stopPropagation();
  const elsewhere = [];
  for (const { field, text } of problems) {
    const term = form.querySelector(`[data-term="${CSS.escape(field)}"]:not([hidden])`);
    const sentence = `${text[0].toUpperCase()}${text.slice(1).replace(/\.$/, "")}.`;
    if (term && text.length <= FITS_UNDER_A_FIELD) term.querySelector(".row-error").append(`${sentence} `);
    else elsewhere.push(sentence);
    term?.querySelector("input, select").setAttribute("aria-invalid", "true");
    term?.closest("details")?.setAttribute("open", "");
  }
  form.querySelector("[data-errors]").textContent = elsewhere.join("\n");
  form.dispatchEvent(new CustomEvent("desk:refused"));
  const first = form.querySelector("[aria-invalid]");
  first?.focus();
  first?.select?.();
}

document.addEventListener("htmx:responseError", show, { capture: true });
document.addEventListener("htmx:beforeRequest", ({ target }) => termsOf(target) && clearFaults(termsOf(target)));
document.addEventListener("input", ({ target }) => target.closest("[data-term]") && clearProblems(target.closest("[data-term]")));
