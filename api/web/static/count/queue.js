// The outbox, and the server's versions as last seen.
//
// An entry is never edited once queued, since the server may hold it already. An edit is a new
// entry that replaces it, and a slot's entries are sent in order. Each keeps the name of whoever
// entered it, since another person may be signed in by the time that it is sent.
import { call } from "../api.js";
import { person } from "./hand_over.js";
import { API, changed, get, keys, remove, set } from "./saved.js";
import { dayOf, kindOf, slotOf } from "./slots.js";

const DAYS_KEPT = 20;
const LISTS = { counts: "counts", shifts: "shift_logs" };

export const link = { state: "up" };

// crypto.randomUUID does not exist on plain HTTP.
function newId() {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  [bytes[6], bytes[8]] = [(bytes[6] & 15) | 64, (bytes[8] & 63) | 128];
  const hex = [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

export const queued = (slot) =>
  keys("queue/").map(get).filter((item) => item && (!slot || item.slot === slot));

export function versions(day) {
  const seen = get(`day/${day}`);
  return seen ? [...seen.counts, ...seen.shift_logs] : [];
}

// Each slot's latest version on a day: the server's, or one that is still waiting.
export function held(day) {
  const latest = {};
  for (const each of versions(day).sort((a, b) => a.version - b.version)) {
    const isEmptied = each.fish && each.clarity === null && !Object.keys(each.fish).length;
    latest[slotOf(each)] = isEmptied ? undefined : each;
  }
  for (const item of queued()) latest[item.slot] = { ...item.body, id: item.id, item };
  return latest;
}

export function enqueue(body) {
  const [slot, id] = [slotOf(body), newId()];
  const earlier = queued(slot);
  // The server never stored a refused entry, so its correction takes its place.
  const mended = earlier[0]?.refusal ? earlier : [];
  if (mended.length) body = { ...body, replaces: mended[0].body.replaces };
  const turn = Number(keys("queue/").at(-1)?.split("/")[1] ?? 0) + 1;
  const key = `queue/${String(turn).padStart(9, "0")}/${id}`;
  set(key, { key, id, slot, body, enteredBy: person() });
  for (const item of mended) remove(item.key);
  changed();
  flush();
}

// Send a slot's entries again, on top of the version that they met.
export function retry({ key, id, slot, body, enteredBy, conflict }) {
  if (conflict) body = { ...body, replaces: conflict.current?.id ?? null };
  if (conflict) body.reason ||= "Chosen over the stored one";
  set(key, { key, id, slot, body, enteredBy });
  changed();
  flush();
}

export function abandon(slot) {
  for (const item of queued(slot)) remove(item.key);
  changed();
}

function remember(slot, version) {
  const key = `day/${dayOf(slot)}`;
  const seen = get(key) ?? { counts: [], shift_logs: [] };
  const list = seen[LISTS[kindOf(slot)]];
  // A count that returns after a withdrawal has its old id and a new version.
  if (!list.some((each) => each.id === version.id && each.version === version.version)) list.push(version);
  set(key, seen);
  set("acknowledged", version.id);
}

function noteLink(status) {
  const states = { 0: "down", 401: "signed out", 403: "forbidden" };
  link.state = states[status] ?? (status >= 500 ? "failing" : "up");
}

export async function refresh(day) {
  const before = get("acknowledged");
  const { status, data } = await call("GET", `${API}/history?day=${day}`);
  // While anything waits, only sending it says how the link is.
  if (!queued().length) noteLink(status);
  // An answer from before the latest acknowledgement would lack that entry.
  if (data.counts && get("acknowledged") === before) {
    for (const old of keys("day/").slice(0, -DAYS_KEPT)) remove(old);
    set(`day/${day}`, data);
  }
  changed();
}

// For a change that did not go through the outbox. An answer already on its way would undo it.
export function refreshAfterChange(day) {
  set("acknowledged", newId());
  return refresh(day);
}

let isSending = false;

export async function flush() {
  if (isSending) return;
  isSending = true;
  try {
    const stuck = new Set();
    for (;;) {
      const item = queued().find((each) => !stuck.has(each.slot));
      if (!item) break;
      if (item.conflict || item.refusal || !(await send(item))) stuck.add(item.slot);
    }
  } finally {
    isSending = false;
    changed();
  }
}

async function send(item) {
  // An entry queued by an earlier release has no name, and is recorded as its sender's.
  const body = { ...item.body, entered_by: item.enteredBy };
  const { status, data } = await call("PUT", `${API}/${kindOf(item.slot)}/${item.id}`, body);
  noteLink(status);
  // A hotspot's login page answers 200 too; only the id proves that the station has it.
  if (data.id === item.id) {
    remember(item.slot, data);
    remove(item.key);
    return true;
  }
  if (link.state === "up") link.state = [409, 422].includes(status) ? "up" : "failing";
  if (!get(item.key)) return false;
  if (status === 409 && "current" in data) {
    if (data.current) remember(item.slot, data.current);
    set(item.key, { ...item, conflict: { current: data.current } });
  }
  if (status === 422) set(item.key, { ...item, refusal: data.detail });
  return false;
}
