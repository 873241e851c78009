// The time that a count covers. `periodOf` alone decides it, for what is shown and what is saved.
import { HOUR, MINUTE, iso, now, parse } from "./clock.js";
import { held } from "./queue.js";
import { setup } from "./saved.js";

export const PERIOD = setup.periodMinutes * MINUTE;
// This close before the hour, a count that starts is the next hour's and one that ends is whole.
export const EARLY = 5 * MINUTE;
// This soon after the hour, a census is still finishing the hour before.
export const LATE = 10 * MINUTE;
export const isCensus = setup.sampling === "census";
export const isRandom = setup.sampling === "random";

export const hourOf = (ms) => Math.floor(ms / HOUR) * HOUR;
const minuteOf = (ms) => Math.floor(ms / MINUTE) * MINUTE;
export const clockTime = (ms) => iso(ms).slice(11, 16);
export const endOf = ({ start, minutes }) => start + minutes * MINUTE;
export const spanName = (period) => `${clockTime(period.start)} to ${clockTime(endOf(period))}`;
export const periodIn = (count) => ({ start: parse(count.start), minutes: count.minutes });

// The shift's number, or null outside the counting hours.
export function shiftAt(ms) {
  const shift = Math.floor((new Date(ms).getUTCHours() - setup.firstHour) / setup.hoursPerShift) + 1;
  return shift >= 1 && shift <= setup.shifts ? shift : null;
}

// A day's entries by slot, without a count that one at another time has just replaced.
export function standingOn(day) {
  const entries = Object.entries(held(day)).filter(([, entry]) => entry);
  const replaced = new Set(entries.map(([, entry]) => entry.replaces !== entry.id && entry.replaces));
  return Object.fromEntries(entries.filter(([, entry]) => !replaced.has(entry.id)));
}

// One bank's counts on the days within two hours of a time, earliest first.
function countsAround(ms, bank) {
  const days = new Set([ms - 2 * HOUR, ms + 2 * HOUR].map((each) => iso(each).slice(0, 10)));
  return [...days]
    .flatMap((day) => Object.values(standingOn(day)))
    .filter((entry) => entry.fish && (entry.bank ?? null) === (bank ?? null))
    .sort((a, b) => a.start.localeCompare(b.start));
}

// The counts that watched some of the same time. Starts are rounded, so a minute is let pass.
export function overlapping(count) {
  const own = periodIn(count);
  return countsAround(own.start, count.bank).filter((other) => {
    const theirs = periodIn(other);
    // A tower's hours each have their own count, wherever in the hour it ran.
    if (!isCensus && !isRandom && hourOf(theirs.start) !== hourOf(own.start)) return false;
    const shared = Math.min(endOf(own), endOf(theirs)) - Math.max(own.start, theirs.start);
    return other.clarity !== -1 && shared > Math.min(MINUTE, (own.minutes * MINUTE) / 2 - 1);
  });
}

// The uncounted part of an hour that holds a time, or else the first such part after it.
export function uncountedAt(ms, bank) {
  let start = hourOf(ms);
  let end = Infinity;
  let followsACount = false;
  for (const period of countsAround(ms, bank).map(periodIn)) {
    if (period.start > Math.max(ms, start)) end = Math.min(end, period.start);
    else if (endOf(period) >= start) {
      start = endOf(period);
      followsACount = true;
    }
  }
  end = Math.min(end, hourOf(start) + HOUR);
  return { start, minutes: (end - start) / MINUTE, followsACount };
}

// A census runs from the end of the last count to the end of the hour.
function censusPeriod({ started, begun, taps, bank }, time) {
  const isTimed = started && started - begun <= EARLY;
  const hour = hourOf(time);
  const isJustAfter = time - hour < (taps.length ? LATE : HOUR / 2);
  if (!started && begun >= hour && isJustAfter && shiftAt(hour - 1)) {
    const before = uncountedAt(hour - 1, bank);
    if (before.start < hour) return before;
  }
  const at = isTimed ? started + EARLY : begun;
  const free = uncountedAt(at, bank);
  // The present is counted already, so saving will ask about that count.
  if (free.start > time + EARLY) return { start: hourOf(at), minutes: 60 };
  if (!isTimed || free.followsACount || started - free.start <= LATE) return free;
  return { start: minuteOf(started), minutes: (endOf(free) - minuteOf(started)) / MINUTE };
}

// The hour that a tower's count stands for.
function towerHour({ started, begun, taps, bank }, time) {
  if (started) return hourOf(started + EARLY);
  const isCounted = (hour) => countsAround(hour, bank).some((count) => hourOf(parse(count.start)) === hour);
  const hour = hourOf(begun);
  const next = hour + HOUR;
  if (taps.length) return begun >= next - EARLY && (taps.at(-1)[2] >= next || isCounted(hour)) ? next : hour;
  // Too soon to have watched this hour, and the run of counts lacks the last one.
  const isLate = time - hour < PERIOD / 2 && !isCounted(hour - HOUR) && isCounted(hour - 2 * HOUR);
  return isLate && shiftAt(hour - HOUR) ? hour - HOUR : hour;
}

function byTheClock(draft, time) {
  if (isCensus) return censusPeriod(draft, time);
  // Without the timer, the count has just ended, and began no later than its first fish.
  const start = minuteOf(draft.started ?? Math.min(time - PERIOD, draft.begun));
  return { start: isRandom ? start : Math.max(start, towerHour(draft, time)), minutes: setup.periodMinutes };
}

// Gives { start, minutes }. Whatever of those the crew has chosen stands.
export function periodOf(draft, time = now()) {
  const { start, minutes } = byTheClock(draft, time);
  const from = draft.chosen?.start ?? start;
  const usual = isCensus && from !== start ? (hourOf(from) + HOUR - from) / MINUTE : minutes;
  return { start: from, minutes: draft.chosen?.minutes ?? usual };
}
