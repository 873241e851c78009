// Sends <form data-send="METHOD /path"> to the API as JSON. A dotted name nests its value.
//
// data-seen holds the version that the page shows. It is sent as `seen`, so that the server can
// refuse to undo someone else's change. A PATCH with it sends only what was changed.
import { call, element } from "./api.js";

// NOTICES. What became of a form is said in view, with each fault beside its field.

const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const fieldsOf = (form) => [...form.querySelectorAll("[name]:not([type=hidden])")];
const labelOf = (field) => field.labels[0]?.firstChild.textContent.trim() || field.placeholder || field.name;

// A quiet notice was not asked for just now, so the page does not move to it.
function tell(form, text, { isBad, isQuiet, action } = {}) {
  form.querySelector(":scope > output")?.remove();
  const notice = element("output", { className: isBad ? "notice bad" : "notice" }, text, action ?? "");
  form.append(notice);
  const folded = form.closest("details");
  if (folded) folded.open = true;
  notice.classList.toggle("pinned", Boolean(isBad || isQuiet) && form.offsetHeight > innerHeight);
  if (!isQuiet) notice.scrollIntoView({ block: "nearest" });
}

// A fault may name an entry of a field, as sites.0, or a group of fields, as goals.coho.
function fieldsNamed(form, name) {
  const isWithin = (inner, outer) => `${inner}.`.startsWith(`${outer}.`);
  return fieldsOf(form).filter((field) => isWithin(name, field.name) || isWithin(field.name, name));
}

// A check of several fields together calls them by their names, as in "set peak_start too".
const fieldsMentioned = (form, text) => fieldsOf(form).filter(({ name }) => name.includes("_") && text.split(/\W/).includes(name));

function withLabels(form, text) {
  const labels = new Map(fieldsMentioned(form, text).map((field) => [field.name, `“${labelOf(field)}”`]));
  return text.replace(/\w+/g, (word) => labels.get(word) ?? word);
}

// `faults` has the cause for each dotted name. Gives a line for each one that has a field here.
function markFields(form, faults) {
  for (const note of form.querySelectorAll(".fault")) note.remove();
  for (const field of fieldsOf(form)) field.ariaInvalid = null;
  const lines = [];
  for (const [name, cause] of Object.entries(faults)) {
    const fields = fieldsNamed(form, name);
    if (!fields.length) continue;
    const why = withLabels(form, cause);
    for (const field of fields) field.ariaInvalid = "true";
    fields[0].after(element("strong", { className: "fault" }, sentence(why)));
    lines.push(`${labelOf(fields[0])}: ${why}`);
  }
  return lines;
}

function nextStep(status, problem, replaceTheirs) {
  if (status === 401) {
    const href = `/sign-in?next=${encodeURIComponent(location.pathname + location.search)}`;
    return element("a", { className: "button", href }, "Sign in again");
  }
  if (problem.seen) return element("button", { type: "button", onclick: replaceTheirs }, "Replace theirs with mine");
  const mayBeStale = [404, 409].includes(status) && !problem.fields;
  return mayBeStale ? element("button", { type: "button", onclick: () => location.reload() }, "Look again") : null;
}

function showRefusal(form, status, problem, replaceTheirs) {
  const detail = problem.detail ?? `the server answered ${status}`;
  const mentioned = fieldsMentioned(form, detail).slice(0, 1).map(({ name }) => [name, detail]);
  const faults = Object.keys(problem.fields ?? {}).length ? problem.fields : Object.fromEntries(mentioned);
  const lines = markFields(form, faults);
  const isAllMarked = lines.length > 0 && lines.length === Object.keys(faults).length;
  const why = status === 401 ? "you are no longer signed in" : isAllMarked ? lines.join("; ") : withLabels(form, detail);
  tell(form, `Not done: ${why}.`, { isBad: true, action: nextStep(status, problem, replaceTheirs) });
  const first = form.querySelector("[aria-invalid=true]");
  first?.focus({ preventScroll: true });
  first?.scrollIntoView({ block: "center" });
}

// DRAFTS. What is typed is kept until it is saved: through a reload, Back, signing in again, and
// a script that swaps part of the page for a fresh copy. Passwords are never stored.

const FORMS = "form[data-send]";
// Each person has their own, since a laptop is shared.
const person = document.querySelector('header a[href="/account"]')?.textContent;
// The last field to have had the focus, which a swap takes away.
let focused;

const typedValue = (field) => (field.type === "checkbox" ? field.checked : field.value);

function shownValue(field) {
  if (field.type === "checkbox") return field.defaultChecked;
  if (!field.options) return field.defaultValue;
  return ([...field.options].find((each) => each.defaultSelected) ?? field.options[0])?.value ?? "";
}

// Tells a form from the others on its page, and stays the same in a fresh copy of the page.
function formKey(form) {
  const hidden = [...form.querySelectorAll("input[type=hidden]")].map((each) => each.value);
  return JSON.stringify([form.dataset.send, form.getAttribute("id") ?? form.dataset.base, hidden]);
}

const draftKey = (form) => `typed ${person} ${formKey(form)}`;
const readDraft = (form) => JSON.parse(sessionStorage.getItem(draftKey(form)));
const keptFields = (form) => [...form.querySelectorAll("[name]:not([type=password], [type=hidden], [type=file])")];

const dropDraft = (form) => sessionStorage.removeItem(draftKey(form));

// The values that the person saw when they began to type. The page may have been loaded since.
const seenByDraft = (form) => readDraft(form)?.seen ?? {};

function writeDraft(form) {
  const changed = keptFields(form).filter((field) => typedValue(field) !== shownValue(field));
  if (!changed.length) return dropDraft(form);
  const typed = Object.fromEntries(changed.map((field) => [field.name, typedValue(field)]));
  const allSeen = { ...JSON.parse(form.dataset.seen ?? "{}"), ...seenByDraft(form) };
  const names = changed.map((field) => field.name.split(".")[0]);
  const seen = Object.fromEntries(names.map((name) => [name, allSeen[name]]));
  try {
    sessionStorage.setItem(draftKey(form), JSON.stringify({ typed, seen }));
  } catch {
    // Too large to keep, and an older one must not come back in its place.
    dropDraft(form);
  }
}

// Says whether anything was put back.
function restoreDraft(form) {
  // The browser's own restoring would put old values over fresh ones, unannounced.
  form.setAttribute("autocomplete", "off");
  const typed = readDraft(form)?.typed ?? {};
  const untouched = keptFields(form).filter((field) => typedValue(field) === shownValue(field));
  const fields = untouched.filter(({ name }) => name in typed);
  for (const field of fields) field[field.type === "checkbox" ? "checked" : "value"] = typed[field.name];
  writeDraft(form);
  return fields.some((field) => typedValue(field) !== shownValue(field));
}

const formsIn = (nodes) => [...nodes]
  .filter((node) => node instanceof Element)
  .flatMap((node) => (node.matches(FORMS) ? [node] : [...node.querySelectorAll(FORMS)]));

// A form in use goes back in place of its fresh copy. That keeps what no draft holds: a date that
// is half typed, the caret, and a refusal that is being read.
function keepThroughSwap(changes) {
  const removed = changes.flatMap((each) => formsIn(each.removedNodes)).filter((form) => !form.isConnected);
  const inUse = new Map(removed.filter((form) => "inUse" in form.dataset).map((form) => [formKey(form), form]));
  for (const fresh of changes.flatMap((each) => formsIn(each.addedNodes))) {
    const old = inUse.get(formKey(fresh));
    if (!old) continue;
    fresh.replaceWith(old);
    if (old.contains(focused) && document.activeElement === document.body) focused.focus({ preventScroll: true });
  }
}

const swaps = new MutationObserver(keepThroughSwap);

function markInUse(form) {
  form.dataset.inUse = "";
  swaps.observe(document.body, { childList: true, subtree: true });
}

function offerDraft(form) {
  const discard = element("button", { type: "button" }, "Discard it");
  discard.onclick = () => {
    dropDraft(form);
    form.reset();
    form.querySelector(":scope > output").remove();
  };
  markInUse(form);
  tell(form, "What you typed here earlier has been put back.", { action: discard, isQuiet: true });
}

for (const form of document.querySelectorAll(FORMS)) if (restoreDraft(form)) offerDraft(form);
for (const kind of ["input", "change"]) {
  document.addEventListener(kind, ({ target }) => target.form?.matches(FORMS) && writeDraft(target.form));
}
document.addEventListener("focusin", ({ target }) => {
  focused = target;
  if (target.form?.matches(FORMS)) markInUse(target.form);
});

// SENDING.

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
  const isAlreadySignedOut = status === 401 && then === "/sign-in";
  if (!ok && !isAlreadySignedOut) {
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

// CHOICES.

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
