// Sending a form without leaving it, so that what was typed stays and its faults are marked.
import { csrfHeader, element } from "../api.js";

export function tell(form, text) {
  Object.assign(form.querySelector("[role=alert]"), { textContent: text, hidden: !text });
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
  form.querySelector("[aria-invalid]")?.focus();
}

// Resolves to the response, or to null once the form says why not.
export async function send(form, url, body) {
  if (form.ariaBusy) return null;
  form.ariaBusy = "true";
  tell(form, "");
  const isForm = body instanceof FormData;
  const headers = { ...csrfHeader(), ...(isForm ? {} : { "Content-Type": "application/json" }) };
  const response = await fetch(url, { method: "POST", headers, body: isForm ? body : JSON.stringify(body) }).catch(() => null);
  const problem = response?.ok ? {} : await response?.json().catch(() => null);
  form.ariaBusy = null;
  mark(form, problem?.fields ?? {});
  if (response?.ok) return response;
  const unanswered = "the server did not answer, or a chosen file has changed and must be chosen again";
  tell(form, `Not done: ${problem?.detail ?? unanswered}.`);
  return null;
}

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
