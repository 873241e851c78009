// Reviewing one recording. Verdicts are kept in the browser until the review is finished.
import { call, element } from "../api.js";
import { Clip, Echogram } from "./pictures.js";

const $ = (selector) => document.querySelector(selector);
const { api, recording, next, pageFrames, mayReview } = JSON.parse($("#review").dataset.setup);
const { blind, order, sure, version } = recording;
const proposals = [...recording.proposals, ...blind.flatMap((stretch) => stretch.proposals)];
const DRAFT = `station/review/${recording.id}/${version}`;
const VERDICTS = { null: "to do", true: "✓ fish", false: "× rejected" };
const [echogram, clip] = [new Echogram("echogram"), new Clip("clip")];

const proposed = proposals.map(({ direction, frame, seconds, range_m, line }, proposal) => (
  { proposal, is_fish: null, direction, frame, seconds, range_m, line }
));
// Someone who only looks sees what is stored, never a draft that was left in this browser.
const draft = (key) => (mayReview ? JSON.parse(localStorage.getItem(key)) : null);
const marks = draft(DRAFT) ?? recording.marks ?? proposed.slice(0, recording.proposals.length);
const overruled = new Set(draft(`${DRAFT}/overruled`) ?? [...blind.keys()].filter((at) => blind[at].overruled));
const pagesSeen = new Set();
let [chosen, page, isPaused, dragged] = [null, 0, false, null];

const say = (text) => ($("#hint").textContent = text);
const failed = (error) => say(`Not shown: ${error.message}.`);
const lengthMm = ({ start_m: [x, y], end_m: [u, v] }) => Math.round(1000 * Math.hypot(u - x, v - y));
const clock = (seconds) => new Date(1000 * seconds).toISOString().slice(seconds < 3600 ? 14 : 11, 19);

function row(mark) {
  const confidence = proposals[mark.proposal]?.confidence.toFixed(2) ?? "added";
  const cells = [clock(mark.seconds), mark.direction, mark.line ? lengthMm(mark.line) : "–", confidence, VERDICTS[mark.is_fish]];
  const own = { className: mark === chosen ? "chosen" : "", onclick: () => choose(mark) };
  return element("tr", own, ...cells.map((text, at) => element("td", { className: [2, 3].includes(at) ? "n" : "" }, text)));
}

function show() {
  $("#marks").replaceChildren(...marks.map(row));
  const [list, chosenRow] = [$(".bench .scroll"), $("#marks .chosen")];
  if (chosenRow) list.scrollTop = chosenRow.offsetTop - list.clientHeight / 2;
  const length = chosen?.line ? `${lengthMm(chosen.line)} mm` : "not measured";
  $("#fish").textContent = chosen
    ? `${marks.indexOf(chosen) + 1} of ${marks.length}: ${chosen.direction}stream, ${length}, at ${chosen.range_m.toFixed(1)} m`
    : marks.length ? "No fish is chosen." : "The detector proposed no fish. Look through the echogram.";
  echogram.draw(marks, chosen, proposals);
  clip.draw(dragged ?? chosen?.line);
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
  if (!mark) return show();
  [chosen, isPaused] = [mark, false];
  const around = mark.proposal === null ? `frame=${mark.frame}&range_m=${mark.range_m}` : `proposal=${mark.proposal}`;
  const loading = clip.load(`${api}/clip?${around}`);
  clip.tile = 0;
  turnTo(Math.floor(mark.frame / pageFrames));
  show();
  await loading.catch(failed);
}

// Of those without a verdict, the one that could move the estimate most.
function nextOpen() {
  const open = marks.filter((mark) => mark.is_fish === null);
  const byNumber = new Map(open.map((mark) => [mark.proposal, mark]));
  return byNumber.get(order.find((number) => byNumber.has(number))) ?? open[0];
}

function judge(is_fish) {
  change({ is_fish, together: false });
  choose(nextOpen());
}

function acceptSure() {
  const open = marks.filter((mark) => mark.is_fish === null && sure.includes(mark.proposal));
  for (const mark of open) Object.assign(mark, { is_fish: true, together: true });
  localStorage.setItem(DRAFT, JSON.stringify(marks));
  choose(nextOpen());
}

async function finish() {
  const open = marks.filter((mark) => mark.is_fish === null);
  if (open.length) return choose(nextOpen()), say(`${open.length} still need a verdict.`);
  const unseen = echogram.picture ? echogram.picture.pages - pagesSeen.size : 1;
  if (unseen && !confirm("Some of the echogram was not looked at for missed fish. Finish anyway?")) return;
  const { ok, data } = await call("PUT", `${api}/review`, { version, marks, overruled: [...overruled] });
  if (!ok) return say(`Not stored: ${data.detail}.`);
  localStorage.removeItem(DRAFT);
  localStorage.removeItem(`${DRAFT}/overruled`);
  location.assign(next);
}

function overrule(at, couldSee) {
  const own = blind[at].proposals.map(({ proposal }) => proposal);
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

const REVIEWING = {
  a: () => judge(true),
  s: acceptSure,
  r: () => judge(false),
  f: () => change({ direction: chosen?.direction === "up" ? "down" : "up" }),
  enter: finish,
};
const ACTIONS = {
  ...(mayReview ? REVIEWING : {}),
  " ": () => ((isPaused = !isPaused) && (clip.tile = clip.picture?.key_tile ?? 0), show()),
  ",": () => stepFrame(-1),
  ".": () => stepFrame(1),
  arrowup: () => choose(marks[marks.indexOf(chosen) - 1]),
  arrowdown: () => choose(marks[marks.indexOf(chosen) + 1]),
  "[": () => turnTo(page - 1),
  "]": () => turnTo(page + 1),
};
for (const button of document.querySelectorAll("[data-key]")) {
  button.onclick = () => ACTIONS[button.dataset.key]();
  // A clicked button must not take the focus, or Space and Enter would press it again.
  button.onmousedown = (event) => event.preventDefault();
}
addEventListener("keydown", (event) => {
  const key = event.key.toLowerCase();
  const isNative = [" ", "enter"].includes(key) && event.target.matches("a, button");
  if (!ACTIONS[key] || isNative || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat || !["a", "r", "f", "enter"].includes(key)) ACTIONS[key]();
});

echogram.canvas.onclick = (event) => {
  if (!echogram.picture) return;
  const [x, y] = echogram.pointer(event);
  const isNear = (point) => Math.hypot(...echogram.place(...point).map((at, axis) => at - [x, y][axis])) < 10;
  const hit = marks.find((mark) => [[mark.frame, mark.range_m], ...(proposals[mark.proposal]?.track ?? [])].some(isNear));
  if (!mayReview || (hit && !event.shiftKey)) return choose(hit);
  // It counts only once it is accepted, so a stray click adds no fish.
  const added = { proposal: null, is_fish: null, direction: "up", ...echogram.moment([x, y]), line: null };
  marks.push(added);
  marks.sort((a, b) => a.frame - b.frame);
  choose(added);
  change({});
};

clip.canvas.onpointerdown = (event) => {
  if (!clip.picture || !mayReview) return;
  const at = clip.metres(clip.pointer(event));
  [isPaused, dragged] = [true, { frame: clip.picture.frames[clip.tile], start_m: at, end_m: at }];
  clip.canvas.setPointerCapture(event.pointerId);
};
clip.canvas.onpointermove = (event) => {
  if (dragged) clip.draw(Object.assign(dragged, { end_m: clip.metres(clip.pointer(event)) }));
};
clip.canvas.onpointerup = () => {
  const line = dragged;
  dragged = null;
  line && lengthMm(line) >= 50 ? change({ line }) : show();
};

setInterval(() => isPaused || (clip.step(1), clip.draw(chosen?.line)), 110);
if (!marks.length) echogram.load(`${api}/echogram?page=0`).then(() => turnTo(0), failed);
choose(nextOpen() ?? marks[0]);
