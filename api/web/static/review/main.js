// Reviewing one recording. Verdicts are kept in the browser until the review is finished.
import { call, element } from "../api.js";
import { Cursor } from "./cursor.js";
import { Clip, Echogram } from "./pictures.js";

const $ = (selector) => document.querySelector(selector);
const { api, recording, next, pageFrames, mayReview } = JSON.parse($("#review").dataset.setup);
const { blind, order, sure, unlikely, version } = recording;
const doubtful = [recording, ...blind].flatMap((part) => part.doubtful ?? []);
// A mark names one of these by its place.
const proposals = [
  ...[recording, ...blind].flatMap((part) => part.proposals),
  ...doubtful.map((crossing) => ({ ...crossing, isDoubtful: true })),
];
const DOUBTS = {
  unlike_fish: "It moves or looks unlike a fish.",
  echo: "It keeps in step with a nearer track, as an echo does.",
  short: "It measures too short for a fish.",
  part_seen: "It was followed on one side of the middle only. Accept it if it crossed and is not listed already.",
  second_fish: "This track is already listed once. Accept it only if you see two fish, and measure the second.",
};
const SHORTEST_MM = 50;
const FIRST_LINE_M = 0.6;
const DRAFT = `station/review/${recording.id}/${version}`;
const VERDICTS = { null: "to do", true: "✓ fish", false: "× rejected" };
const [echogram, clip] = [new Echogram("echogram"), new Clip("clip")];
const cursor = new Cursor(show);

const proposed = proposals.map(({ direction, frame, seconds, range_m, line }, proposal) => (
  { proposal, is_fish: null, direction, frame, seconds, range_m, line }
));
// Someone who only looks sees what is stored, never a draft that was left in this browser.
const draft = (key) => (mayReview ? JSON.parse(localStorage.getItem(key)) : null);
const marks = draft(DRAFT) ?? recording.marks ?? proposed.slice(0, recording.proposals.length);
const overruled = new Set(draft(`${DRAFT}/overruled`) ?? [...blind.keys()].filter((at) => blind[at].overruled));
// A stored review has no mark for a doubtful crossing that was left unanswered.
const marked = new Set(marks.map((mark) => mark.proposal));
for (const part of [recording, ...blind.filter((_, at) => overruled.has(at))]) {
  marks.push(...(part.doubtful ?? []).filter(({ proposal }) => !marked.has(proposal)).map(({ proposal }) => proposed[proposal]));
}
const pagesSeen = new Set();
let [chosen, page, isPaused, dragged] = [null, 0, false, null];

const say = (text) => ($("#hint").textContent = text);
const failed = (error) => say(`Not shown: ${error.message}.`);
const lengthMm = ({ start_m: [x, y], end_m: [u, v] }) => Math.round(1000 * Math.hypot(u - x, v - y));
const clock = (seconds) => new Date(1000 * seconds).toISOString().slice(seconds < 3600 ? 14 : 11, 19);
const isDoubtful = (mark) => Boolean(proposals[mark.proposal]?.isDoubtful);
const isOpen = (mark) => mark.is_fish === null;
const mainMarks = () => marks.filter((mark) => !isDoubtful(mark));
const doubtfulMarks = () => marks.filter(isDoubtful).sort((a, b) => proposals[b.proposal].confidence - proposals[a.proposal].confidence);
const listed = () => [...mainMarks(), ...doubtfulMarks()];

function row(mark) {
  const confidence = proposals[mark.proposal]?.confidence.toFixed(2) ?? "added";
  const verdict = isDoubtful(mark) && isOpen(mark) ? "not counted" : VERDICTS[mark.is_fish];
  const cells = [clock(mark.seconds), mark.direction, mark.line ? lengthMm(mark.line) : "–", confidence, verdict];
  const own = { className: mark === chosen ? "chosen" : "", onclick: () => choose(mark) };
  return element("tr", own, ...cells.map((text, at) => element("td", { className: [2, 3].includes(at) ? "n" : "" }, text)));
}

function heading() {
  if (!chosen) return marks.length ? "No fish is chosen." : "The detector proposed no fish. Look through the echogram.";
  const among = isDoubtful(chosen) ? doubtfulMarks() : mainMarks();
  const place = `${isDoubtful(chosen) ? "Doubtful " : ""}${among.indexOf(chosen) + 1} of ${among.length}`;
  const line = dragged ?? chosen.line;
  const length = line ? `${lengthMm(line)} mm` : "not measured";
  return `${place}: ${chosen.direction}stream, ${length}, at ${chosen.range_m.toFixed(1)} m`;
}

function show() {
  $("#marks").replaceChildren(...mainMarks().map(row));
  if (recording.doubtful) {
    $("#doubtful").replaceChildren(...doubtfulMarks().map(row));
    $("#doubtful-list").hidden = !marks.some(isDoubtful);
  }
  const chosenRow = $(".bench .chosen");
  const list = chosenRow?.closest(".scroll");
  if (list) list.scrollTop = chosenRow.offsetTop - list.clientHeight / 2;
  $("#fish").textContent = heading();
  $("#doubt").textContent = DOUBTS[proposals[chosen?.proposal]?.doubt] ?? "";
  echogram.draw(marks, chosen, proposals);
  clip.draw(dragged ?? chosen?.line);
  cursor.draw();
}

function change(values) {
  if (!chosen) return;
  Object.assign(chosen, values);
  localStorage.setItem(DRAFT, JSON.stringify(marks));
  say("");
  show();
}

async function turnTo(wanted) {
  page = Math.min(Math.max(wanted, 0), (echogram.picture?.pages ?? Infinity) - 1);
  if (!(await echogram.load(`${api}/echogram?page=${page}`).catch(() => false))) return;
  pagesSeen.add(page);
  $("#page").textContent = `${clock(echogram.picture.column_seconds[0])}, page ${page + 1} of ${echogram.picture.pages}`;
  show();
}

async function choose(mark) {
  cursor.cancel();
  if (!mark) return show();
  [chosen, isPaused] = [mark, false];
  const around = mark.proposal === null ? `frame=${mark.frame}&range_m=${mark.range_m}` : `proposal=${mark.proposal}`;
  const loading = clip.load(`${api}/clip?${around}`);
  clip.tile = 0;
  turnTo(Math.floor(mark.frame / pageFrames));
  show();
  await loading.catch(failed);
}

// Of those without a verdict, the one that could move the estimate most. The doubtful come last.
function nextOpen() {
  const open = listed().filter(isOpen);
  const byNumber = new Map(open.map((mark) => [mark.proposal, mark]));
  return byNumber.get(order.find((number) => byNumber.has(number))) ?? open[0];
}

function judge(is_fish) {
  change({ is_fish, together: false });
  choose(nextOpen());
}

function judgeTogether(numbers, is_fish) {
  const open = marks.filter((mark) => isOpen(mark) && numbers.includes(mark.proposal));
  for (const mark of open) Object.assign(mark, { is_fish, together: true });
  localStorage.setItem(DRAFT, JSON.stringify(marks));
  choose(nextOpen());
}

async function finish() {
  const open = mainMarks().filter(isOpen);
  if (open.length) return choose(nextOpen()), say(`${open.length} still need a verdict.`);
  const unanswered = marks.filter(isOpen).length;
  if (unanswered && !confirm(`Doubtful crossings with no verdict: ${unanswered}. They will not be counted. Finish anyway?`)) return choose(nextOpen());
  const unseen = echogram.picture ? echogram.picture.pages - pagesSeen.size : 1;
  if (unseen && !confirm("Some of the echogram was not looked at for missed fish. Finish anyway?")) return;
  const judged = marks.filter((mark) => !isOpen(mark));
  const { ok, data } = await call("PUT", `${api}/review`, { version, marks: judged, overruled: [...overruled] });
  if (!ok) return say(`Not stored: ${data.detail}.`);
  localStorage.removeItem(DRAFT);
  localStorage.removeItem(`${DRAFT}/overruled`);
  location.assign(next);
}

function overrule(at, couldSee) {
  const own = [...blind[at].proposals, ...blind[at].doubtful].map(({ proposal }) => proposal);
  const others = marks.filter((mark) => !own.includes(mark.proposal));
  marks.splice(0, marks.length, ...others, ...(couldSee ? own.map((number) => proposed[number]) : []));
  marks.sort((a, b) => a.frame - b.frame);
  couldSee ? overruled.add(at) : overruled.delete(at);
  localStorage.setItem(DRAFT, JSON.stringify(marks));
  localStorage.setItem(`${DRAFT}/overruled`, JSON.stringify([...overruled]));
  chosen = null;
  choose(nextOpen() ?? marks[0]);
}

// The echogram has the bed taken out, so only the fan view shows whether there was one.
async function look({ frame, start_s }) {
  await turnTo(Math.floor(frame / pageFrames));
  if (!echogram.picture) return;
  const { range_m } = echogram.moment([0, echogram.canvas.height / 2]);
  [chosen, isPaused, clip.tile] = [null, false, 0];
  await clip.load(`${api}/clip?frame=${frame}&range_m=${range_m}`).catch(failed);
  show();
  say(`The fan view as the blind time begins, at ${clock(start_s)}.`);
}

for (const box of document.querySelectorAll("[data-overrule]")) {
  box.checked = overruled.has(Number(box.dataset.overrule));
  box.onchange = () => (overrule(Number(box.dataset.overrule), box.checked), box.blur());
}
for (const button of document.querySelectorAll("[data-look]")) {
  button.onclick = () => (button.blur(), look(blind[button.dataset.look]));
}

function stepFrame(tiles) {
  isPaused = true;
  clip.step(tiles);
  show();
}

// It counts only once it is accepted, so a stray click adds no fish.
function add(point) {
  const added = { proposal: null, is_fish: null, direction: "up", ...echogram.moment(point), line: null };
  marks.push(added);
  marks.sort((a, b) => a.frame - b.frame);
  choose(added);
  change({});
}

async function addByKeys() {
  if (!echogram.picture) return;
  const { width, height } = echogram.canvas;
  const isOnPage = chosen && Math.floor(chosen.frame / pageFrames) === page;
  say("Move the cross on the echogram with the arrows (Shift: finely). Enter adds a fish there; Esc cancels.");
  const point = await cursor.pick(echogram, isOnPage ? echogram.place(chosen.frame, chosen.range_m) : [width / 2, height / 2]);
  say("");
  point && echogram.picture ? add(point) : show();
}

async function measureByKeys() {
  if (!chosen || !clip.picture) return say("Choose a fish, and wait for its clip.");
  if (!isPaused) clip.tile = clip.picture.key_tile;
  isPaused = true;
  const [x, y] = clip.metres([clip.canvas.width / 2, clip.canvas.height / 2]);
  const line = { ...(chosen.line ?? { start_m: [x - FIRST_LINE_M / 2, y], end_m: [x + FIRST_LINE_M / 2, y] }) };
  dragged = line;
  let isPicked;
  for (const [end, name] of [["start_m", "one end of the fish"], ["end_m", "its other end"]]) {
    line.frame = clip.picture.frames[clip.tile];
    say(`Move the cross to ${name} with the arrows (Shift: finely), then press Enter. Esc cancels.`);
    isPicked = await cursor.pick(clip, clip.pixel(line[end]), (point) => (line[end] = clip.metres(point)));
    if (!isPicked) break;
  }
  if (dragged === line) dragged = null;
  say("");
  isPicked ? keepLine({ ...line, frame: clip.picture.frames[clip.tile] }) : show();
}

function keepLine(line) {
  line && lengthMm(line) >= SHORTEST_MM ? change({ line }) : show();
}

const REVIEWING = {
  a: () => judge(true),
  s: () => judgeTogether(sure, true),
  x: () => judgeTogether(unlikely, false),
  n: addByKeys,
  m: measureByKeys,
  r: () => judge(false),
  f: () => change({ direction: chosen?.direction === "up" ? "down" : "up" }),
  enter: finish,
};
const ACTIONS = {
  ...(mayReview ? REVIEWING : {}),
  " ": () => ((isPaused = !isPaused) && (clip.tile = clip.picture?.key_tile ?? 0), show()),
  ",": () => stepFrame(-1),
  ".": () => stepFrame(1),
  arrowup: () => choose(listed()[listed().indexOf(chosen) - 1]),
  arrowdown: () => choose(listed()[listed().indexOf(chosen) + 1]),
  "[": () => turnTo(page - 1),
  "]": () => turnTo(page + 1),
};
// The other keys rest while the cross is being moved.
const WITH_CURSOR = [",", ".", "[", "]"];
for (const button of document.querySelectorAll("[data-key]")) {
  button.onclick = async () => {
    // Waiting lets a cancelled cross tidy up first.
    if (cursor.view && !WITH_CURSOR.includes(button.dataset.key)) await cursor.cancel();
    ACTIONS[button.dataset.key]();
  };
  // A clicked button must not take the focus, or Space and Enter would press it again.
  button.onmousedown = (event) => event.preventDefault();
}
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (cursor.view && !WITH_CURSOR.includes(key)) return cursor.press(event);
  const isNative = [" ", "enter"].includes(key) && event.target.matches("a, button");
  if (!ACTIONS[key] || isNative) return;
  event.preventDefault();
  if (!event.repeat || !["a", "r", "f", "enter"].includes(key)) ACTIONS[key]();
});

echogram.canvas.onclick = (event) => {
  if (!echogram.picture) return;
  const [x, y] = echogram.pointer(event);
  const isNear = (point) => Math.hypot(...echogram.place(...point).map((at, axis) => at - [x, y][axis])) < 10;
  const hit = listed().find((mark) => [[mark.frame, mark.range_m], ...(proposals[mark.proposal]?.track ?? [])].some(isNear));
  if (!mayReview || (hit && !event.shiftKey && cursor.view !== echogram)) return choose(hit);
  add([x, y]);
};

clip.canvas.onpointerdown = (event) => {
  if (!clip.picture || !mayReview) return;
  cursor.cancel();
  const at = clip.metres(clip.pointer(event));
  [isPaused, dragged] = [true, { frame: clip.picture.frames[clip.tile], start_m: at, end_m: at }];
  clip.canvas.setPointerCapture(event.pointerId);
};
clip.canvas.onpointermove = (event) => {
  if (dragged && !cursor.view) clip.draw(Object.assign(dragged, { end_m: clip.metres(clip.pointer(event)) }));
};
clip.canvas.onpointerup = () => {
  const line = dragged;
  dragged = null;
  keepLine(line);
};

setInterval(() => isPaused || (clip.step(1), clip.draw(chosen?.line)), 110);
if (!marks.length) echogram.load(`${api}/echogram?page=0`).then(() => turnTo(0), failed);
choose(nextOpen() ?? marks[0]);
