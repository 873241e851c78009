// The rows of the form: their cells, and rows for the counts that the blank form has no place for,
// which are those at any minute, outside the counting hours, or of another part of the river.
import { element } from "../api.js";
import { setup } from "./saved.js";
import { bankOf, timeAndBank, withinDay } from "./slots.js";

const table = document.querySelector("#form table");
const pattern = document.querySelector("#extra-row").content.firstElementChild;
const placeOf = ({ dataset }) => [dataset.hour, dataset.bank].filter(Boolean).join("/");

function addCells(row, name) {
  row.append(...document.importNode(pattern, true).querySelectorAll("td"));
  for (const field of row.querySelectorAll("[name]")) {
    field.setAttribute("aria-label", name + field.getAttribute("aria-label"));
  }
}

function rowFor(slot) {
  const row = element("tr", { className: "extra" }, element("th", { scope: "row" }, timeAndBank(slot).replace(":", "")));
  row.dataset.hour = withinDay(slot);
  if (bankOf(slot)) row.dataset.bank = bankOf(slot);
  addCells(row, timeAndBank(slot));
  return row;
}

function insert(row) {
  const hoursIn = row.dataset.hour.slice(0, 2) - setup.firstHour;
  const index = Math.floor(hoursIn / setup.hoursPerShift);
  const shift = table.tBodies[Math.min(Math.max(index, 0), table.tBodies.length - 1)];
  const isLater = (other) => other.dataset.hour > row.dataset.hour;
  const next = [...shift.querySelectorAll("[data-hour]")].find(isLater);
  (next ?? shift.querySelector(".sum")).before(row);
}

// Gives each of one day's counts a row. Rows that stay are not touched, since one may hold the cursor.
export function fitRowsTo(slots) {
  const wanted = new Map(slots.map((slot) => [slot.slice(18), slot]));
  for (const row of table.querySelectorAll("[data-hour]")) {
    const isWanted = wanted.delete(placeOf(row));
    if (!isWanted && row.matches(".extra")) row.remove();
  }
  for (const slot of wanted.values()) insert(rowFor(slot));
}

// The page comes with each hour's heading alone, which keeps it small on a slow link.
for (const row of table.querySelectorAll("[data-hour]")) {
  addCells(row, `${row.dataset.hour}:00 ${row.dataset.bank ?? ""}`.trim());
}
