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

document.addEventListener("submit", async (event) => {
  const form = event.target;
  const { send, confirm: question, then, done, show } = form.dataset;
  if (!send) return;
  event.preventDefault();
  if (form.ariaBusy || (question && !confirm(question))) return;
  form.ariaBusy = "true";
  const { ok, status, data } = await call(...send.split(" "), bodyOf(form));
  form.ariaBusy = null;
  if (!ok) return tell(form, `Not done: ${data.detail ?? `the server answered ${status}`}.`, true);
  if (show) return tell(form, `${done} ${data[show]}`);
  if (done) sessionStorage.done = JSON.stringify([send, done]);
  then ? location.assign(then) : location.reload();
});

if (sessionStorage.done) {
  const [send, done] = JSON.parse(sessionStorage.done);
  sessionStorage.removeItem("done");
  for (const form of document.forms) if (form.dataset.send === send) tell(form, done);
}
