// What is typed is kept until it is saved: through a reload, Back, signing in again, and
// a script that swaps part of the page for a fresh copy. Passwords are never stored.
import { element } from "../api.js";
import { tell } from "./notices.js";

const FORMS = "form[data-send]";
// Each person has their own, since a laptop is shared.
const person = document.querySelector('header a[href="/account"]')?.textContent;
// The last field to have had the focus, which a swap takes away.
let focused;

export const typedValue = (field) => (field.type === "checkbox" ? field.checked : field.value);

export function shownValue(field) {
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

export const dropDraft = (form) => sessionStorage.removeItem(draftKey(form));

// The values that the person saw when they began to type. The page may have been loaded since.
export const seenByDraft = (form) => readDraft(form)?.seen ?? {};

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
