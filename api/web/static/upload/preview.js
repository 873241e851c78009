// Showing what files would do, before any of it is stored.
import { element } from "../api.js";
import { givenAnswers, hasQuestion, meaningField, questionControls, withAnswer } from "./answers.js";
import { form, formOptions, REPEATABLE } from "./options.js";

const section = document.querySelector("#preview");
export const remember = document.querySelector("#remember");
const LISTED_FILES = 30;
const LISTED_LINES = 8;
const MANY_QUESTIONS = 3;

export const nameOf = (file) => (file.sheet ? `${file.file} [${file.sheet}]` : file.file);
export const located = ({ line, message }) => (line ? `Line ${line}: ${message}` : message);
const figure = (fish) => (fish === null ? "none" : Math.round(fish).toLocaleString("en-US"));
const isLeftOut = (file) => ["refused", "skipped"].includes(file.status);

function isInDoubt(file) {
  if (hasQuestion(file)) return true;
  if (file.status === "unchanged") return false;
  const remarks = [...file.problems, ...file.changes, ...file.removed];
  return isLeftOut(file) || remarks.length > 0 || file.columns.some((column) => column.in_doubt);
}

// Routine files only add rows, and leave no question open.
export const isRoutine = (summary) => !summary.files.some(isInDoubt);

function shortList(lines, className) {
  if (!lines.length) return "";
  const items = lines.map((line) => element("div", {}, line));
  const rest = items.splice(LISTED_LINES);
  // The last line says why a file was refused.
  const last = rest.splice(-1);
  const more = element("details", {}, element("summary", {}, `${rest.length} more`), ...rest.slice(0, 500));
  return element("div", { className }, ...items, rest.length ? more : "", ...last);
}

function table(caption, headings, rows) {
  if (!rows.length) return "";
  const line = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const head = element("thead", {}, line("th", headings));
  const body = element("tbody", {}, ...rows.map((cells) => line("td", cells)));
  return element("div", { className: "scroll short" }, element("table", {}, element("caption", {}, caption), head, body));
}

function totalRow({ year, species, before, after }) {
  const difference = Math.round(after ?? 0) - Math.round(before ?? 0);
  const change = difference ? `${difference > 0 ? "+" : ""}${figure(difference)}` : "none";
  return [`${year} ${species}`, figure(before), element("b", {}, figure(after)), change];
}

function columnRow({ heading, used_as: usedAs, in_doubt: inDoubt }, answer) {
  const use = usedAs ?? (inDoubt ? element("span", { className: "tag below" }, "not used: in doubt") : "not used");
  return [heading, use, meaningField(heading, answer)];
}

function fileItem(file, answers, onAnswers, leaveOut) {
  const answer = (option, value) => onAnswers(withAnswer(answers, option, value));
  const isTable = file.columns.length > 0 || file.status === "refused";
  const outcome = {
    imported: `${figure(file.added)} to add, ${file.changes.length} to change, ${file.removed.length} to withdraw`,
    unchanged: file.problems.length ? "imported before; nothing would change" : "already stored",
    superseded: "imported before, but later files have replaced its values",
  }[file.status];
  const understood = file.first_rows.map(({ line, about, value }) => [String(line ?? ""), about, value]);
  const about = element(
    "div",
    {},
    element("strong", {}, nameOf(file)),
    `: ${outcome ?? "will not be stored"}`,
    shortList(file.problems.map(located), isLeftOut(file) ? "notice bad" : "notice"),
    questionControls(file, answer, isTable ? REPEATABLE : []),
    givenAnswers(answers, onAnswers),
    shortList([...file.changes.map((each) => `Changes ${each}`), ...file.removed.map((each) => `Withdraws ${each}`)], ""),
    element(
      "div",
      { className: "pair" },
      table("First rows, as understood", ["Line", "About", "Value"], understood),
      table("Columns", ["Heading", "Read as", "Read it as"], file.columns.map((each) => columnRow(each, answer))),
    ),
    shortList(file.rows_left.map((row) => `Passed over. ${located(row)}`), "quiet"),
  );
  const button = leaveOut && element("button", { type: "button", onclick: leaveOut }, "Leave out");
  return element("li", {}, about, button || "");
}

export const hidePreview = () => (section.hidden = true);

// Resolves to {choice}: "store", "cancel", or "again", perhaps with a path to go `without`.
// What is answered beside a file goes into `answersByFile`, a Map by the file's name.
export function showPreview(summary, paths, answersByFile, canRemember) {
  const [store, cancel] = section.querySelectorAll(".heading button");
  const urgency = (file) => 2 * (hasQuestion(file) || answersByFile.has(file.file)) + isLeftOut(file) + isInDoubt(file) + (file.status === "imported") / 2;
  const files = summary.files.toSorted((a, b) => urgency(b) - urgency(a));
  const listed = files.slice(0, LISTED_FILES);
  const toStore = files.filter((file) => file.status === "imported").length;

  // One answer under the drop area can settle many files.
  if (files.filter(hasQuestion).length > MANY_QUESTIONS) form.querySelector("details").open = true;
  const totals = table("Season totals, in fish", ["Season", "Before", "After", "Change"], summary.totals.map(totalRow));
  const hasSeries = files.some((file) => file.kind === "escapements" && file.status === "imported");
  const noTotals = hasSeries ? "Recorded escapements would change." : "No total would change.";
  section.querySelector("#totals").replaceChildren(totals || element("p", {}, noTotals));
  const unlisted = files.slice(LISTED_FILES);
  const more = `And ${figure(unlisted.length)} more, of which ${figure(unlisted.filter(isInDoubt).length)} are in doubt.`;
  section.querySelector("#more").textContent = unlisted.length ? more : "";
  remember.parentElement.hidden = !canRemember;
  remember.onchange = () => {
    const onlyRemembers = !toStore && canRemember && remember.checked;
    const storing = toStore === 1 ? "Store 1 file" : `Store ${figure(toStore)} files`;
    store.textContent = onlyRemembers ? "Remember" : storing;
    store.disabled = !toStore && !onlyRemembers;
  };
  remember.onchange();
  section.inert = false;
  section.hidden = false;

  return new Promise((resolve) => {
    const decide = (decision) => () => {
      // What is stored is what was shown, so any change of a field asks for a new preview.
      form.onchange = null;
      section.inert = true;
      store.disabled = true;
      resolve(decision);
    };
    const leaveOut = ({ file }) => paths.length > 1 && paths.includes(file) && decide({ choice: "again", without: file });
    const item = (file) => {
      const onAnswers = (answers) => {
        answersByFile.set(file.file, answers);
        decide({ choice: "again" })();
      };
      return fileItem(file, answersByFile.get(file.file) ?? {}, onAnswers, leaveOut(file));
    };
    section.querySelector("ul").replaceChildren(...listed.map(item));
    store.onclick = decide({ choice: "store" });
    cancel.onclick = decide({ choice: "cancel" });
    const previewed = JSON.stringify(formOptions());
    form.onchange = () => JSON.stringify(formOptions()) !== previewed && decide({ choice: "again" })();
  });
}
