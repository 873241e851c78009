// The grid in which a boat survey or a carcass sample is typed. It grows as it is filled.
import { element } from "../api.js";
import { mergeRows } from "./merging.js";
import { dropDraft, keepDraft, readDraft, send, startAgain, tell } from "./sending.js";

const form = document.querySelector("#sample");
const fieldsOf = (row) => [...row.querySelectorAll("input")];
const columnOf = (field) => field.name.split(".")[1];
const cellsOf = (row) => Object.fromEntries(fieldsOf(row).map((field) => [columnOf(field), field.value]));

function addRow(grid) {
  const row = grid.lastElementChild.cloneNode(true);
  const number = grid.rows.length + 1;
  row.cells[0].textContent = number;
  for (const note of row.querySelectorAll(".fault")) note.remove();
  for (const field of fieldsOf(row)) {
    const ariaLabel = field.ariaLabel.replace(/\d+$/, number);
    Object.assign(field, { name: `${number}.${columnOf(field)}`, value: "", ariaLabel, ariaInvalid: null });
  }
  grid.append(row);
}

function restore(grid, rows) {
  while (grid.rows.length < rows.length || Object.values(rows[grid.rows.length - 1] ?? {}).some(Boolean)) addRow(grid);
  [...grid.rows].forEach((row, index) => {
    for (const field of fieldsOf(row)) field.value = rows[index]?.[columnOf(field)] ?? "";
  });
}

function tellOf(text) {
  Object.assign(form.querySelector("#saved"), { textContent: text, hidden: !text });
}

function reloadSaying(text) {
  sessionStorage.sampleSaved = text;
  dropDraft();
  scrollTo(0, 0);
  location.reload();
}

async function takeBack(event) {
  event.preventDefault();
  const asking = event.target;
  const body = { ...JSON.parse(form.dataset.base), reason: asking.elements.reason.value };
  const onConflict = ({ detail }) => {
    const look = element("button", { type: "button", onclick: () => location.reload() }, "See it as it is now");
    tell(asking, `Not done: ${detail}.`, look);
  };
  const response = await send(asking, asking.dataset.to, body, { onConflict, leaves: true });
  if (!response) return;
  const { rows } = await response.json();
  reloadSaying(rows ? "Taken back. The imported rows below count again." : "Taken back. None of it counts now.");
}

function start(grid) {
  const draft = readDraft();
  // A draft still replaces the rows that it began from, so a change made since is noticed.
  const base = draft ?? JSON.parse(form.dataset.base);
  const typed = () => ({ ...base, rows: [...grid.rows].map(cellsOf) });
  if (draft) restore(grid, draft.rows);
  tellOf(draft ? "These rows are typed in but not saved." : (sessionStorage.sampleSaved ?? ""));
  sessionStorage.removeItem("sampleSaved");

  form.oninput = () => {
    if (fieldsOf(grid.lastElementChild).some((field) => field.value)) addRow(grid);
    if (form.querySelector("#saved").textContent) tellOf("These rows are typed in but not saved.");
    keepDraft(typed());
  };
  grid.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    event.target.closest("tr").nextElementSibling?.querySelector("input").focus();
  };
  form.onreset = startAgain;
  const onConflict = ({ detail, current }) => {
    const { rows, bothChanged } = mergeRows(base.replaces, typed().rows, current);
    base.replaces = current;
    restore(grid, rows);
    keepDraft(typed());
    const twice = bothChanged.map((row) => ` You both changed “${Object.values(row).join(" ").trim()}”: keep only one row for it.`);
    tell(form, `Not saved yet: ${detail}. The grid now has those changes and yours.${twice.join("")} Check it, and press Save.`);
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    const response = await send(form, form.dataset.to, typed(), { onConflict, leaves: true });
    if (!response) return;
    const { notes } = await response.json();
    reloadSaying(["Saved.", ...notes.map((note) => `Check: ${note}.`)].join(" "));
  };
}

document.querySelector("#take-back")?.addEventListener("submit", takeBack);
if (form) start(form.querySelector("tbody"));
