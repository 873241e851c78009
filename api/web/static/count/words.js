// Entries in words, and questions put to the crew.
import { element } from "../api.js";
import { dayName } from "./clock.js";
import { setup } from "./saved.js";
import { dayOf, kindOf, timeAndBank, withinDay } from "./slots.js";

export function slotName(slot) {
  const within = kindOf(slot) === "counts" ? timeAndBank(slot) : `shift ${withinDay(slot)}`;
  return `${dayName(dayOf(slot))}, ${within}`;
}

export function describe(entry) {
  if (!entry) return "nothing";
  if (!entry.fish) {
    const river = entry.river_height !== null && `river ${entry.river_height}`;
    const water = entry.water_temperature_c != null && `water ${entry.water_temperature_c} °C`;
    return [entry.observer, entry.weather, river, water, entry.note].filter(Boolean).join("; ") || "blank";
  }
  const fish = Object.entries(entry.fish).map(([name, n]) => `${name} ${n.up} up ${n.down} down`);
  const rating = (setup.ratesClarity || entry.clarity) && `clarity ${entry.clarity ?? "not rated"}`;
  const clarity = entry.clarity === -1 ? "no count" : rating;
  return [...fish, clarity, `${entry.minutes} min`, entry.note].filter(Boolean).join(", ");
}

// The station's word on a stored count that is disputed or left out; otherwise nothing.
export function whyUnused({ used, unused_reason: reason, disputed, clarity }) {
  const sentences = [];
  if (used === false && clarity !== -1) sentences.push("Not used.", reason ?? "");
  if (disputed) sentences.push("Disputed: another count of this time differs, and the office is to choose.");
  return sentences.filter(Boolean).join(" ");
}

export const dialog = document.querySelector("#ask");

// Resolves to the index of the choice, or with `typed` to the text; null if cancelled.
// With `keepKeys`, the cursor stays out of the text field until the person puts it there.
export function ask(question, choices, { typed = false, cancel = "Cancel", keepKeys = false } = {}) {
  const [text, input, buttons] = dialog.firstElementChild.children;
  text.textContent = question;
  const placeholder = keepKeys ? "The keys still count fish. Click here or press Tab to type." : "";
  Object.assign(input, { value: "", hidden: !typed, required: typed, placeholder });
  const back = element("button", { type: "button", onclick: () => dialog.close() }, cancel);
  const offered = choices.map((label, value) => element("button", { value }, label));
  buttons.replaceChildren(...offered, back);
  dialog.showModal();
  // A second Enter, pressed by mistake, must choose nothing.
  if (keepKeys) text.focus();
  else (typed ? input : back).focus();
  return new Promise((resolve) => {
    // A close event comes late, and may belong to the question before.
    dialog.onclose = () => dialog.open || resolve(null);
    dialog.onsubmit = (event) => {
      event.preventDefault();
      dialog.close();
      resolve(typed ? input.value.trim() || null : Number(event.submitter.value));
    };
  });
}
