// The grid in which a boat survey or a carcass sample is typed. It grows as it is filled.
import { dropDraft, keepDraft, readDraft, send, startAgain } from "./sending.js";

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
  while (grid.rows.length < rows.length) addRow(grid);
  [...grid.rows].forEach((row, index) => {
    for (const field of fieldsOf(row)) field.value = rows[index]?.[columnOf(field)] ?? "";
  });
}

function tellOf(text) {
  Object.assign(form.querySelector("#saved"), { textContent: text, hidden: !text });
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
    if (form.querySelector("#saved").textContent.startsWith("Saved")) tellOf("These rows are typed in but not saved.");
    keepDraft(typed());
  };
  grid.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    event.target.closest("tr").nextElementSibling?.querySelector("input").focus();
  };
  form.onreset = startAgain;
  form.onsubmit = async (event) => {
    event.preventDefault();
    const response = await send(form, form.dataset.to, typed());
    if (!response) return;
    const { notes } = await response.json();
    sessionStorage.sampleSaved = ["Saved.", ...notes.map((note) => `Check: ${note}.`)].join(" ");
    dropDraft();
    scrollTo(0, 0);
    location.reload();
  };
}

if (form) start(form.querySelector("tbody"));
