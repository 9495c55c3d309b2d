import { hash } from "node:crypto";

// Every form works without this. With it, a form that is refused or cannot be sent stays as it was typed, and says why.
export const script = `
function complain(form, message, fieldName) {
  const field = fieldName && form.querySelector('.field [name="' + CSS.escape(fieldName) + '"]');
  const alert = Object.assign(document.createElement("p"), { id: "problem", textContent: message });
  alert.setAttribute("role", "alert");
  form.querySelector("[popover]")?.togglePopover?.(true);
  if (!field) return (form.querySelector("[popover] > .buttons") ?? form.lastElementChild).before(alert);
  alert.className = "error";
  field.after(alert);
  field.setAttribute("aria-invalid", "true");
  field.setAttribute("aria-describedby", alert.id);
  field.focus();
}

async function send(form) {
  if (!navigator.onLine) return { message: "You are offline, so nothing was sent. Try again once you are connected." };
  try {
    const response = await fetch(form.getAttribute("action"), {
      method: "POST",
      headers: { accept: "application/json" },
      body: new URLSearchParams(new FormData(form)),
      redirect: "manual",
      signal: AbortSignal.timeout(60000),
    });
    if (response.type === "opaqueredirect") return { message: "You are signed out. Sign in in another tab, and try again." };
    if (response.headers.get("content-type")?.includes("json")) return await response.json();
    return { message: "The server answered " + response.status + ". Try again, or reload the page." };
  } catch {
    return { message: "No answer came, so this may not have been done. Try again: it will not be done twice." };
  }
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (form.getAttribute("method") === "get" && navigator.onLine) return;
  event.preventDefault();
  if (form.ariaBusy === "true") return;
  form.ariaBusy = "true";
  for (const said of document.querySelectorAll("#problem, main > [role=status]")) said.remove();
  for (const field of document.querySelectorAll("[aria-invalid]"))
    for (const name of ["aria-invalid", "aria-describedby"]) field.removeAttribute(name);
  const { goTo, message, field, once } = await send(form);
  if (goTo) return location.assign(goTo);
  if (once) form.elements.once.value = once;
  form.ariaBusy = "false";
  complain(form, message, field);
});

// The next page can come between the two clicks of a double click, with another button in the same place.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest("button")) event.preventDefault();
});
// A page that the browser kept has forms that are spent, and may show a secret.
addEventListener("pageshow", (event) => event.persisted && location.reload());
`;

/** The one script that the pages' policy lets run. */
export const scriptHash = `sha256-${hash("sha256", script, "base64")}`;
