// The controls beside a file, which answer its questions. An answer holds for that file alone.
// Each takes `answer(option, value)`, and calls it when the person has chosen.
import { element } from "../api.js";
import { form, labels, newRow, REPEATABLE, rowText, subjectOf } from "./options.js";

const hintsOf = (problem) => problem.remedy?.hints ?? [];
const button = (text, onclick) => element("button", { type: "button", onclick }, text);
export const hasQuestion = (file) => file.problems.some((problem) => hintsOf(problem).length);

function inWords(option, value) {
  const label = labels[option] ?? option;
  if (value === true) return label;
  if (value === null) return `Leave “${label}” blank`;
  const choice = [...(form.elements[option]?.options ?? [])].find((each) => each.value === value);
  return `${label}: ${choice?.text ?? value}`;
}

// Gives a file's answers with one more. A heading or a code has one meaning, so its old one goes.
export function withAnswer(answers, option, value) {
  if (!REPEATABLE.includes(option) || value === null) return { ...answers, [option]: value };
  const subject = (said) => (option === "where" ? said : subjectOf(said));
  const others = (answers[option] ?? []).filter((said) => subject(said) !== subject(value));
  return { ...answers, [option]: [...others, value] };
}

function withoutAnswer(answers, option, value) {
  const { [option]: old, ...others } = answers;
  const rest = [old].flat().filter((each) => each !== value);
  return rest.length ? { ...others, [option]: rest } : others;
}

// Makes a field like the form's, for a value that only the person knows.
function openField(option, answer) {
  if (REPEATABLE.includes(option)) {
    const row = newRow(option);
    row.onchange = () => rowText(row) && answer(option, rowText(row));
    return element("details", {}, element("summary", {}, labels[option]), row);
  }
  const field = form.elements[option]?.cloneNode(true) ?? element("input", {});
  field.removeAttribute("name");
  field.onchange = () => field.value && answer(option, field.value);
  return element("label", {}, `${labels[option]} `, field);
}

// Offers each hint of a file's problems once, and a field for each option in `alsoOpen`.
export function questionControls(file, answer, alsoOpen = []) {
  const hints = [...file.problems.flatMap(hintsOf), ...alsoOpen.map((option) => ({ option, value: null }))];
  const distinct = new Map(hints.map((hint) => [JSON.stringify([hint.option, hint.value]), hint]));
  const controls = [...distinct.values()].map(({ option, value }) => {
    if (value === null) return openField(option, answer);
    const chosen = value === false ? null : value;
    return button(inWords(option, chosen), () => answer(option, chosen));
  });
  return controls.length ? element("div", { className: "row answers" }, ...controls) : "";
}

// Lists the answers given so far. Taking one back calls `onChange` with those that are left.
export function givenAnswers(answers, onChange) {
  const items = Object.entries(answers).flatMap(([option, values]) =>
    [values].flat().map((value) => {
      const undo = button("Undo", () => onChange(withoutAnswer(answers, option, value)));
      undo.ariaLabel = `Undo ${inWords(option, value)}`;
      return element("span", {}, element("b", {}, inWords(option, value)), " ", undo);
    }),
  );
  return items.length ? element("div", { className: "row answers" }, "For this file:", ...items) : "";
}

export function meaningField(heading, answer) {
  const field = element("input", { maxLength: 100, ariaLabel: `Meaning of ${heading}` });
  field.setAttribute("list", "usual-headings");
  field.onchange = () => field.value.trim() && answer("column", `${heading}=${field.value.trim()}`);
  return field;
}
