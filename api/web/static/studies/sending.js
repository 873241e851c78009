// Sending a form without leaving it, so that what was typed stays and its faults are marked.
import { csrfHeader, element } from "../api.js";

// `action` is a link or a button that gets past the refusal.
export function tell(form, text, action) {
  const alert = form.querySelector("[role=alert]");
  alert.replaceChildren(text, ...(action ? [" ", action] : []));
  alert.hidden = !text;
  if (text && !form.querySelector("[aria-invalid]")) alert.scrollIntoView({ block: "nearest" });
}

// A fault is named for its field, or for a row of fields: "3" for "3.live" and "3.dead".
function mark(form, faults) {
  for (const note of form.querySelectorAll(".fault")) note.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
  for (const [name, why] of Object.entries(faults)) {
    const fields = [...form.elements].filter((each) => each.name === name || each.name.startsWith(`${name}.`));
    for (const field of fields) field.ariaInvalid = "true";
    fields[0]?.after(element("strong", { className: "fault" }, why));
  }
  const first = form.querySelector("[aria-invalid]");
  first?.focus({ preventScroll: true });
  first?.nextElementSibling?.scrollIntoView({ block: "center" });
}

function refuse(form, status, problem) {
  if (status === 401) {
    const signIn = element("a", { href: "/sign-in", target: "_blank" }, "Sign in, in a new tab");
    return tell(form, "Not done: you are no longer signed in. What you typed is still here, to send again afterwards.", signIn);
  }
  const unanswered = "the server did not answer, or a chosen file has changed and must be chosen again";
  tell(form, `Not done: ${problem?.detail ?? unanswered}.`);
}

// Resolves to the response, or to null once the form says why not. `onConflict` is given the
// refusal when somebody else has changed the same thing. A form that `leaves` the page stays busy,
// so that it cannot be sent twice.
export async function send(form, url, body, { onConflict, leaves } = {}) {
  if (form.ariaBusy) return null;
  form.ariaBusy = "true";
  tell(form, "");
  const isForm = body instanceof FormData;
  const headers = { ...csrfHeader(), ...(isForm ? {} : { "Content-Type": "application/json" }) };
  const response = await fetch(url, { method: "POST", headers, body: isForm ? body : JSON.stringify(body) }).catch(() => null);
  const problem = response?.ok ? {} : await response?.json().catch(() => null);
  if (!(response?.ok && leaves)) form.ariaBusy = null;
  mark(form, problem?.fields ?? {});
  if (response?.ok) return response;
  if (response?.status === 409 && problem && onConflict) onConflict(problem);
  else refuse(form, response?.status, problem);
  return null;
}

// The second half of a double click may land after the answer, and must not agree to it unread.
document.addEventListener("click", (event) => {
  if (event.detail > 1 && event.target.closest?.(".studies form button:not([type=button]), [role=alert] button")) {
    event.preventDefault();
    event.stopPropagation();
  }
}, true);

addEventListener("pageshow", ({ persisted }) => {
  if (persisted) for (const form of document.querySelectorAll(".studies form")) form.ariaBusy = null;
});

// What is typed outlasts a reload, a look at another page, and signing in again.
export const draftKey = (address = location) => `draft ${address.pathname}${address.search}`;
export const readDraft = () => JSON.parse(sessionStorage.getItem(draftKey()));
export const dropDraft = () => sessionStorage.removeItem(draftKey());

export function keepDraft(draft) {
  try {
    sessionStorage.setItem(draftKey(), JSON.stringify(draft));
  } catch {
    // Too large to keep, and an older one must not come back in its place.
    dropDraft();
  }
}

export function startAgain(event) {
  event.preventDefault();
  if (!confirm("Throw away what you typed here?")) return;
  dropDraft();
  location.reload();
}
