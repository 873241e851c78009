// The counting page: keys, redrawing, and keeping in touch with the server.
import { iso, now, syncClock } from "./clock.js";
import { allowSound, isCounting, showCounter, tick } from "./counter.js";
import { showForm, wantedDay } from "./form.js";
import { showOutbox } from "./outbox.js";
import { flush, queued, refresh } from "./queue.js";
import { changed, get, root, set, setup, unkept } from "./saved.js";
import { dialog } from "./words.js";

const RETRY_MS = 5000;
const REFRESH_MS = 30000;

function show() {
  document.documentElement.classList.toggle("night", Boolean(get("night")));
  showCounter();
  showForm();
  showOutbox();
}

function catchUp() {
  flush();
  syncClock();
  for (const day of new Set([wantedDay(), iso(now()).slice(0, 10)])) refresh(day);
}

function onKey(event) {
  allowSound();
  const key = event.key.toLowerCase();
  const isTaken = event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey;
  if (isTaken || dialog.open) return;
  // A cursor left in one of the form's cells must not swallow a count's keys.
  const isInCell = event.target.matches("[data-hour] [inputmode]");
  if (isInCell && (key === " " || (/^[a-z]$/.test(key) && isCounting()))) event.target.blur();
  else if (event.target.matches("input, select")) return;
  if ([" ", "enter"].includes(key) && event.target.matches("a, button, summary")) return;
  const button = [...root.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
  if (!button || (!setup.mayWrite && button.closest("#counter"))) return;
  event.preventDefault();
  // A key held down in a glove is one fish.
  if (!event.repeat) button.click();
}

document.querySelector("#night").onclick = () => (set("night", !get("night")), changed());
// A clicked button must not keep the focus, or Enter would press it again instead of saving.
addEventListener("click", ({ detail, target }) => {
  if (detail && !dialog.open) target.closest("button, a, summary")?.blur();
});
root.addEventListener("mousedown", ({ target }) => target.closest("#counter button") && document.activeElement.blur());
addEventListener("pointerup", allowSound);
addEventListener("keydown", onKey);
addEventListener("changed", show);
addEventListener("online", catchUp);
addEventListener("focus", catchUp);
addEventListener("beforeunload", (event) => {
  if (unkept.size && (queued().length || get("draft"))) event.preventDefault();
});
setInterval(tick, 250);
setInterval(() => queued().length && flush(), RETRY_MS);
setInterval(catchUp, REFRESH_MS);
show();
catchUp();

// Only HTTPS and localhost have service workers. Elsewhere the page works until it is closed.
navigator.serviceWorker?.register("/offline.js", { scope: location.pathname });
