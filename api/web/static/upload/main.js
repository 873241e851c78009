// Uploading dropped files and folders, with a preview of any in doubt and a result for each.
import { csrfHeader, element } from "../api.js";
import { questionControls, withAnswer } from "./answers.js";
import { asQuery, combined, form, formOptions, hasMeanings, rememberMeanings, showOptions, takeOptions } from "./options.js";
import { hidePreview, isRoutine, located, nameOf, remember, showPreview } from "./preview.js";

// Under the server's limits for one request.
const LOT_BYTES = 60 * 2 ** 20;
const LOT_FILES = 20000;
const FRAMING_BYTES = 500;

const panel = document.querySelector("#uploads");
const [bar, status, again] = panel?.querySelector("p").children ?? [];
// Both hold drops: the files that were given at one time, with what was said of them.
const waiting = [];
const unsent = [];
let results = {};
let isSending = false;
// While a drop's tables are being settled, the form's fields are that drop's.
let isFormInUse = false;
let lastDay = "";
let seasonLoaded = Promise.resolve();

const isRecording = ({ path }) => /\.(aris|ddf|avi|mp4|gif)$/i.test(path);
const lotName = (lot) => (lot.length === 1 ? lot[0].path : `${lot.length} files`);

const newBatch = () => crypto.getRandomValues(new Uint32Array(1))[0].toString(16).padStart(8, "0");
const newDrop = (files, options) => ({ files, options, answersByFile: new Map(), batch: newBatch() });
// A zip file's members are named after it.
const isFrom = (name, { path }) => name === path || name.startsWith(`${path}/`);

async function filesIn(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    return [{ file, path: entry.fullPath.slice(1) }];
  }
  const [reader, found] = [entry.createReader(), []];
  for (;;) {
    // A folder's entries come a hundred at a time.
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return found;
    for (const each of batch) if (!each.name.startsWith(".")) found.push(...(await filesIn(each)));
  }
}

// A browser lists a folder in the disk's own order. The command goes by name, and takes a folder's
// files before its subfolders; so must the page, as order decides between two files that disagree.
function inOrderOfNames(files) {
  // Character 0 marks the file's own name and 1 stands for a slash, so both sort before any letter.
  const keyOf = ({ path }) => path.replace(/[^/]*$/, "\0$&").replaceAll("/", "\x01");
  return [...files].sort((a, b) => Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b)));
}

// Tables go together, so that two which disagree are seen side by side.
function lotsOf(tables) {
  const lots = [];
  let bytes = Infinity;
  for (const each of tables) {
    const size = each.file.size + FRAMING_BYTES;
    if (bytes + size > LOT_BYTES || lots.at(-1).length >= LOT_FILES) {
      lots.push([]);
      bytes = 0;
    }
    lots.at(-1).push(each);
    bytes += size;
  }
  return lots;
}

// Gives each answered file's name, with the drop's options and its own together.
function optionsByFile(lot, drop) {
  const answered = [...drop.answersByFile].filter(([name]) => lot.some((each) => isFrom(name, each)));
  return Object.fromEntries(answered.map(([name, answers]) => [name, combined(drop.options, answers)]));
}

function post(lot, drop, extra) {
  const byFile = optionsByFile(lot, drop);
  let [route, body, options] = ["files", new FormData(), drop.options];
  if (isRecording(lot[0])) {
    // A recording may be gigabytes, so it goes bare, straight to the server's disk.
    [route, body] = ["recordings", lot[0].file];
    options = { ...(byFile[lot[0].path] ?? options), name: lot[0].path };
  } else {
    for (const { file, path } of lot) body.append("file", file, path);
    body.append("options_by_file", JSON.stringify(byFile));
  }
  const query = asQuery({ ...options, ...extra, from_folders: true });
  const request = new XMLHttpRequest();
  request.open("POST", `${form.dataset.site}/${route}?${query}`);
  request.setRequestHeader(...Object.entries(csrfHeader())[0]);
  request.responseType = "json";
  request.upload.onprogress = ({ loaded, total }) => (bar.value = total ? loaded / total : 0);
  return new Promise((resolve) => {
    request.onloadend = () => resolve(request);
    request.send(body);
  });
}

// Previews a lot until it is routine or the user has decided, and then stores it.
async function sendTables(lot, drop, batch) {
  let wasShown = false;
  for (;;) {
    drop.options = formOptions();
    status.textContent = `Reading ${lotName(lot)}`;
    const trial = await post(lot, drop, { dry_run: true });
    if (JSON.stringify(drop.options) !== JSON.stringify(formOptions())) continue;
    if (!trial.response?.files) return listReply(lot, drop, trial);
    const refused = new Set(trial.response.files.filter((each) => each.status === "refused").map((each) => each.file));
    const answers = Object.entries(optionsByFile(lot, drop)).filter(([name]) => !refused.has(name));
    const said = [drop.options, ...answers.map(([, options]) => options)];
    const isExplained = said.some(hasMeanings);
    const isWanted = wasShown || isExplained || answers.length || form.querySelector("#always").checked;
    if (isWanted || !isRoutine(trial.response)) {
      wasShown = true;
      status.textContent = "Waiting for you to store or cancel.";
      const paths = lot.map(({ path }) => path);
      const { choice, without } = await showPreview(trial.response, paths, drop.answersByFile, isExplained);
      if (without) list(without, "left out", []);
      lot = lot.filter(({ path }) => path !== without);
      if (choice === "again" && lot.length) continue;
      if (choice !== "store") return lot.forEach(({ path }) => list(path, "left out", []));
    }
    status.textContent = `Storing ${lotName(lot)}`;
    const reply = await post(lot, drop, { batch });
    listReply(lot, drop, reply);
    if (reply.response?.files && remember.checked && isExplained) {
      const whyNot = await rememberMeanings(said);
      list("What you explained", whyNot ? "not remembered" : "remembered", whyNot ? [whyNot] : []);
    }
    return;
  }
}

function listReply(lot, drop, reply) {
  const summaries = reply.response?.files;
  const refused = new Set(summaries?.filter((each) => each.status === "refused").map((each) => each.file));
  const files = lot.filter(({ path }) => !summaries || refused.has(path));
  // Tables that come later may be corrections, which a batch of their own lets them be.
  const batch = isRecording(lot[0]) ? drop.batch : newBatch();
  const earlier = unsent.find((each) => each.batch === batch);
  if (earlier) earlier.files.push(...files);
  else if (files.length) unsent.push({ ...drop, files, batch });
  if (summaries) for (const each of summaries) listSummary(each, isRecording(lot[0]) ? recordingControls(each, lot[0], drop) : "");
  else if (reply.status === 422) list(lotName(lot), "refused", [reply.response.detail]);
  else list(lotName(lot), "not sent", [reply.response?.detail ?? "The server did not answer."]);
}

// A recording has no preview, so its question is answered in its row of the results.
function recordingControls(summary, recording, drop) {
  const controls = questionControls(summary, (option, value) => {
    const answers = drop.answersByFile.get(recording.path) ?? {};
    drop.answersByFile.set(recording.path, withAnswer(answers, option, value));
    for (const each of unsent) each.files = each.files.filter((file) => file !== recording);
    controls.closest("tr").remove();
    results[summary.status] -= 1;
    sendAll([{ ...drop, files: [recording] }], { keepResults: true });
  });
  return controls;
}

function list(name, status, details, controls = "") {
  results[status] = (results[status] ?? 0) + 1;
  const isBad = ["refused", "not sent", "not remembered"].includes(status);
  const lines = details.slice(0, 20).map((line) => element("div", {}, line));
  if (details.length > 20) lines.push(`and ${details.length - 20} more`);
  const cells = [[name], [status], [...lines, controls]].map((content) => element("td", {}, ...content));
  panel.querySelector("tbody")[isBad ? "prepend" : "append"](
    element("tr", { className: isBad ? "bad" : "" }, ...cells),
  );
}

function listSummary(each, controls) {
  if (!["refused", "skipped"].includes(each.status) && each.last_day > lastDay) lastDay = each.last_day;
  const unread = each.columns.filter((column) => !column.used_as).map((column) => column.heading);
  const read = Object.entries(each.read).map(([thing, number]) => `${number} ${thing}`);
  const days = each.first_day ? `, ${each.first_day} to ${each.last_day}` : "";
  const details = [
    ...(read.length ? [read.join(", ") + days] : []),
    ...(unread.length ? [`Columns not read: ${unread.join(", ")}`] : []),
    ...each.problems.map(located),
    ...each.changes.map((change) => `Changed ${change}`),
    ...each.removed.map((row) => `Withdrew ${row}`),
  ];
  list(nameOf(each), each.status, details, controls);
}

async function sendDrop(drop) {
  const lots = lotsOf(drop.files.filter((each) => !isRecording(each)));
  if (lots.length) {
    isFormInUse = true;
    showOptions(drop.options);
    for (const lot of lots) {
      // Only files that were compared with each other may share a batch.
      await sendTables(lot, drop, lot === lots[0] ? drop.batch : newBatch());
      hidePreview();
    }
    drop.options = takeOptions();
    remember.checked = false;
    isFormInUse = false;
  }
  const recordings = drop.files.filter(isRecording);
  for (const [done, recording] of recordings.entries()) {
    status.textContent = `Sending ${recording.path}; ${recordings.length - done - 1} more to go`;
    listReply([recording], drop, await post([recording], drop, { batch: drop.batch }));
  }
}

const sendFiles = (files) => sendAll([newDrop(inOrderOfNames(files), isFormInUse ? {} : takeOptions())]);

async function sendAll(drops, { keepResults = false } = {}) {
  waiting.push(...drops);
  if (isSending) return;
  [isSending, panel.hidden, again.hidden, lastDay] = [true, false, true, ""];
  if (!keepResults) {
    results = {};
    panel.querySelector("tbody").replaceChildren();
  }
  while (waiting.length) await sendDrop(waiting.shift());
  const tally = Object.entries(results).filter(([, number]) => number).map(([result, number]) => `${number} ${result}`);
  [isSending, again.hidden] = [false, !unsent.some((drop) => drop.files.length)];
  if (results.refused) form.querySelector("details").open = true;
  status.textContent = `Done: ${tally.join(", ") || "no files"}.`;
  await refreshSeason(lastDay);
}

// A slow answer about the old season must not replace that about the new one.
const refreshSeason = (day) => (seasonLoaded = seasonLoaded.then(() => showNewSeason(day)).catch(() => null));

// Shows the season that `day` lies in, or else the same season afresh.
async function showNewSeason(day) {
  const response = await fetch(day ? `?day=${day}` : location.href).catch(() => null);
  if (!response?.ok) return;
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  // The upload is not swapped, so that the results stay.
  for (const part of ["main > .heading", "#season"]) {
    document.querySelector(part).replaceWith(fresh.querySelector(part));
  }
  if (!day) return;
  const freshTabs = fresh.querySelectorAll("header a");
  document.querySelectorAll("header a").forEach((tab, index) => tab.setAttribute("href", freshTabs[index].getAttribute("href")));
  document.title = fresh.title;
  history.replaceState(null, "", `?year=${document.querySelector("main > .heading select").value}`);
}

// While the detector is at work, follow it; but never under someone's typing.
setInterval(() => {
  const isTyping = document.activeElement.matches("#season input, main > .heading select");
  if (document.querySelector("[data-busy]") && !isTyping && !isSending) refreshSeason();
}, 3000);

if (form) {
  const named = (file) => ({ file, path: file.webkitRelativePath || file.name });
  for (const button of form.querySelectorAll("[data-pick]")) {
    const picker = document.getElementById(button.dataset.pick);
    button.onclick = () => picker.click();
    picker.onchange = () => {
      sendFiles([...picker.files].map(named));
      picker.value = "";
    };
  }
  form.onsubmit = (event) => event.preventDefault();
  again.onclick = () => {
    const added = takeOptions();
    sendAll(unsent.splice(0).map((drop) => ({ ...drop, options: combined(drop.options, added) })));
  };
  document.ondragleave = () => form.classList.remove("over");
  document.ondragover = (event) => {
    event.preventDefault();
    form.classList.add("over");
  };
  document.ondrop = async (event) => {
    event.preventDefault();
    form.classList.remove("over");
    const dropped = [...event.dataTransfer.items].filter((item) => item.kind === "file");
    const found = dropped.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry ? filesIn(entry) : [named(item.getAsFile())];
    });
    sendFiles((await Promise.all(found)).flat());
  };
  addEventListener("beforeunload", (event) => isSending && event.preventDefault());
}
