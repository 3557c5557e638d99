// One ticket for each venue, all in the page, so that changing venue loses nothing.
import { toast } from "../notices.js";
import { enterBlotter } from "./blotter.js";
import { clearFaults } from "./faults.js";

// These stay for the next order. The side, the size and the prices never do, nor the type: a market order is chosen, not inherited.
const KEPT = ["symbol", "time_in_force", "expire_date", "account", "self_match_id", "executing_firm", "executing_firm_source"];
// And these outlast the page.
const REMEMBERED = ["symbol", "account", "self_match_id", "executing_firm", "executing_firm_source"];

const venue = document.getElementById("venue");
const tickets = [...document.querySelectorAll(".ticket")];
const memory = `ticket:${document.body.dataset.user}`;
const current = () => tickets[venue.selectedIndex];
const formOf = (ticket) => ticket.querySelector("[data-terms]");
const readbackOf = (ticket) => ticket.querySelector(".readback");
const valuesOf = (form, names) => [...new FormData(form)].filter(([name]) => names.includes(name));

function showWanted(form) {
  for (const term of form.querySelectorAll("[data-when]")) {
    term.hidden = !term.dataset.is.split(" ").includes(form.elements.namedItem(term.dataset.when)?.value);
    // What it holds stays, but is not sent.
    term.querySelector("input, select").disabled = term.hidden;
  }
}

function fill(form, values) {
  form.reset();
  for (const [name, value] of values) {
    const field = form.elements.namedItem(name);
    if (field?.type === "checkbox") field.checked = Boolean(value);
    else if (field) field.value = value;
  }
  const rare = [...form.querySelectorAll("details [name]")];
  form.querySelector("details").open = rare.some((field) => (field.type === "checkbox" ? field.checked : field.value));
  showWanted(form);
}

/** A read-back, or one on its way, is of terms that no longer stand. */
function withdrawReadback(ticket) {
  htmx.trigger(formOf(ticket), "htmx:abort");
  const sending = readbackOf(ticket).querySelector("form.htmx-request");
  if (sending) ticket.dataset.edited = "yes";
  else readbackOf(ticket).replaceChildren();
}

function focusOn(name) {
  const form = formOf(current());
  const field = form.querySelector(`[name="${name}"]:checked`) ?? form.querySelector(`[name="${name}"]`);
  field.focus();
  field.select();
}

function showVenue() {
  for (const ticket of tickets) {
    ticket.hidden = ticket !== current();
    withdrawReadback(ticket);
  }
  localStorage.setItem(memory, venue.value);
}

export function nextVenue() {
  if (!venue) return false;
  venue.selectedIndex = (venue.selectedIndex + 1) % tickets.length;
  showVenue();
  focusOn("side");
  return true;
}

export function begin(side) {
  if (!venue) return false;
  const choice = current().querySelector(`[type=radio][value="${side}"]`);
  choice?.click();
  focusOn("symbol");
  return true;
}

export function copy(name, terms) {
  const place = tickets.findIndex((ticket) => ticket.dataset.venue === name);
  if (place < 0) return toast(`There is no ticket for ${name} here.`);
  venue.selectedIndex = place;
  showVenue();
  // The order may be a colleague's.
  terms.delete("entering_trader");
  fill(formOf(current()), terms);
  focusOn(terms.has("quantity") ? "quantity" : "cash_quantity");
}

function wire(ticket) {
  const [form, readback] = [formOf(ticket), readbackOf(ticket)];
  const own = `${memory}:${ticket.dataset.venue}`;
  let lastField;

  function back() {
    withdrawReadback(ticket);
    lastField?.focus();
  }

  fill(form, new URLSearchParams(localStorage.getItem(own) ?? ""));
  form.addEventListener("focusin", ({ target }) => (lastField = target));
  form.addEventListener("input", () => {
    withdrawReadback(ticket);
    showWanted(form);
  });
  form.addEventListener("reset", () => {
    withdrawReadback(ticket);
    clearFaults(form);
    setTimeout(() => showWanted(form));
  });
  form.addEventListener("desk:refused", () => {
    readback.replaceChildren();
    lastField?.focus();
  });
  // An order whose answer was lost must go again under its own key, not under a new read-back's.
  form.addEventListener("htmx:confirm", (event) => {
    const send = readback.querySelector("[data-send]");
    if (!send || (ticket.dataset.edited && !send.form.matches(".htmx-request"))) return;
    event.preventDefault();
    send.focus();
  });
  readback.addEventListener("htmx:afterSwap", ({ target }) => {
    if (target !== readback) return;
    delete ticket.dataset.edited;
    readback.querySelector("[data-send]").focus();
  });
  readback.addEventListener("click", ({ target }) => target.closest("[data-back]") && back());
  readback.addEventListener("desk:done", ({ target }) => {
    localStorage.setItem(own, new URLSearchParams(valuesOf(target, REMEMBERED)));
    readback.replaceChildren();
    // The next order is being typed already.
    if (ticket.dataset.edited) return;
    fill(form, valuesOf(form, KEPT));
    focusOn("side");
  });
  ticket.addEventListener("keydown", (event) => {
    // A key that is still held down from the review must not send.
    if (event.key === "Enter" && event.repeat) return event.preventDefault();
    if (event.key === "Enter" && event.target.matches("select")) {
      event.preventDefault();
      form.requestSubmit();
    } else if (event.key === "Escape") {
      // A read-back that is on its way would take the focus from the blotter, and the next Enter would send.
      if (readback.firstElementChild || form.matches(".htmx-request")) back();
      else enterBlotter();
    }
  });
}

if (venue) {
  tickets.forEach(wire);
  venue.selectedIndex = Math.max(tickets.findIndex((ticket) => ticket.dataset.venue === localStorage.getItem(memory)), 0);
  venue.addEventListener("change", showVenue);
  showVenue();
  if (!location.search) focusOn("side");
}
