// Signing in on another tab changes the CSRF token of the whole browser, and perhaps the user. The newest page knows both.
const { user, csrf } = document.body.dataset;
localStorage.setItem("sign-in", JSON.stringify({ user, csrf }));

export function csrfToken() {
  const latest = JSON.parse(localStorage.getItem("sign-in"));
  return latest?.user === user ? latest.csrf : csrf;
}

document.addEventListener("htmx:configRequest", ({ detail }) => {
  detail.headers["X-CSRFToken"] = csrfToken();
  detail.formData.delete("csrfmiddlewaretoken");
});

document.addEventListener("submit", ({ target }) => {
  const field = target.elements.csrfmiddlewaretoken;
  if (field) field.value = csrfToken();
}, { capture: true });

window.addEventListener("storage", ({ key, newValue }) => {
  if (key === "sign-in" && JSON.parse(newValue)?.user !== user) location.reload();
});
