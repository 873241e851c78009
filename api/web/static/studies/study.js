// A study's form: running it, downloading it, and keeping its result.
import { element } from "../api.js";
import { dropDraft, keepDraft, readDraft, send, startAgain, tell } from "./sending.js";

const form = document.querySelector("#study");
const keeping = document.querySelector("#keep");
const result = document.querySelector("#result");
const typedFields = [...form.querySelectorAll("[name^='in.'], #title")];
const { home } = form.dataset;
let edits = 0;

function offerKeeping() {
  if (keeping) keeping.hidden = !result.querySelector("[data-may-keep]");
}

function say(text) {
  result.replaceChildren(element("p", { className: "quiet" }, text));
  offerKeeping();
}

// A result must never stand beside inputs that did not give it.
function edited() {
  edits += 1;
  say("Press Run for the result of these inputs.");
  keepDraft({ typed: Object.fromEntries(typedFields.map((field) => [field.name, field.value])) });
}

function restore({ typed, tables = {} }) {
  for (const field of typedFields.filter((each) => each.name in typed)) {
    const text = typed[field.name];
    // A value that the field cannot offer is shown all the same, for the method to refuse.
    if (field.options && ![...field.options].some((each) => each.value === text)) field.add(new Option(text));
    field.value = text;
    if (field.type === "date" && field.value !== text) Object.assign(field, { type: "text", value: text });
  }
  for (const [name, named] of Object.entries(tables)) {
    const note = element("p", { className: "notice" }, `The study names this table. Choose it here: ${named}`);
    form.elements[`in.${name}`].labels[0].after(note);
  }
  say("Press Run for the result of these inputs.");
}

async function run() {
  const editsBefore = edits;
  say("Running…");
  const response = await send(form, `${home}/study`, new FormData(form));
  if (!response) return say("No result: see the message under the inputs.");
  const html = await response.text();
  if (edits !== editsBefore) return;
  // The server's template has escaped what the user wrote.
  result.innerHTML = html;
  offerKeeping();
  document.querySelector("#result-heading").focus();
}

async function download(give) {
  const response = await send(form, `${home}/study?give=${give}`, new FormData(form));
  if (!response) return;
  const name = `${form.elements.method.value}.${give === "toml" ? "toml" : "html"}`;
  element("a", { href: URL.createObjectURL(await response.blob()), download: name }).click();
}

function clear(table) {
  for (const field of table.querySelectorAll("[name]")) field.value = "";
  return table;
}

form.onsubmit = (event) => {
  event.preventDefault();
  if (form.ariaBusy) return;
  if (event.submitter?.value) download(event.submitter.value);
  else run();
};
form.oninput = edited;
form.onreset = startAgain;
form.onclick = ({ target }) => {
  if ("more" in target.dataset) target.before(clear(target.previousElementSibling.cloneNode(true)));
  if ("clear" in target.dataset) {
    clear(target.closest(".table-file"));
    edited();
  }
};

// `seenVersion` is that of the season's last kept study, which this one is to replace.
async function keep(seenVersion) {
  const body = new FormData(form);
  for (const [name, value] of new FormData(keeping)) body.set(name, value);
  body.set("seen", seenVersion);
  const onConflict = ({ detail, seen }) => {
    const replace = element("button", { type: "button", onclick: () => keep(seen.version) }, "Keep mine in its place");
    tell(keeping, `Not done: ${detail}.`, replace);
  };
  const response = await send(keeping, `${home}/kept-study`, body, { onConflict, leaves: true });
  if (!response) return;
  dropDraft();
  location.assign((await response.json()).next);
}

keeping?.addEventListener("submit", (event) => {
  event.preventDefault();
  const { species, year } = keeping.elements;
  keep(JSON.parse(keeping.dataset.versions)[species.value][Number(year.value)] ?? 0);
});
// A refusal is about one season and species.
keeping?.addEventListener("input", () => tell(keeping, ""));

const draft = readDraft();
if (draft) restore(draft);
else offerKeeping();
