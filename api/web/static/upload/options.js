// The fields that say what files leave unsaid, among them what their headings mean.
import { call } from "../api.js";

export const form = document.querySelector("#upload");
const rows = () => [...form.querySelectorAll("#meanings > .row")];
const fieldsOf = (row) => [...row.querySelectorAll("input")];

function meanings() {
  const said = rows().map((row) => fieldsOf(row).map((field) => field.value.trim()));
  return said.filter(([heading, meaning]) => heading && meaning);
}

export function chosenOptions() {
  const options = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  for (const [heading, meaning] of meanings()) options.append("column", `${heading}=${meaning}`);
  return options;
}

// Gives the field for the heading's meaning.
export function askAbout(heading) {
  let row = rows().find((each) => heading && fieldsOf(each)[0].value === heading);
  if (!row) {
    row = form.querySelector("template").content.firstElementChild.cloneNode(true);
    form.querySelector("#meanings").append(row);
  }
  const [headingField, meaningField] = fieldsOf(row);
  headingField.value = heading;
  meaningField.ariaLabel = `Meaning of ${heading || "the heading"}`;
  form.querySelector("details").open = true;
  return heading ? meaningField : headingField;
}

// Gives the reason, if they were to be remembered and could not be.
export async function rememberMeanings() {
  if (!form.querySelector("#remember").checked || !meanings().length) return null;
  const body = { column_names: Object.fromEntries(meanings()) };
  const { ok, data } = await call("PATCH", `${form.dataset.site}/column-names`, body);
  return ok ? null : data.detail;
}

// What was said of one lot of files must not pass to the next unseen.
export function forgetOverrides() {
  form.elements.force.checked = false;
  form.elements.excerpt.checked = false;
  form.querySelector("#remember").checked = false;
  form.querySelector("#meanings").replaceChildren();
}

export const hasOverrides = () => form.elements.force.checked || meanings().length > 0;
