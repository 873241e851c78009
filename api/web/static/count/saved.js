// What the page keeps in the browser. Each thing has a key of its own, so that two tabs
// cannot overwrite each other's work.
//
// Reads come from a copy in memory. Changes made with no `await` between them reach the disk
// together or not at all, and `kept()` says when they have.
import { readAll, writeAll } from "./disk.js";

export const root = document.querySelector("#station");
export const setup = JSON.parse(root.dataset.setup);
export const API = `/api/v1/sites/${setup.site}`;
export const changed = () => dispatchEvent(new Event("changed"));
export const disk = { isFailing: false };

const RETRY_MS = 3000;
const prefix = `station/${setup.site}/`;
const tabs = new BroadcastChannel(prefix);
const texts = new Map();
// Changes are numbered. Each key has the number of its latest, and `written` is the last on disk.
const changeOf = new Map();
let latest = 0;
let written = 0;
let nextWrite = null;
let lastWrite = Promise.resolve();

export const get = (key) => JSON.parse(texts.get(key) ?? null);
export const keys = (start) => [...texts.keys()].filter((key) => key.startsWith(start)).sort();
export const set = (key, value) => change(key, JSON.stringify(value));
export const remove = (key) => change(key, undefined);

// The keys whose changes would be lost if the browser died now.
export const unkept = (start = "") =>
  [...changeOf.keys()].filter((key) => key.startsWith(start) && changeOf.get(key) > written);

// Resolves to whether every change made so far is on the disk.
export async function kept() {
  const wanted = latest;
  await (nextWrite ?? lastWrite);
  return written >= wanted;
}

function hold(key, text) {
  if (text === undefined) texts.delete(key);
  else texts.set(key, text);
}

function change(key, text) {
  if (texts.get(key) === text) return;
  hold(key, text);
  changeOf.set(key, ++latest);
  writeSoon();
}

function writeSoon() {
  nextWrite ??= Promise.resolve().then(() => {
    nextWrite = null;
    return (lastWrite = write());
  });
}

// Each write repeats what is not yet known to be on disk, so a failed one leaves no hole.
async function write() {
  const upTo = latest;
  try {
    await writeAll(prefix, unkept().map((key) => [key, texts.get(key)]));
    written = Math.max(written, upTo);
    disk.isFailing = false;
    tabs.postMessage("written");
  } catch {
    disk.isFailing = true;
  }
  changed();
}

// Takes in what other tabs wrote. This tab's own newer changes stand.
async function read() {
  const writtenBefore = written;
  try {
    const found = await readAll(prefix);
    for (const key of new Set([...texts.keys(), ...found.keys()])) {
      const isNewerHere = (changeOf.get(key) ?? 0) > writtenBefore;
      if (!isNewerHere) hold(key, found.get(key));
    }
  } catch {
    disk.isFailing = true;
  }
  changed();
}

function inLocalStorage() {
  try {
    return Object.entries(localStorage).filter(([name]) => name.startsWith(prefix));
  } catch {
    return [];
  }
}

// Earlier releases kept everything in localStorage. A key removed from there can come back after
// a crash, so each is noted as carried, and a tally that was saved since does not return.
async function carryOver() {
  const carried = [];
  for (const [name, text] of inLocalStorage()) {
    const key = name.slice(prefix.length);
    if (texts.get(`carried/${key}`) !== text) {
      // Unsaved work from a tab of the earlier release waits until its place is free.
      if (texts.has(key) && /^(draft|typed)/.test(key)) continue;
      if (!texts.has(key)) change(key, text);
      // The server's days are only a copy, and too large to note.
      if (!key.startsWith("day/")) change(`carried/${key}`, text);
    }
    carried.push(name);
  }
  if (await kept()) for (const name of carried) localStorage.removeItem(name);
}

await read();
await carryOver();
tabs.onmessage = read;
// A tab that the browser froze has missed its messages.
document.addEventListener("visibilitychange", () => document.hidden || read());
setInterval(() => disk.isFailing && writeSoon(), RETRY_MS);
