// Where a key goes. A tally key counts a fish unless the person has chosen to type words.
import { isCounting } from "./counter.js";
import { root, setup } from "./saved.js";
import { allowSound } from "./signals.js";
import { dialog } from "./words.js";

// A cursor left this long in a text field has been forgotten.
const FORGOTTEN_MS = 15000;
const SPELLING_MS = 1000;
const WORDS = "input:not([inputmode], [type])";
const notice = document.querySelector("#keys");

let lastTypedAt = 0;
let hasTyped = false;
let spelt = "";

const buttonFor = (key) => [...root.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
const isTally = (button) => button.matches("[data-way], #undo");

// Typing "ra" picks "rain" from a list; a letter that spells no choice is free to count.
function spellsAChoice(list, key) {
  const soFar = performance.now() - lastTypedAt < SPELLING_MS ? spelt : "";
  spelt = soFar + key;
  lastTypedAt = performance.now();
  return [...list.options].some((option) => option.text.startsWith(spelt));
}

function belongsToFocus(target, key, button) {
  if (target.matches(WORDS)) return key !== " " || target.value !== "" || dialog.open;
  if (target.matches("select") && spellsAChoice(target, key)) return true;
  if (isTally(button)) return false;
  if (dialog.open) return true;
  // No number holds a space or a letter.
  if (target.matches("[inputmode]")) return key !== " " && !(/^[a-z]$/.test(key) && isCounting());
  if (target.matches("input, select")) return true;
  return [" ", "enter"].includes(key) && target.matches("a, button, summary");
}

export function onKey(event) {
  allowSound();
  if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
  // A field filled in by the browser sends an event with no key.
  const key = event.key?.toLowerCase() ?? "";
  const { target } = event;
  const button = buttonFor(key);
  if (!button && target.matches("select")) spellsAChoice(target, key);
  if (!button || belongsToFocus(target, key, button)) return;
  if (!setup.mayWrite && button.closest("#counter")) return;
  event.preventDefault();
  // The rating and Enter that end this count must not land in the field either.
  if (target.matches("input, select")) target.blur();
  // A key held down in a glove is one fish.
  if (!event.repeat) button.click();
}

function whereKeysGo() {
  if (!isCounting()) return "";
  if (!document.hasFocus()) return "Keys go to another window. Click this page to count.";
  if (!document.activeElement.matches(WORDS)) return "";
  return "Typing: the tally keys are off. Press Enter when done.";
}

export function watchFocus() {
  const field = document.activeElement;
  const isIdle = performance.now() - lastTypedAt > FORGOTTEN_MS;
  // Between counts, half a sentence may wait as long as it likes.
  const isUnused = field.matches(WORDS) && !hasTyped && !dialog.open;
  const isInTheWay = field.matches("input") && isCounting();
  if (isIdle && (isUnused || isInTheWay)) field.blur();
  const text = whereKeysGo();
  if (notice.textContent !== text) notice.textContent = text;
}

addEventListener("focusin", () => {
  lastTypedAt = performance.now();
  hasTyped = false;
  spelt = "";
});
addEventListener("input", () => {
  lastTypedAt = performance.now();
  hasTyped = true;
});
// A clicked button must not keep the focus, or Enter would press it again instead of saving.
addEventListener("click", ({ detail, target }) => {
  if (detail && !dialog.open) target.closest("button, a, summary")?.blur();
});
root.addEventListener("mousedown", ({ target }) => target.closest("#counter button") && document.activeElement.blur());
