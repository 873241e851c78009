// Saying what this browser cannot do for a count, and asking it for what it can.
import { element } from "../api.js";
import { iso, now } from "./clock.js";
import { isCounting } from "./counter.js";
import { setup } from "./saved.js";
import { mayStayAwake, resumeSound } from "./signals.js";

// A shorter look at another window is not worth a word.
const AWAY_MS = 30000;
const warning = element("p", { id: "device-warning", role: "status" });
const limits = element("details", { id: "device-limits", hidden: true });
let isStoragePersistent = null;
let hiddenAt = null;
let absence = "";
let listed;

function duringCount() {
  if (!isCounting()) return (absence = "");
  const sentences = [absence];
  if (!mayStayAwake()) sentences.push("Keep the screen on: if it locks, the alarm will not sound.");
  if (!navigator.serviceWorker) sentences.push("Do not reload without the link.");
  return sentences.join(" ").trim();
}

function limitsOfBrowser() {
  const why = isSecureContext ? "In this browser" : "At a plain http:// address";
  const found = [];
  if (!mayStayAwake()) {
    found.push(`${why} the page cannot keep the screen on. Turn off auto-lock, or set a timer on the phone too.`);
  }
  if (!navigator.serviceWorker) {
    found.push(`${why} the page cannot be opened or reloaded without the link. What you saved is kept.`);
  }
  if (isStoragePersistent === false) {
    found.push("The browser may clear waiting counts if its storage runs low. Send them before the shift ends.");
  }
  return found;
}

export function showDevice() {
  if (!setup.mayWrite) return;
  const text = duringCount();
  // A screen reader repeats a status whenever it is written.
  if (warning.textContent !== text) warning.textContent = text;
  const found = limitsOfBrowser();
  if (found.join() === listed) return;
  listed = found.join();
  limits.hidden = !found.length;
  const items = found.map((each) => element("li", {}, each));
  limits.replaceChildren(element("summary", {}, "What this browser cannot do"), element("ul", {}, ...items));
}

function onVisibility() {
  if (document.hidden) {
    hiddenAt = isCounting() ? now() : null;
    return;
  }
  resumeSound();
  if (hiddenAt !== null && now() - hiddenAt > AWAY_MS) {
    const [from, to] = [hiddenAt, now()].map((ms) => iso(ms).slice(11, 16));
    absence = `This page was off the screen from ${from} to ${to}. The timer kept time.`;
  }
  hiddenAt = null;
  showDevice();
}

// Without this a browser may clear its database, waiting counts and all, to make room.
async function askToKeepStorage() {
  isStoragePersistent = Boolean(await navigator.storage?.persist?.().catch(() => false));
  showDevice();
}

if (setup.mayWrite) {
  document.querySelector("#counter .ending").prepend(warning);
  document.querySelector("#waiting").after(limits);
  document.addEventListener("visibilitychange", onVisibility);
  askToKeepStorage();
}
