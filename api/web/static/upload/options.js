// The fields that say what the files of one drop leave unsaid.
// Options are an object by name. Those that can be given several times hold a list.
import { call } from "../api.js";

export const form = document.querySelector("#upload");
export const labels = JSON.parse(form?.dataset.labels ?? "{}");
const fieldsets = [...(form?.querySelectorAll("[data-option]") ?? [])];
export const REPEATABLE = fieldsets.map((each) => each.dataset.option);
const fieldsOf = (row) => [...row.querySelectorAll("input")];

// Makes the fields for one heading, code or condition.
export function newRow(option) {
  return form.querySelector(`[data-option=${option}] template`).content.firstElementChild.cloneNode(true);
}

// Joins a row's fields as the command line has them. Gives "" until all are filled in.
export function rowText(row) {
  const fields = fieldsOf(row);
  if (fields.some((field) => !field.value.trim())) return "";
  return fields.map((field) => field.value.trim() + field.dataset.mark).join("");
}

function filledRow(option, text) {
  const row = newRow(option);
  for (const field of fieldsOf(row)) {
    const end = field.dataset.mark ? text.indexOf(field.dataset.mark) : text.length;
    field.value = text.slice(0, end);
    text = text.slice(end + 1);
  }
  return row;
}

export function formOptions() {
  const options = Object.fromEntries([...new FormData(form)].filter(([, value]) => value));
  for (const fieldset of fieldsets) {
    const said = [...fieldset.querySelector("div").children].map(rowText).filter(Boolean);
    if (said.length) options[fieldset.dataset.option] = said;
  }
  return options;
}

export function showOptions(options) {
  for (const field of form.querySelectorAll("[name]")) {
    if (field.type === "checkbox") field.checked = field.name in options;
    else field.value = options[field.name] ?? "";
  }
  for (const fieldset of fieldsets) {
    const { option } = fieldset.dataset;
    fieldset.querySelector("div").replaceChildren(...(options[option] ?? []).map((text) => filledRow(option, text)));
  }
}

// Empties the fields, because what was said of one drop must not pass to the next.
export function takeOptions() {
  const options = formOptions();
  showOptions({});
  return options;
}

// Lists are joined. For any other option, the later value stands.
export function combined(...all) {
  const options = Object.assign({}, ...all);
  for (const name of REPEATABLE) {
    if (name in options) options[name] = [...new Set(all.flatMap((each) => each[name] ?? []))];
  }
  return options;
}

export function asQuery(options) {
  const given = Object.entries(options).filter(([, value]) => value !== null);
  return new URLSearchParams(given.flatMap(([name, value]) => [value].flat().map((each) => [name, each])));
}

export const hasMeanings = (options) => REPEATABLE.some((name) => options[name]?.length);

// Gives the heading, or heading and code, that a meaning or a condition is about.
export const subjectOf = (said) => said.slice(0, said.lastIndexOf("="));

// Finds a heading or code of which two files' options say different things.
function disputedSubject(ofEachFile) {
  for (const name of REPEATABLE) {
    const seen = new Map();
    for (const { [name]: all = [] } of ofEachFile) {
      for (const subject of all.map(subjectOf)) {
        const said = String(all.filter((each) => subjectOf(each) === subject).sort());
        if ((seen.get(subject) ?? said) !== said) return subject;
        seen.set(subject, said);
      }
    }
  }
  return null;
}

// Gives the reason, if they could not be remembered.
export async function rememberMeanings(ofEachFile) {
  const disputed = disputedSubject(ofEachFile);
  if (disputed) return `The files' answers about “${disputed}” differ, and a site can remember only one.`;
  const { column = [], value = [], where = [] } = combined(...ofEachFile);
  const pairs = column.map((said) => said.match(/(.*)=(.*)/s).slice(1));
  const body = { column_names: Object.fromEntries(pairs), value, where };
  const { ok, data } = await call("PATCH", `${form.dataset.site}/column-names`, body);
  return ok ? null : data.detail;
}

for (const fieldset of fieldsets) {
  fieldset.querySelector("button").onclick = () => {
    const row = newRow(fieldset.dataset.option);
    fieldset.querySelector("div").append(row);
    fieldsOf(row)[0].focus();
  };
}
