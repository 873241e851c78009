// The count in progress: timer, tally, clarity. Each tap is stored as it is made.
import { HOUR, MINUTE, dayName, iso, now, parse } from "./clock.js";
import { EARLY, LATE, PERIOD, clockTime, endOf, hourOf, isCensus, isRandom } from "./period.js";
import { periodOf, shiftAt, spanName, standingOn, uncountedAt } from "./period.js";
import { settleOverlap, standsBy } from "./query.js";
import { enqueue, held } from "./queue.js";
import { changed, get, kept, remove, set, setup } from "./saved.js";
import { confirmTap, maySound, ring, stayAwake } from "./signals.js";
import { dayOf, slotOf, typedStart } from "./slots.js";
import { ask, describe, slotName, whyUnused } from "./words.js";

const DOUBLE_PRESS_MS = 2000;
const $ = (selector) => document.querySelector(selector);
const all = (selector) => document.querySelectorAll(`#counter ${selector}`);
const isForgotten = (draft) => now() > (draft.started ?? draft.begun) + 1.5 * HOUR;
const isBegun = (draft) => Boolean(draft.started || draft.taps.length);

let hint = "";
// The count that the hint is the receipt of.
let receipt = null;
let savedAt = -Infinity;
let isChanging = false;

export const isCounting = () => isBegun(current());

// A tap is [species, way, time]. Tallies left by earlier releases lack the time, or `begun` too,
// and a tab that still runs one of those needs `hour`.
function current() {
  const draft = get("draft") ?? { taps: [], clarity: null, note: "", sonar: false };
  return isBegun(draft) ? { begun: draft.hour, ...draft } : { ...draft, hour: hourOf(now()), begun: now() };
}

function edit(change) {
  const draft = current();
  change(draft);
  set("draft", draft);
  say("");
}

function say(text, about = null) {
  hint = text;
  receipt = about;
  changed();
}

function fishOf({ taps }) {
  const fish = Object.fromEntries(setup.species.map((name) => [name, { up: 0, down: 0 }]));
  for (const [species, way] of taps) (fish[species] ??= { up: 0, down: 0 })[way] += 1;
  return fish;
}

function start() {
  edit((draft) => {
    if (draft.chosen?.isCarriedOn) delete draft.chosen;
    draft.started ??= now();
  });
  setAlarm();
}

function alarmTime(draft, period) {
  const endsWithItsHour = isCensus && endOf(period) > draft.started;
  return endsWithItsHour ? endOf(period) : draft.started + period.minutes * MINUTE;
}

// Repeating timers are slowed to once a minute in a hidden tab; a single one is not.
function setAlarm() {
  const draft = current();
  if (draft.started) setTimeout(tick, Math.max(0, alarmTime(draft, periodOf(draft)) - now()) + 50);
}

function choose(change) {
  edit((draft) => {
    draft.chosen = change && { ...draft.chosen, ...change, isCarriedOn: false };
    draft.rang &&= alarmTime(draft, periodOf(draft)) <= now();
  });
  setAlarm();
}

// Asks, where the clock and the period disagree. Undefined if the crew goes on counting.
async function minutesCounted({ started, clarity, chosen }, period) {
  const whole = period.minutes;
  if (clarity === -1 || chosen?.minutes || !(started || isCensus)) return whole;
  const ran = now() - (isCensus ? period.start : started);
  const isShort = ran < whole * MINUTE - (isCensus ? EARLY : MINUTE / 2);
  // Where counts have any length, someone may have watched on after the alarm.
  const mayBeLong = isRandom && ran > PERIOD + 2 * MINUTE && ran <= HOUR;
  if (!isShort && !mayBeLong) return whole;
  const options = [Math.round(ran / MINUTE), whole].filter((minutes) => minutes > 0);
  const labels = options.map((minutes) => `I counted ${minutes} min`);
  const timer = isShort ? "The timer has not finished." : "The timer ended a while ago.";
  const question = `${isCensus ? `${spanName(period)} has not ended.` : timer} For how long did you count?`;
  return options[await ask(question, labels, { cancel: "Keep counting" })];
}

// The time from which a census's fish are left for its next count. Undefined if cancelled.
async function cutOff({ taps, chosen }, period) {
  const end = endOf(period);
  if (!isCensus || chosen?.start || !taps.some((tap) => tap[2] > end + LATE)) return Infinity;
  const later = taps.filter((tap) => tap[2] >= end).length;
  const question = `This count is of ${spanName(period)}, but ${later} of its fish came after that.`;
  return [end, Infinity][await ask(question, ["Keep them for the next count", "They belong in this one"])];
}

function whatIsLacking(draft) {
  if (draft.clarity === null && setup.ratesClarity) return "Rate the water first: press 1 to 5, or 0 for no count.";
  if (draft.clarity === -1 && draft.taps.length) return "There are fish on the tally; rate the water.";
  if (draft.clarity === -1 && !draft.note.trim()) {
    $("#note").focus();
    return "Say why there is no count.";
  }
  if (setup.banks.length && !draft.bank) return "Say which bank you counted: press B.";
  return $("#period:not([hidden]) input:invalid")?.title;
}

// What a census goes on with: the later fish, or the next hour of a video that is being read.
function nextDraft({ chosen, bank }, period, taps) {
  const blank = { taps, clarity: null, note: "", sonar: false };
  if (taps.length) return { ...blank, begun: taps[0][2], hour: hourOf(taps[0][2]) };
  if (!isCensus || !chosen?.start) return null;
  const next = uncountedAt(endOf(period), bank);
  const isPast = next.start === endOf(period) && endOf(next) < hourOf(now());
  return isPast ? { ...blank, chosen: { start: next.start, isCarriedOn: true } } : null;
}

async function save() {
  // Where no rating is needed, a second press would save an empty count.
  if (!setup.ratesClarity && !isCounting() && performance.now() - savedAt < DOUBLE_PRESS_MS) return;
  const draft = current();
  const noCount = draft.clarity === -1;
  const lacking = whatIsLacking(draft);
  if (lacking) return say(lacking);
  const period = periodOf(draft);
  if (period.start > now() + EARLY) return say(`${spanName(period)} has not come yet. Change the time.`);
  period.minutes = await minutesCounted(draft, period);
  if (!period.minutes) return;
  const until = await cutOff(draft, period);
  if (!until) return;
  const isLater = (tap) => tap[2] >= until;
  const fishIn = ({ taps }) => (noCount ? {} : fishOf({ taps: taps.filter((tap) => !isLater(tap)) }));
  const count = {
    start: iso(period.start),
    by_start: setup.sampling !== "systematic",
    bank: draft.bank ?? null,
    minutes: period.minutes,
    clarity: draft.clarity,
    observer: $("#observer").value.trim() || null,
    fish: fishIn(draft),
    note: draft.note.trim() || null,
    sonar_running: draft.sonar || null,
    replaces: null,
  };
  const slot = slotOf(count);
  const earlier = standingOn(dayOf(slot))[slot];
  if (!(await standsBy(count, earlier))) return say("Not saved yet. Check the tally, then save.");
  if (earlier) {
    const question = `${slotName(slot)} already has a count: ${describe(earlier)}. Why replace it?`;
    count.reason = await ask(question, ["Replace it"], { typed: true });
    count.replaces = earlier.id;
  }
  if ((earlier && !count.reason) || !(await settleOverlap(count, earlier))) {
    return say("Not saved yet. If the time is wrong, press Change.");
  }
  // The keys went on counting while the questions were open.
  const tally = current();
  if (isBegun(draft) && !get("draft")) return say("This tally was saved or discarded in another tab.");
  if (tally.taps.length && noCount) return say("There are fish on the tally. Save it again.");
  count.fish = fishIn(tally);
  // One write, so that a crash leaves the tally or the count, never both or neither.
  enqueue(count);
  const next = nextDraft(tally, period, tally.taps.filter(isLater));
  if (next) set("draft", next);
  else remove("draft");
  savedAt = performance.now();
  isChanging = false;
  document.activeElement.blur();
  say("Saving…");
  const about = { slot, id: held(dayOf(slot))[slot].id };
  const what = `${slotName(slot)}: ${describe(count)}`;
  say((await kept()) ? `Saved ${what}.` : `Not stored on this laptop. Write it on paper: ${what}.`, about);
}

async function discard() {
  if ((await ask("Throw away this tally and its timer?", ["Throw it away"])) === null) return;
  remove("draft");
  isChanging = false;
  say("");
}

function standingHint(draft) {
  const { started, begun, taps, rang, chosen } = draft;
  if (isForgotten(draft)) return "This earlier count was never saved. Save or discard it.";
  if (started && !rang && !maySound()) return "Press any key, so that the alarm can sound.";
  if (rang) return setup.ratesClarity ? "Time is up. Rate the water and save." : "Time is up. Save the count.";
  if (isCensus || chosen) return "";
  if (started) return started - begun > EARLY ? `The tally has fish from ${clockTime(begun)}, before the timer.` : "";
  return taps.length ? `No timer: this is saved as ${setup.periodMinutes} minutes.` : "";
}

// What the station made of the count just saved, once it has answered.
function verdict() {
  const stored = receipt && held(dayOf(receipt.slot))[receipt.slot];
  return stored && stored.id === receipt.id ? whyUnused(stored) : "";
}

function showPeriodFields({ chosen }, { start, minutes }) {
  const isOpen = isChanging || Boolean(chosen);
  $("#period").hidden = !isOpen;
  $("#change").ariaExpanded = isOpen;
  const values = { day: iso(start).slice(0, 10), start: clockTime(start), minutes: String(minutes) };
  const fields = all("#period input");
  // What is being typed, or was typed wrongly, stays.
  if (isOpen && [...fields].some((field) => field === document.activeElement || field.dataset.typed)) return;
  for (const field of fields) {
    delete field.dataset.typed;
    if (field.value !== values[field.name]) field.value = values[field.name];
  }
}

export function tick() {
  const draft = current();
  const period = periodOf(draft);
  const leftMs = draft.started ? alarmTime(draft, period) - now() : period.minutes * MINUTE;
  const left = Math.max(0, Math.ceil(leftMs / 1000));
  if (!left && !draft.rang) {
    edit((each) => (each.rang = true));
    return ring();
  }
  const shift = shiftAt(period.start);
  const unused = verdict();
  const texts = {
    "#timer": `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`,
    "#hour": `${clockTime(isCensus || isRandom ? period.start : hourOf(period.start))} count`,
    "#covers": spanName(period),
    "#when": `${dayName(iso(period.start).slice(0, 10))}, ${shift ? `shift ${shift}` : "outside the counting hours"}. Now ${clockTime(now())}`,
    "#hint": hint ? `${hint} ${unused}`.trim() : standingHint(draft),
  };
  $("#hint").classList.toggle("notice", Boolean(unused));
  showPeriodFields(draft, period);
  // A screen reader repeats a status whenever it is written.
  for (const id in texts) if ($(id).textContent !== texts[id]) $(id).textContent = texts[id];
  $("#counter").classList.toggle("ended", !left);
  stayAwake(isBegun(draft) && !isForgotten(draft));
}

export function showCounter() {
  const draft = current();
  const fish = fishOf(draft);
  for (const tally of all(".tally")) {
    const { up, down } = fish[tally.dataset.species];
    const shown = tally.querySelectorAll("output, b");
    [up - down, up, down].forEach((number, index) => (shown[index].textContent = number));
  }
  for (const button of all("[data-clarity]")) {
    button.ariaPressed = Number(button.dataset.clarity) === draft.clarity;
  }
  const nextBank = setup.banks[(setup.banks.indexOf(draft.bank) + 1) % setup.banks.length];
  for (const button of all("[data-bank]")) {
    button.ariaPressed = button.dataset.bank === draft.bank;
    if (button.dataset.bank === nextBank) button.dataset.key = "b";
    else delete button.dataset.key;
  }
  for (const button of all("#sonar")) button.ariaPressed = draft.sonar;
  $("#note-label").textContent = draft.clarity === -1 ? "Why there is no count" : "Note";
  const typed = { "#note": draft.note, "#observer": get("observer") ?? setup.person };
  for (const id in typed) if ($(id).value !== typed[id]) $(id).value = typed[id];
  $("#start").disabled = Boolean(draft.started);
  $("#undo").disabled = !draft.taps.length;
  $("#discard").disabled = !get("draft");
  tick();
}

for (const button of all("[data-way]")) {
  const tap = [button.parentElement.dataset.species, button.dataset.way];
  button.onclick = () => {
    edit((draft) => {
      draft.taps.push([...tap, now()]);
      if (!setup.ratesClarity) draft.clarity = null;
    });
    confirmTap(button, button.dataset.way);
  };
}
for (const button of all("[data-clarity]")) {
  button.onclick = () => {
    edit((draft) => {
      // With no rating to choose in its place, No count lets go by itself.
      const letsGo = !setup.ratesClarity && (draft.clarity === -1 || draft.taps.length);
      draft.clarity = letsGo ? null : Number(button.dataset.clarity);
    });
    // With fish on the tally, 0 is a slip of the finger, and the keys must go on counting.
    const { clarity, taps } = current();
    if (clarity === -1 && !taps.length) $("#note").focus();
  };
}
// The bank is chosen for every count, since a remembered one would sooner or later be wrong.
for (const button of all("[data-bank]")) button.onclick = () => edit((draft) => (draft.bank = button.dataset.bank));
for (const button of all("#sonar")) button.onclick = () => edit((draft) => (draft.sonar = !draft.sonar));
$("#undo").onclick = () => {
  edit((draft) => draft.taps.pop());
  confirmTap($("#undo"), "undo");
};
function leaveFields() {
  for (const field of all("#period input")) delete field.dataset.typed;
}
$("#change").onclick = () => {
  isChanging = !isChanging;
  tick();
};
$("#by-clock").onclick = () => {
  isChanging = false;
  choose(undefined);
};
for (const button of all("[data-hours]")) {
  button.onclick = () => {
    leaveFields();
    choose({ start: periodOf(current()).start + button.dataset.hours * HOUR });
  };
}
$("#period").oninput = ({ target }) => {
  target.dataset.typed = "true";
  if ($("#period input:invalid")) return;
  const [day, time, minutes] = [...all("#period input")].map((field) => field.value);
  const start = parse(typedStart(day, time));
  choose($("#period [name=minutes]").dataset.typed ? { start, minutes: Number(minutes) } : { start });
};
$("#period").addEventListener("focusout", () => {
  const wrong = $("#period input:invalid");
  if (wrong) say(wrong.title);
  else leaveFields();
});
$("#note").oninput = ({ target }) => edit((draft) => (draft.note = target.value));
$("#observer").oninput = ({ target }) => set("observer", target.value);
[$("#start").onclick, $("#save").onclick, $("#discard").onclick] = [start, save, discard];
for (const input of all("input")) {
  input.onkeydown = (event) => {
    if (!["Enter", "Escape"].includes(event.key)) return;
    event.preventDefault();
    input.blur();
    if (event.key === "Enter" && current().clarity === -1) save();
  };
}
setAlarm();
