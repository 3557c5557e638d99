// An edit or a refusal withdraws a replace's read-back, so the next Enter reads it back again.
const dialog = document.getElementById("dialog");

for (const event of ["input", "desk:refused"]) {
  dialog.addEventListener(event, () => dialog.querySelector(".readback")?.replaceChildren(), { capture: true });
}
