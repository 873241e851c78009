// The site's wall clock. Its times are held as if they were UTC, so that neither the laptop's
// zone nor its clock matters: only how far its clock is from the server's.
import { call } from "../api.js";
import { API, get, root, set, setup } from "./saved.js";

export const MINUTE = 60000;
export const HOUR = 60 * MINUTE;
export const parse = (text) => Date.parse(`${text}Z`);
export const iso = (ms) => new Date(ms).toISOString().slice(0, 19);
export const dayName = (day) =>
  new Date(day).toLocaleDateString("en-GB", { timeZone: "UTC", dateStyle: "medium" });

let offset = get("offset");
let lead = Date.now() - performance.now();

function setTo(siteTime) {
  set("offset", (offset = parse(siteTime) - Date.now()));
  lead = Date.now() - performance.now();
}

// A page from the offline cache shows an old time.
if ("fresh" in root.dataset || offset === null) setTo(setup.now);

export function now() {
  const jump = Date.now() - performance.now() - lead;
  lead += jump;
  // Someone set the laptop's clock back. A jump forward may be sleep, so the server settles it.
  if (jump < -2000) set("offset", (offset -= jump));
  if (jump > 2000) syncClock();
  return Date.now() + offset;
}

export async function syncClock() {
  const asked = Date.now();
  const { data } = await call("GET", API);
  const errorMs = Math.abs(parse(data.now) - Date.now() - offset);
  // A slow answer is no reason to move a running timer, nor is one that waited while a phone slept.
  if (errorMs > 1000 + Math.abs(Date.now() - asked)) setTo(data.now);
}
