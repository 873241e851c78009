// Between the cells of the day's form and the entries that they stand for.
import { HOUR, iso, now, parse } from "./clock.js";
import { setup } from "./saved.js";
import { bankOf, dayOf, isByStart, kindOf, startOf, withinDay } from "./slots.js";

const NUMBER = /^-?\d+([.,]\d+)?$/;
const numberIn = (text) => (NUMBER.test(text) ? Number(text.replace(",", ".")) : NaN);

export class BadCell extends Error {
  constructor(cell, message) {
    super(message);
    this.cell = cell;
  }
}

export function cellsOf(entry) {
  if (!entry?.fish) return entry ?? {};
  const cells = {
    clarity: entry.clarity === -1 ? 0 : entry.clarity,
    no_count: entry.clarity === -1,
    minutes: entry.minutes === setup.periodMinutes ? "" : entry.minutes,
    sonar: entry.sonar_running,
  };
  for (const [species, { up, down }] of Object.entries(entry.fish)) {
    Object.assign(cells, { [`${species}.up`]: up, [`${species}.down`]: down });
  }
  return cells;
}

export function entryOf(slot, cells, earlier) {
  return kindOf(slot) === "counts" ? countOf(slot, cells, earlier) : logOf(slot, cells);
}

// Where the water is not rated there is a box for no count, and a rating made before is kept.
function ratingText(cells, earlier) {
  if (cells.no_count) return "0";
  return cells.clarity?.trim() ?? (earlier?.clarity > 0 ? String(earlier.clarity) : "");
}

function countOf(slot, cells, earlier) {
  const start = earlier?.start ?? startOf(slot);
  const firstCell = `${setup.species[0]}.up`;
  if (!earlier && start > iso(now())) throw new BadCell(firstCell, "This time has not come yet.");
  const rated = ratingText(cells, earlier);
  const rating = numberIn(rated);
  // Volunteers seldom rate the water. A blank is then no zero, so each species needs a number.
  const hasEverySpecies = setup.species.every((species) => cells[`${species}.up`].trim());
  const mayBeUnrated = earlier?.clarity === null || (setup.sampling !== "systematic" && hasEverySpecies);
  const isUnrated = !rated && (mayBeUnrated || !setup.ratesClarity);
  const clarity = isUnrated ? null : rating === 0 ? -1 : rating;
  const hasANumber = setup.species.some((species) => (cells[`${species}.up`] + cells[`${species}.down`]).trim());
  if (isUnrated && !hasANumber) throw new BadCell(firstCell, "Type the fish, or 0 if there were none.");
  if (!isUnrated && clarity !== -1 && !(clarity >= 1 && clarity <= 5)) {
    throw new BadCell("clarity", "Vis is 1 to 5, or 0 for no count.");
  }
  const minutes = cells.minutes.trim() ? numberIn(cells.minutes.trim()) : setup.periodMinutes;
  if (!(minutes > 0 && minutes <= 60)) throw new BadCell("minutes", "Minutes are 1 to 60.");

  const fish = {};
  const isClear = (water) => (setup.ratesClarity ? water >= 1 && water <= setup.clarityCutoff : water !== -1);
  for (const species of setup.species) {
    const [up, down] = ["up", "down"].map((way) => {
      const [cell, text] = [`${species}.${way}`, cells[`${species}.${way}`].trim()];
      if (!/^\d{0,6}$/.test(text)) throw new BadCell(cell, "A count is a whole number.");
      if (clarity === -1 && Number(text)) throw new BadCell(cell, setup.ratesClarity ? "Vis 0 means no count." : "No count is ticked.");
      return text;
    });
    // As on paper, a blank in clear water is a zero; but a species never counted stays missing.
    const wasMissing = earlier && isClear(earlier.clarity) && !earlier.fish[species];
    if (clarity !== -1 && (up || down || (isClear(clarity) && !wasMissing))) {
      fish[species] = { up: Number(up), down: Number(down) };
    }
  }
  const wasNoCount = earlier?.clarity === -1;
  return {
    start,
    by_start: isByStart(slot),
    bank: bankOf(slot),
    minutes,
    clarity,
    fish,
    observer: earlier?.observer ?? null,
    note: wasNoCount === (clarity === -1) ? (earlier?.note ?? null) : null,
    sonar_running: cells.sonar || (earlier?.sonar_running === false ? false : null),
  };
}

export function hasBegun(shiftSlot) {
  const hour = setup.firstHour + (withinDay(shiftSlot) - 1) * setup.hoursPerShift;
  return parse(`${dayOf(shiftSlot)}T00:00`) + hour * HOUR <= now();
}

function logOf(slot, cells) {
  if (!hasBegun(slot)) throw new BadCell("observer", "This shift has not begun. Check the day; Esc clears the line.");
  const height = cells.river_height.trim() ? numberIn(cells.river_height.trim()) : null;
  if (Number.isNaN(height)) throw new BadCell("river_height", "The river height is a number.");
  const degrees = (cells.water_temperature_c ?? "").trim();
  const temperature = degrees ? numberIn(degrees) : null;
  if (!(temperature >= -2 && temperature <= 31)) {
    throw new BadCell("water_temperature_c", "The water temperature is in °C, from -2 to 31.");
  }
  return {
    day: dayOf(slot),
    shift: Number(withinDay(slot)),
    observer: cells.observer.trim() || null,
    weather: cells.weather || null,
    river_height: height,
    water_temperature_c: temperature,
    note: cells.note.trim() || null,
  };
}
