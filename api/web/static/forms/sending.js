// Sends <form data-send="METHOD /path"> to the API as JSON. A dotted name nests its value.
//
// data-seen holds the version that the page shows. It is sent as `seen`, so that the server can
// refuse to undo someone else's change. A PATCH with it sends only what was changed.
import { call } from "../api.js";
import { dropDraft, seenByDraft, shownValue, typedValue } from "./drafts.js";
import { markFields, showRefusal, tell } from "./notices.js";

// Text that is not JSON is sent as it is, so that the server's refusal names the field.
function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function valueOf(field, typed) {
  if (field.type === "checkbox") return typed;
  const text = field.type === "password" ? typed : typed.trim();
  if (field.dataset.as === "list") return text.split(",").map((each) => each.trim()).filter(Boolean);
  if (field.dataset.as === "text") return text;
  if (field.dataset.as === "json" && text !== "") return parsed(text);
  if (text === "") return null;
  return field.type === "number" ? Number(text) : text;
}

function isLeftOut(field, read) {
  const group = field.closest("[data-optional]");
  return group && [field, ...group.querySelectorAll("[name]")].every((each) => !String(read(each)).trim());
}

// `read` gives a field's content: as it is now, or as the page showed it.
function bodyOf(form, read) {
  const body = JSON.parse(form.dataset.base ?? "{}");
  for (const field of form.querySelectorAll("[name]")) {
    if (isLeftOut(field, read)) continue;
    const steps = field.name.split(".");
    const last = steps.pop();
    steps.reduce((within, step) => (within[step] ??= {}), body)[last] = valueOf(field, read(field));
  }
  // A row that was emptied leaves a hole in its list.
  for (const key in body) if (Array.isArray(body[key])) body[key] = body[key].filter(Boolean);
  return body;
}

// Gives null where an edit has changed nothing.
function requestOf(form) {
  const body = bodyOf(form, typedValue);
  if (!form.dataset.seen) return body;
  const seen = JSON.parse(form.dataset.seen);
  if (!form.dataset.send.startsWith("PATCH ")) return { ...body, seen };
  const shown = bodyOf(form, shownValue);
  const changed = Object.keys(body).filter((name) => JSON.stringify(body[name]) !== JSON.stringify(shown[name]));
  const changedOf = (values) => Object.fromEntries(changed.map((name) => [name, values[name]]));
  return changed.length ? { ...changedOf(body), seen: changedOf({ ...seen, ...seenByDraft(form) }) } : null;
}

// `clash` is the version that a refusal showed, which the person has chosen to replace.
async function sendForm(form, clash) {
  const { send, then, done, doneFrom, show } = form.dataset;
  if (form.ariaBusy) return;
  const body = requestOf(form);
  markFields(form, {});
  if (!body) return tell(form, "There is no change to save.");
  if (clash) body.seen = { ...body.seen, ...clash };
  form.ariaBusy = "true";
  const { ok, status, data } = await call(...send.split(" "), body);
  if (!ok) {
    form.ariaBusy = null;
    return showRefusal(form, status, data, () => form.reportValidity() && sendForm(form, data.seen));
  }
  dropDraft(form);
  if (show) {
    form.reset();
    form.ariaBusy = null;
    return tell(form, `${done} ${data[show]}`);
  }
  // The form stays busy until the next page comes, so that it cannot be sent twice.
  const said = doneFrom ? data[doneFrom] : done;
  if (said) sessionStorage.done = JSON.stringify([send, said]);
  then ? location.assign(then) : location.reload();
}

document.addEventListener("submit", (event) => {
  const form = event.target;
  const { send, confirm: question } = form.dataset;
  if (!send) return;
  event.preventDefault();
  if (!form.ariaBusy && (!question || confirm(question))) sendForm(form);
});

// The second half of a double click may land after the answer, on a button that undoes the first.
document.addEventListener("click", (event) => {
  if (event.detail < 2 || !event.target.closest?.("form[data-send] button")) return;
  event.preventDefault();
  event.stopPropagation();
}, true);

addEventListener("pageshow", ({ persisted }) => {
  if (persisted) for (const form of document.querySelectorAll("form[data-send]")) form.ariaBusy = null;
});

if (sessionStorage.done) {
  const [send, done] = JSON.parse(sessionStorage.done);
  sessionStorage.removeItem("done");
  const form = [...document.forms].find((each) => each.dataset.send === send);
  if (form) tell(form, done);
}
