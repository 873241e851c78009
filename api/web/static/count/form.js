// The day's form: its counts and each shift's log, to read, type in, correct and print.
import { element } from "../api.js";
import { HOUR, dayName, iso, now, parse } from "./clock.js";
import { isCounting } from "./counter.js";
import { fitRowsTo } from "./extra_rows.js";
import { standingOn } from "./period.js";
import { settleOverlap, standsBy } from "./query.js";
import { enqueue, refresh, versions } from "./queue.js";
import { BadCell, cellsOf, entryOf, hasBegun } from "./rows.js";
import { changed, get, keys, remove, set, setup, unkept } from "./saved.js";
import { countSlot, slotOf, timeAndBank, typedStart } from "./slots.js";
import { ask, describe, slotName, whyUnused } from "./words.js";

const form = document.querySelector("#form");
const picker = form.querySelector("#day");
const ROW = "[data-hour], .log";
const rows = () => [...form.querySelectorAll(ROW)];
const rowBeside = (row, step) => rows()[rows().indexOf(row) + step];
const fieldsOf = (row) => [...row.querySelectorAll("[name]")];
const valueKey = (field) => (field.type === "checkbox" ? "checked" : "value");
const today = () => iso(now()).slice(0, 10);
const dayBeside = (day, step) => iso(parse(`${day}T00:00`) + step * 24 * HOUR).slice(0, 10);
// The day on the screen, which is the one that typing belongs to.
let shown;
// The day to show when the address names none.
let workingDay = today();

export const wantedDay = () => location.hash.match(/^#(\d{4}-\d\d-\d\d)$/)?.[1] ?? workingDay;

// The last shift is written up after midnight. So the form turns to the new day only once that has
// an entry or is an hour old, and never while someone is at work in it.
function turnTheDay() {
  if (workingDay === today()) return;
  const isInUse = form.contains(document.activeElement) || form.querySelector(".typed") || form.querySelector("#add-row input")?.value;
  if (isInUse && shown === workingDay) return;
  const isUnderWay = now() >= parse(`${today()}T01:00`) || Object.keys(standingOn(today())).length;
  if (isUnderWay) workingDay = today();
}

function slotAt(row) {
  const { hour, bank } = row.dataset;
  if (!hour) return `shifts/${shown}/${row.parentElement.dataset.shift}`;
  return bank ? `counts/${shown}T${hour}/${bank}` : `counts/${shown}T${hour}`;
}

function keepTyped(row) {
  const slot = slotAt(row);
  const cells = Object.fromEntries(fieldsOf(row).map((field) => [field.name, field[valueKey(field)]]));
  // The version that was on the screen, so that a change made meanwhile is a conflict.
  const { earlier } = get(`typed/${slot}`) ?? { earlier: row.entry ?? null };
  set(`typed/${slot}`, { cells, earlier: earlier && { ...earlier, item: undefined } });
  changed();
}

async function saveRow(row) {
  const slot = slotAt(row);
  const typed = get(`typed/${slot}`);
  if (!typed) return true;
  const { cells, earlier } = typed;
  let entry;
  try {
    entry = { ...entryOf(slot, cells, earlier), replaces: earlier?.id ?? null };
  } catch (bad) {
    if (!(bad instanceof BadCell)) throw bad;
    const field = fieldsOf(row).find((each) => each.name === bad.cell) ?? fieldsOf(row)[0];
    field.setCustomValidity(bad.message);
    return field.reportValidity();
  }
  if (entry.fish && !(await standsBy(entry, earlier))) return false;
  const inWords = { typed: true, keepKeys: isCounting() };
  if (entry.fish && !(await settleOverlap(entry, earlier, inWords))) return false;
  // Ticking the sonar, or adding to a shift's log, changes no count.
  // The office gives a reason for every change.
  if (entry.fish && earlier && (!setup.mayWrite || describe(entry) !== describe(earlier))) {
    const question = `${slotName(slot)} was ${describe(earlier)}. Why the change?`;
    if (!(entry.reason = await ask(question, ["Correct it"], inWords))) return false;
  }
  if (entry.clarity === -1 && !entry.note) {
    entry.note = entry.reason ?? (await ask("Why was there no count?", ["Save"], inWords));
    if (!entry.note) return false;
  }
  // One write, so that a crash leaves the typing or the entry, never both or neither.
  enqueue(entry);
  remove(`typed/${slot}`);
  changed();
  return true;
}

function stateOf(entry) {
  if (!entry) return "";
  if (entry.item && unkept(entry.item.key).length) return "… saving";
  if (entry.item) return entry.item.conflict || entry.item.refusal ? "! needs you" : "… waiting";
  if (entry.disputed) return "! disputed";
  if (entry.clarity === -1) return "✓ no count";
  if (entry.used === false) return "! not used";
  return entry.reason && entry.used ? "✓ corrected" : "✓ stored";
}

// Someone looking for the last shift's line just after midnight wants that of the day before.
function notBegun(row) {
  const isLast = Number(row.parentElement.dataset.shift) === setup.shifts;
  if (!isLast || shown !== today()) return "Not begun";
  return `Not begun. <a href="#${dayBeside(shown, -1)}">Yesterday's</a>`;
}

function showRow(row, entry) {
  const typed = get(`typed/${slotAt(row)}`);
  const cells = typed?.cells ?? cellsOf(entry);
  const isAhead = !row.dataset.hour && !entry && !typed && !hasBegun(slotAt(row));
  row.entry = entry;
  if (entry?.fish && !entry.item) row.dataset.countId = entry.id;
  else delete row.dataset.countId;
  for (const field of fieldsOf(row)) {
    const value = field.type === "checkbox" ? Boolean(cells[field.name]) : String(cells[field.name] ?? "");
    if (field[valueKey(field)] !== value) field[valueKey(field)] = value;
    field.disabled = isAhead || (!setup.mayWrite && !(setup.mayCorrect && entry?.fish));
  }
  const state = row.querySelector(".state");
  if (typed) {
    const button = () => element("button", { className: "main", onclick: () => saveRow(row) }, "Save");
    if (!state.querySelector("button")) state.replaceChildren(button());
  } else if (isAhead) {
    if (state.innerHTML !== notBegun(row)) state.innerHTML = notBegun(row);
  } else if (state.textContent !== stateOf(entry)) state.textContent = stateOf(entry);
  state.title = entry ? whyUnused(entry) : "";
  row.classList.toggle("unused", Boolean(state.title));
  row.classList.toggle("typed", Boolean(typed));
  row.classList.toggle("now", `${shown}T${row.dataset.hour}` === iso(now()).slice(0, 13));
}

function showTotals(shift) {
  for (const species of setup.species) {
    const cells = [...shift.querySelectorAll(`[data-net="${species}"]`)];
    const total = cells.pop();
    const nets = cells.map((cell) => {
      const fish = cell.parentElement.entry?.fish[species];
      return (cell.textContent = fish ? fish.up - fish.down : "");
    });
    const counted = nets.filter((net) => net !== "");
    total.textContent = counted.length ? counted.reduce((sum, net) => sum + net) : "";
  }
}

function historyLine(each) {
  const by = each.source ? `${each.recorded_by}, from ${each.source.file}` : each.recorded_by;
  const when = each.recorded_at.slice(0, 16).replace("T", " ");
  const why = each.reason ? ` Reason: ${each.reason}` : "";
  const name = element("b", {}, slotName(slotOf(each)).split(", ")[1]);
  return element("li", {}, name, ` version ${each.version}: ${describe(each)}. By ${by}, ${when}.${why}`);
}

function showUnused(latest) {
  const slots = Object.keys(latest).filter((slot) => whyUnused(latest[slot])).sort();
  const lineOf = (slot) => element("li", {}, element("b", {}, timeAndBank(slot)), ` ${whyUnused(latest[slot])}`);
  form.querySelector("#unused").replaceChildren(...slots.map(lineOf));
}

let drawn;

export function showForm() {
  turnTheDay();
  if (shown !== wantedDay()) refresh((picker.value = shown = wantedDay()));
  const latest = standingOn(shown);
  const typed = keys("typed/").map((key) => key.slice(6));
  // Most changes are taps, which leave the form as it is.
  const hour = iso(now()).slice(0, 13);
  const typing = typed.map((slot) => [slot, get(`typed/${slot}`)]);
  const state = JSON.stringify([shown, hour, latest, typing, unkept("queue/"), get(`day/${shown}`)]);
  if (state === drawn) return;
  drawn = state;
  fitRowsTo([...Object.keys(latest), ...typed].filter((slot) => slot.startsWith(`counts/${shown}`)));
  for (const row of rows()) showRow(row, latest[slotAt(row)]);
  form.querySelectorAll("tbody").forEach(showTotals);
  showUnused(latest);
  form.querySelector("#form-day").textContent = dayName(shown);
  form.querySelector("#today").classList.toggle("main", shown !== today());
  const ordered = versions(shown).sort((a, b) => slotOf(a).localeCompare(slotOf(b)) || a.version - b.version);
  form.querySelector("#history ol").replaceChildren(...ordered.map(historyLine));
}

async function onKeyInRow(row, event) {
  const step = event.target.type === "select-one" ? 0 : { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (step) {
    event.preventDefault();
    const near = rowBeside(row, step) ? fieldsOf(rowBeside(row, step)) : [];
    (near.find((field) => field.name === event.target.name) ?? near[0])?.focus();
  } else if (event.key === "Escape") {
    remove(`typed/${slotAt(row)}`);
    event.target.blur();
    changed();
  } else if (event.key === "Enter") {
    event.preventDefault();
    if (!(await saveRow(row))) return;
    // The keys of a count, in progress or the next after a shift's log, must not land in a field.
    const next = row.dataset.hour && !row.matches(".extra") && !isCounting() && rowBeside(row, 1);
    if (!next) document.activeElement.blur();
    else if (next.dataset.hour) fieldsOf(next)[0].focus();
    // The log begins with words, where a Q would be lost, so it takes a Tab to go in.
    else next.focus();
  }
}

// Opens a row for a count that began at the time given, or goes to the one that it has.
function addRow(event) {
  event.preventDefault();
  const { start, bank } = event.target.elements;
  const slot = countSlot(typedStart(shown, start.value), true, bank?.value);
  const itsRow = () => rows().find((row) => slotAt(row) === slot);
  if (!itsRow()) {
    fitRowsTo([...rows().filter((row) => row.dataset.hour).map(slotAt), slot]);
    keepTyped(itsRow());
  }
  start.value = "";
  fieldsOf(itsRow())[0].focus();
}

// Rows come and go, so the table listens for them all.
function inRows(type, act) {
  form.querySelector("table").addEventListener(type, (event) => {
    if (event.target.name) act(event.target.closest(ROW), event);
  });
}

inRows("input", (row) => {
  for (const field of fieldsOf(row)) field.setCustomValidity("");
  keepTyped(row);
});
inRows("focusin", (_, { target }) => target.select?.());
inRows("keydown", onKeyInRow);
form.querySelector("#add-row")?.addEventListener("submit", addRow);
picker.onchange = () => /^(19|20)/.test(picker.value) && (location.hash = picker.value);
form.querySelector("#today").onclick = () => {
  workingDay = today();
  location.hash = "";
  changed();
};
for (const button of form.querySelectorAll("[data-step]")) {
  button.onclick = () => (location.hash = dayBeside(shown, button.dataset.step));
}
for (const button of form.querySelectorAll("[data-print]")) {
  button.onclick = () => {
    form.classList.toggle("blank", button.dataset.print === "blank");
    print();
  };
}
addEventListener("afterprint", () => form.classList.remove("blank"));
addEventListener("hashchange", changed);
