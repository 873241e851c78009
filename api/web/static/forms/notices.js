// What became of a form is said in view, with each fault beside its field.
import { element } from "../api.js";

const sentence = (text) => `${text[0].toUpperCase()}${text.slice(1)}.`;
const fieldsOf = (form) => [...form.querySelectorAll("[name]:not([type=hidden])")];
const labelOf = (field) => field.labels[0]?.firstChild.textContent.trim() || field.placeholder || field.name;

// A quiet notice was not asked for just now, so the page does not move to it.
export function tell(form, text, { isBad, isQuiet, action } = {}) {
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
export function markFields(form, faults) {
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

export function showRefusal(form, status, problem, replaceTheirs) {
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
