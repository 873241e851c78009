// Showing what is waiting to be sent, and letting a person settle a conflict.
import { element } from "../api.js";
import { person } from "./hand_over.js";
import { abandon, enqueue, link, queued, retry } from "./queue.js";
import { disk, get, keys, unkept } from "./saved.js";
import { dayOf } from "./slots.js";
import { ask, describe, slotName } from "./words.js";

const LINK = {
  down: "No link to the server.",
  failing: "The server has a fault.",
  "signed out": "Your sign-in has ended.",
  forbidden: "This sign-in may not enter counts.",
};
const ALL_SENT = "Everything is sent.";
const status = document.querySelector("#link");
const list = document.querySelector("#waiting");
const button = (label, onclick) => element("button", { onclick }, label);
const line = (...content) => element("div", {}, ...content);
let drawn;

// The stored version is entered again, so that history also holds the value not chosen.
function keepStored({ slot, conflict: { current } }, mine) {
  const { id, version, recorded_by, recorded_at, source, used, ...content } = current ?? {};
  abandon(slot);
  if (current && (current.shift || current.clarity !== null || used)) {
    enqueue({ ...content, replaces: id, reason: `Chosen over: ${describe(mine).slice(0, 1500)}` });
  }
}

async function throwAway(slot) {
  const answer = await ask(`Throw away what you entered for ${slotName(slot)}?`, ["Throw it away"]);
  if (answer !== null) abandon(slot);
}

function itemFor(items) {
  const [first, mine] = [items[0], items.at(-1).body];
  const name = element("a", { href: `#${dayOf(first.slot)}` }, slotName(first.slot));
  const { enteredBy } = items.at(-1);
  const whose = enteredBy && enteredBy !== person() ? ` (entered by ${enteredBy})` : "";
  const trouble = (...content) => element("li", { className: "notice bad" }, name, ...content);
  if (first.conflict) {
    const { current } = first.conflict;
    return trouble(
      " was also changed elsewhere. Which is right?",
      line(button("Keep mine", () => retry(first)), ` ${describe(mine)}${whose}`),
      line(
        button("Keep theirs", () => keepStored(first, mine)),
        ` ${describe(current)}${current ? ` (${current.recorded_by})` : ""}`,
      ),
    );
  }
  if (first.refusal) {
    return trouble(
      ` (${describe(mine)})${whose} was refused: ${first.refusal}. Correct its row, or:`,
      line(button("Try again", () => retry(first)), " ", button("Throw away", () => throwAway(first.slot))),
    );
  }
  return element("li", {}, name, `: ${describe(mine)}${whose}`);
}

function summary(waiting, rowsTyped) {
  const sentences = [];
  const isSafe = !disk.isFailing && !unkept("queue/").some(get);
  if (waiting) sentences.push(`${waiting} waiting to send${isSafe ? ", safe on this laptop" : ""}.`);
  if (rowsTyped) sentences.push(rowsTyped === 1 ? "1 row is not saved." : `${rowsTyped} rows are not saved.`);
  if (get("draft")?.rang) sentences.push("The tally is not saved.");
  return sentences.join(" ") || ALL_SENT;
}

export function showOutbox() {
  const [items, typed] = [queued(), keys("typed/").map((key) => key.slice(6))];
  const sending = summary(items.length, typed.length);
  // Redrawing takes the keyboard's focus, so it waits for a change.
  const state = JSON.stringify([items, typed, link.state, sending, disk.isFailing, person()]);
  if (state === drawn) return;
  drawn = state;
  status.replaceChildren(`${LINK[link.state] ?? ""} ${sending} `);
  if (["signed out", "forbidden"].includes(link.state)) {
    status.append(element("a", { href: "/sign-in", target: "_blank" }, "Sign in"));
  }
  status.closest("section").classList.toggle("waiting", sending !== ALL_SENT || link.state !== "up");
  const slots = [...new Set(items.map((item) => item.slot))];
  list.replaceChildren(...slots.map((slot) => itemFor(items.filter((item) => item.slot === slot))));
  for (const slot of typed) {
    const name = element("a", { href: `#${dayOf(slot)}` }, slotName(slot));
    list.append(element("li", {}, name, " is typed in but not saved."));
  }
  if (disk.isFailing) {
    const warning = "This browser will not store anything. Keep the page open, and write on paper too.";
    list.prepend(element("li", { className: "notice bad" }, warning));
  }
}
