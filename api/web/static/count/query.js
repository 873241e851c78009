// Querying a count that is far out of season, or is out of line with or overlaps those that this browser holds.
import { HOUR, iso, parse } from "./clock.js";
import { overlapping, periodIn, spanName } from "./period.js";
import { held } from "./queue.js";
import { get, set, setup } from "./saved.js";
import { bankOf, dayOf, slotOf, startOf } from "./slots.js";
import { ask, describe, slotName } from "./words.js";

// A count is queried at this many fish one way, if that is this many times the most nearby.
const LEAST_FISH = 20;
const TIMES_NEARBY = 5;
const COUNTS_NEARBY = 12;
const DAYS_NEARBY = 2;
// With no count nearby to go by, only a number this large is queried.
const LEAST_FISH_ALONE = 100;

const timeOf = (slot) => parse(startOf(slot));
// A short count is judged by its rate, and never scaled up from under half a period.
const inAPeriod = (fish, { minutes }) => fish * Math.min(setup.periodMinutes / minutes, 2);

// The counts of a species and bank in clear water that are nearest in time, on either side.
function nearby(slot, species) {
  const at = timeOf(slot);
  const latest = {};
  for (let step = -DAYS_NEARBY; step <= DAYS_NEARBY; step++) {
    Object.assign(latest, held(iso(at + step * 24 * HOUR).slice(0, 10)));
  }
  const apart = (count) => Math.abs(timeOf(slotOf(count)) - at);
  return Object.values(latest)
    .filter((count) => count?.fish?.[species] && slotOf(count) !== slot)
    .filter((count) => bankOf(slotOf(count)) === bankOf(slot))
    .filter((count) => !setup.ratesClarity || count.clarity <= setup.clarityCutoff)
    .filter((count) => apart(count) <= DAYS_NEARBY * 24 * HOUR)
    .sort((a, b) => apart(a) - apart(b))
    .slice(0, COUNTS_NEARBY);
}

function doubtsAbout(count, earlier) {
  const doubts = [];
  for (const [species, tally] of Object.entries(count.fish)) {
    const others = nearby(slotOf(count), species);
    for (const way of ["up", "down"]) {
      const fish = tally[way];
      if (fish < LEAST_FISH || fish === earlier?.fish[species]?.[way]) continue;
      const most = Math.max(0, ...others.map((other) => inAPeriod(other.fish[species][way], other)));
      const said = `${fish} ${species} ${way}`;
      if (!others.length && fish >= LEAST_FISH_ALONE) {
        doubts.push(`${said} is a large count, and there is none nearby to compare it with.`);
      } else if (others.length && inAPeriod(fish, count) >= TIMES_NEARBY * most) {
        doubts.push(`${said} is far more than the counts nearby, whose most is ${Math.round(most)}.`);
      }
    }
  }
  return doubts;
}

// Once the crew has stood by one count, the day's others are not queried.
async function standsByTheDay(slot) {
  const day = dayOf(slot);
  if (!setup.outOfSeason?.includes(day.slice(5)) || get(`in season/${day}`)) return true;
  const question = `${slotName(slot)} is far outside this site's season. A practice count, or one with the wrong date, would change the office's figures. Is it a real count?`;
  if ((await ask(question, ["It is real: save it"], { cancel: "Let me check" })) === null) return false;
  set(`in season/${day}`, true);
  return true;
}

// Asks about time that another count has too, and may make this one its correction. False to go back.
export async function settleOverlap(count, earlier, { keepKeys = false } = {}) {
  const isSameTime = earlier?.start === count.start && earlier.minutes === count.minutes;
  if (count.clarity === -1 || isSameTime) return true;
  const others = overlapping(count).filter((other) => slotOf(other) !== slotOf(count));
  if (!others.length) return true;
  const named = others.map((other) => `${spanName(periodIn(other))} (${describe(other)})`).join(" and ");
  const question = `${spanName(periodIn(count))} overlaps the count of ${named}. Of two counts that mostly share their time, the later is not used.`;
  // A count can replace only one other.
  const choices = others.length === 1 && !earlier ? ["Save both", "Replace it"] : ["Save it anyway"];
  const choice = await ask(question, choices, { cancel: "Let me check" });
  if (choice !== 1) return choice === 0;
  count.replaces = others[0].id;
  count.reason = await ask(`Why replace the count of ${named}?`, ["Replace it"], { typed: true, keepKeys });
  return Boolean(count.reason);
}

// False if the crew wants another look. The same numbers are not queried twice.
export async function standsBy(count, earlier) {
  if (!earlier && !(await standsByTheDay(slotOf(count)))) return false;
  const slot = slotOf(count);
  const doubts = doubtsAbout(count, earlier);
  const numbers = JSON.stringify(count.fish);
  if (!doubts.length || get(`queried/${slot}`) === numbers) return true;
  set(`queried/${slot}`, numbers);
  const question = `${slotName(slot)}: ${doubts.join(" ")} Is it right?`;
  return (await ask(question, ["It is right: save it"], { cancel: "Let me check" })) !== null;
}
