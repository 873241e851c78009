// The counting page: keys, redrawing, and keeping in touch with the server.
import { handKeysTo } from "./early.js";
import { element } from "../api.js";
import { iso, now, syncClock } from "./clock.js";
import { showCounter, tick } from "./counter.js";
import { showDevice } from "./device.js";
import { showForm, wantedDay } from "./form.js";
import { followSignIn } from "./hand_over.js";
import { onKey, watchFocus } from "./keys.js";
import { showOutbox } from "./outbox.js";
import { flush, queued, refresh } from "./queue.js";
import { changed, get, root, set, unkept } from "./saved.js";
import { allowSound } from "./signals.js";
import { showTakeBack } from "./take_back.js";

const RETRY_MS = 5000;
const REFRESH_MS = 30000;

function show() {
  followSignIn();
  document.documentElement.classList.toggle("night", Boolean(get("night")));
  showCounter();
  showForm();
  showTakeBack();
  showOutbox();
  showDevice();
}

function catchUp() {
  flush();
  syncClock();
  for (const day of new Set([wantedDay(), iso(now()).slice(0, 10)])) refresh(day);
}

document.querySelector("#night").onclick = () => (set("night", !get("night")), changed());
addEventListener("pointerup", allowSound);
addEventListener("changed", show);
addEventListener("online", catchUp);
addEventListener("focus", catchUp);
// A phone that wakes has missed its ticks, and does not always say that it has the focus.
document.addEventListener("visibilitychange", () => document.hidden || (show(), catchUp()));
addEventListener("beforeunload", (event) => {
  if (["queue/", "draft", "typed/"].some((start) => unkept(start).some(get))) event.preventDefault();
});
setInterval(tick, 250);
setInterval(watchFocus, 250);
setInterval(showDevice, 1000);
setInterval(() => queued().length && flush(), RETRY_MS);
setInterval(catchUp, REFRESH_MS);
document.head.append(element("link", { rel: "stylesheet", href: "/static/count/notices.css" }));
show();
root.inert = false;
handKeysTo(onKey);
catchUp();

// Only HTTPS and localhost have service workers. Elsewhere the page works until it is closed.
navigator.serviceWorker?.register("/offline.js", { scope: location.pathname });
