// The count in progress: timer, tally, clarity. Each tap is stored as it is made.
import { HOUR, MINUTE, dayName, iso, now } from "./clock.js";
import { standsBy } from "./query.js";
import { enqueue, held } from "./queue.js";
import { changed, get, kept, remove, set, setup } from "./saved.js";
import { confirmTap, maySound, ring, stayAwake } from "./signals.js";
import { dayOf, slotOf } from "./slots.js";
import { ask, describe, slotName } from "./words.js";

const PERIOD = setup.periodMinutes * MINUTE;
// A timer started this close to the hour is that hour's count.
const EARLY = 5 * MINUTE;
const isRandom = setup.sampling === "random";
const $ = (selector) => document.querySelector(selector);
const all = (selector) => document.querySelectorAll(`#counter ${selector}`);
const hourOf = (ms) => Math.floor(ms / HOUR) * HOUR;
const isForgotten = (draft) => now() > draft.hour + 1.5 * HOUR;
const isBegun = (draft) => Boolean(draft.started || draft.taps.length);

let hint = "";

export const isCounting = () => isBegun(current());

function current() {
  const draft = get("draft") ?? { taps: [], clarity: null, note: "", sonar: false };
  return isBegun(draft) ? draft : { ...draft, hour: hourOf(now()), begun: now() };
}

function edit(change) {
  const draft = current();
  change(draft);
  set("draft", draft);
  say("");
}

function say(text) {
  hint = text;
  changed();
}

function fishOf({ taps }) {
  const fish = Object.fromEntries(setup.species.map((name) => [name, { up: 0, down: 0 }]));
  for (const [species, way] of taps) (fish[species] ??= { up: 0, down: 0 })[way] += 1;
  return fish;
}

function start() {
  edit((draft) => {
    if (!draft.taps.length) draft.hour = hourOf(now() + (isRandom ? 0 : EARLY));
    draft.started ??= now();
  });
  setAlarm();
}

// Repeating timers are slowed to once a minute in a hidden tab; a single one is not.
function setAlarm() {
  const { started } = current();
  if (started) setTimeout(tick, Math.max(0, started + PERIOD - now()) + 50);
}

async function minutesCounted({ started, clarity }) {
  const [ran, whole] = [now() - started, setup.periodMinutes];
  if (!started || clarity === -1) return whole;
  const isShort = ran < PERIOD - MINUTE / 2;
  // Where counts have any length, someone may have watched on after the alarm.
  const mayBeLong = isRandom && ran > PERIOD + 2 * MINUTE && ran <= HOUR;
  if (!isShort && !mayBeLong) return whole;
  const options = [Math.round(ran / MINUTE), whole].filter((minutes) => minutes > 0);
  const labels = options.map((minutes) => `I counted ${minutes} min`);
  const timer = isShort ? "The timer has not finished." : "The timer ended a while ago.";
  const question = `${timer} For how long did you count?`;
  return options[await ask(question, labels, { cancel: "Keep counting" })];
}

function startOfCount({ started, begun, hour }) {
  // Without the timer, the crew kept the time and has just finished.
  const began = started ?? now() - PERIOD;
  if (!isRandom) return Math.min(Math.max(began, hour), hour + HOUR - MINUTE);
  // A tally that was left unsaved began no later than its first fish.
  return Math.floor(Math.min(began, begun ?? began) / MINUTE) * MINUTE;
}

async function save() {
  const draft = current();
  const noCount = draft.clarity === -1;
  if (draft.clarity === null) return say("Rate the water first: press 1 to 5, or 0 for no count.");
  if (noCount && draft.taps.length) return say("There are fish on the tally; rate the water.");
  if (noCount && !draft.note.trim()) return $("#note").focus(), say("Say why there is no count.");
  if (setup.banks.length && !draft.bank) return say("Say which bank you counted: press B.");
  const minutes = await minutesCounted(draft);
  if (!minutes) return;
  const count = {
    start: iso(startOfCount(draft)),
    by_start: setup.sampling !== "systematic",
    bank: draft.bank ?? null,
    minutes,
    clarity: draft.clarity,
    observer: $("#observer").value.trim() || null,
    fish: noCount ? {} : fishOf(draft),
    note: draft.note.trim() || null,
    sonar_running: draft.sonar || null,
    replaces: null,
  };
  const slot = slotOf(count);
  const earlier = held(dayOf(slot))[slot];
  if (!(await standsBy(count, earlier))) return say("Not saved yet. Check the tally, then save.");
  if (earlier) {
    const question = `${slotName(slot)} already has a count: ${describe(earlier)}. Why replace it?`;
    count.reason = await ask(question, ["Replace it"], { typed: true });
    if (!count.reason) return;
    count.replaces = earlier.id;
  }
  // The keys went on counting while the questions were open.
  const tally = current();
  if (isBegun(draft) && !get("draft")) return say("This tally was saved or discarded in another tab.");
  if (tally.taps.length && noCount) return say("There are fish on the tally; rate the water.");
  if (!noCount) count.fish = fishOf(tally);
  // One write, so that a crash leaves the tally or the count, never both or neither.
  enqueue(count);
  remove("draft");
  document.activeElement.blur();
  say("Saving…");
  const what = `${slotName(slot)}: ${describe(count)}`;
  say((await kept()) ? `Saved ${what}.` : `Not stored on this laptop. Write it on paper: ${what}.`);
}

async function discard() {
  if ((await ask("Throw away this tally and its timer?", ["Throw it away"])) === null) return;
  remove("draft");
  say("");
}

function standingHint({ started, taps, hour, rang }) {
  if (isForgotten({ hour })) return "This earlier count was never saved. Save or discard it.";
  if (started && !rang && !maySound()) return "Press any key, so that the alarm can sound.";
  if (started) return rang ? "Time is up. Rate the water and save." : "";
  return taps.length ? `No timer: this is saved as ${setup.periodMinutes} minutes.` : "";
}

export function tick() {
  const draft = current();
  const left = Math.max(0, Math.ceil((draft.started ? draft.started + PERIOD - now() : PERIOD) / 1000));
  if (!left && !draft.rang) {
    edit((each) => (each.rang = true));
    return ring();
  }
  const [hour, time] = [iso(draft.hour), iso(now())];
  const shift = Math.floor((hour.slice(11, 13) - setup.firstHour) / setup.hoursPerShift) + 1;
  const isCountingHour = shift >= 1 && shift <= setup.shifts;
  const texts = {
    "#timer": `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`,
    "#hour": isRandom ? "Count" : `${hour.slice(11, 16)} count`,
    "#when": `${dayName(hour.slice(0, 10))}, ${isCountingHour ? `shift ${shift}` : "outside the counting hours"}. Now ${time.slice(11, 16)}`,
    "#hint": hint || standingHint(draft),
  };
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
    edit((draft) => draft.taps.push(tap));
    confirmTap(button, button.dataset.way);
  };
}
for (const button of all("[data-clarity]")) {
  button.onclick = () => {
    edit((draft) => (draft.clarity = Number(button.dataset.clarity)));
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
