// Sends <form data-send="METHOD /path"> to the API as JSON. A dotted name nests its value.
import { call, element } from "./api.js";

// Text that is not JSON is sent as it is, so that the server's refusal names the field.
function parsed(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function valueOf(field) {
  const text = field.type === "password" ? field.value : field.value.trim();
  if (field.type === "checkbox") return field.checked;
  if (field.dataset.as === "list") return text.split(",").map((each) => each.trim()).filter(Boolean);
  if (field.dataset.as === "text") return text;
  if (field.dataset.as === "json" && text !== "") return parsed(text);
  if (text === "") return null;
  return field.type === "number" ? Number(text) : text;
}

function isLeftOut(field) {
  const group = field.closest("[data-optional]");
  return group && [field, ...group.querySelectorAll("[name]")].every((each) => !each.value.trim());
}

function bodyOf(form) {
  const body = JSON.parse(form.dataset.base ?? "{}");
  for (const field of form.querySelectorAll("[name]")) {
    if (isLeftOut(field)) continue;
    const steps = field.name.split(".");
    const last = steps.pop();
    steps.reduce((within, step) => (within[step] ??= {}), body)[last] = valueOf(field);
  }
  // A row that was emptied leaves a hole in its list.
  for (const key in body) if (Array.isArray(body[key])) body[key] = body[key].filter(Boolean);
  return body;
}

function tell(form, text, isBad) {
  form.querySelector(":scope > output")?.remove();
  form.append(element("output", { className: isBad ? "notice bad" : "notice" }, text));
}

// A refusal gives the cause for each field at fault, by its dotted name.
function markFields(form, faults) {
  const named = Object.keys(faults);
  const isNamed = (field) => named.some((name) => `${name}.`.startsWith(`${field.name}.`));
  const fields = [...form.querySelectorAll("[name]")];
  for (const field of fields) field.ariaInvalid = isNamed(field) ? "true" : null;
  fields.find(isNamed)?.focus();
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  const { send, confirm: question, then, done, doneFrom, show } = form.dataset;
  if (!send) return;
  event.preventDefault();
  if (form.ariaBusy || (question && !confirm(question))) return;
  form.ariaBusy = "true";
  const { ok, status, data } = await call(...send.split(" "), bodyOf(form));
  form.ariaBusy = null;
  markFields(form, ok ? {} : (data.fields ?? {}));
  if (!ok) return tell(form, `Not done: ${data.detail ?? `the server answered ${status}`}.`, true);
  if (show) return tell(form, `${done} ${data[show]}`);
  const said = doneFrom ? data[doneFrom] : done;
  if (said) sessionStorage.done = JSON.stringify([send, said]);
  then ? location.assign(then) : location.reload();
});

if (sessionStorage.done) {
  const [send, done] = JSON.parse(sessionStorage.done);
  sessionStorage.removeItem("done");
  for (const form of document.forms) if (form.dataset.send === send) tell(form, done);
}

// A choice in <form data-apply> takes effect at once, by way of the address. The page that it
// loads opens at the same place and on the same field, as does one from <a data-keep-place>.
function keepPlace(field) {
  const { name, value, type } = field;
  const place = { path: location.pathname, top: scrollY, name, value: type === "checkbox" && value };
  sessionStorage.place = JSON.stringify(place);
}

let applying;
document.addEventListener("change", ({ target }) => {
  if (!target.form || !("apply" in target.form.dataset)) return;
  clearTimeout(applying);
  // A date that is being typed changes at each key.
  applying = setTimeout(() => {
    if (!target.form.checkValidity()) return;
    keepPlace(target);
    target.form.requestSubmit();
  }, target.type === "date" ? 700 : 0);
});
document.addEventListener("click", ({ target }) => {
  if (target.closest?.("a[data-keep-place]")) keepPlace({});
});
// Going back shows the earlier figures, so the choices must go back with them.
addEventListener("pageshow", ({ persisted }) => {
  // On a page just opened, a choice that differs was made by the person while it loaded.
  if (!persisted && performance.getEntriesByType("navigation")[0]?.type === "navigate") return;
  for (const form of document.querySelectorAll("form[data-apply]")) form.reset();
});

if (sessionStorage.place) {
  const { path, top, name, value } = JSON.parse(sessionStorage.place);
  sessionStorage.removeItem("place");
  if (path === location.pathname) {
    const fields = [...document.querySelectorAll("form[data-apply]")].flatMap((form) => [...form.elements]);
    const field = fields.filter((each) => each.type !== "hidden").find((each) => each.name === name && (!value || each.value === value));
    (field ?? document.querySelector(".tabs [aria-current]"))?.focus({ preventScroll: true });
    scrollTo(0, top);
  }
}

// On a phone the pages' links fold away, so that the answer is on the first screen.
document.querySelector(".menu")?.addEventListener("click", ({ currentTarget: button }) => {
  button.ariaExpanded = String(button.ariaExpanded !== "true");
});
