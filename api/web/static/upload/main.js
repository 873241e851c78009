// Uploading dropped files and folders, with a preview of any in doubt and a result for each.
import { csrfHeader, element } from "../api.js";
import { askAbout, chosenOptions, forgetOverrides, form, hasOverrides, rememberMeanings } from "./options.js";
import { hidePreview, isRoutine, located, nameOf, showPreview } from "./preview.js";

// Under the server's limits for one request.
const LOT_BYTES = 60 * 2 ** 20;
const LOT_FILES = 20000;
const FRAMING_BYTES = 500;

const panel = document.querySelector("#uploads");
const [bar, status, again] = panel?.querySelector("p").children ?? [];
const waiting = [];
const unsent = [];
let results = {};
let isSending = false;

const isRecording = ({ path }) => /\.(aris|ddf|avi|mp4|gif)$/i.test(path);
const lotName = (lot) => (lot.length === 1 ? lot[0].path : `${lot.length} files`);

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

// Tables go together, so that two which disagree are seen side by side, and are one batch.
function nextLot() {
  const first = waiting.findIndex((each) => !isRecording(each));
  if (first < 0) return [waiting.shift()];
  const [lot, rest] = [[], []];
  let bytes = 0;
  for (const each of waiting.splice(0)) {
    const size = each.file.size + FRAMING_BYTES;
    const fits = !lot.length || (bytes + size <= LOT_BYTES && lot.length < LOT_FILES);
    if (isRecording(each) || !fits) rest.push(each);
    else {
      lot.push(each);
      bytes += size;
    }
  }
  waiting.push(...rest);
  return lot;
}

function post(lot, options) {
  let [route, body] = ["files", new FormData()];
  for (const { file, path } of lot) body.append("file", file, path);
  // A recording may be gigabytes, so it goes bare, straight to the server's disk.
  if (isRecording(lot[0])) {
    [route, body] = ["recordings", lot[0].file];
    options = new URLSearchParams([...options, ["name", lot[0].path]]);
  }
  const request = new XMLHttpRequest();
  request.open("POST", `${form.dataset.site}/${route}?${options}`);
  request.setRequestHeader(...Object.entries(csrfHeader())[0]);
  request.responseType = "json";
  request.upload.onprogress = ({ loaded, total }) => (bar.value = total ? loaded / total : 0);
  return new Promise((resolve) => {
    request.onloadend = () => resolve(request);
    request.send(body);
  });
}

// Previews a lot until it is routine or the user has decided, and then stores it.
async function sendTables(lot) {
  let wasShown = false;
  for (;;) {
    const options = chosenOptions();
    status.textContent = `Reading ${lotName(lot)}`;
    const trial = await post(lot, new URLSearchParams([...options, ["dry_run", "true"]]));
    if (String(options) !== String(chosenOptions())) continue;
    if (!trial.response?.files) return listReply(lot, trial);
    const isWanted = wasShown || hasOverrides() || form.querySelector("#always").checked;
    if (isWanted || !isRoutine(trial.response)) {
      wasShown = true;
      status.textContent = "Waiting for you to store or cancel.";
      const { choice, without } = await showPreview(trial.response, lot.map(({ path }) => path));
      if (without) list(without, "left out", []);
      lot = lot.filter(({ path }) => path !== without);
      if (choice === "again" && lot.length) continue;
      if (choice !== "store") return lot.forEach(({ path }) => list(path, "left out", []));
    }
    status.textContent = `Storing ${lotName(lot)}`;
    const reply = await post(lot, options);
    listReply(lot, reply);
    const whyNot = reply.response?.files && (await rememberMeanings());
    if (whyNot) list("The headings' meanings", "not sent", [whyNot]);
    return;
  }
}

function listReply(lot, reply) {
  const summaries = reply.response?.files;
  const refused = new Set(summaries?.filter((each) => each.status === "refused").map((each) => each.file));
  unsent.push(...lot.filter(({ path }) => !summaries || refused.has(path)));
  if (summaries) summaries.forEach(listSummary);
  else if (reply.status === 422) list(lotName(lot), "refused", [reply.response.detail]);
  else list(lotName(lot), "not sent", [reply.response?.detail ?? "The server did not answer."]);
}

function list(name, status, details) {
  results[status] = (results[status] ?? 0) + 1;
  const isBad = ["refused", "not sent"].includes(status);
  const lines = details.slice(0, 20).map((line) => element("div", {}, line));
  if (details.length > 20) lines.push(`and ${details.length - 20} more`);
  const cells = [[name], [status], lines].map((content) => element("td", {}, ...content));
  panel.querySelector("tbody")[isBad ? "prepend" : "append"](
    element("tr", { className: isBad ? "bad" : "" }, ...cells),
  );
}

function listSummary(each) {
  const read = Object.entries(each.read).map(([thing, number]) => `${number} ${thing}`);
  const days = each.first_day ? `, ${each.first_day} to ${each.last_day}` : "";
  list(nameOf(each), each.status, [
    ...(read.length ? [read.join(", ") + days] : []),
    ...each.problems.map(located),
    ...each.changes.map((change) => `Changed ${change}`),
    ...each.removed.map((row) => `Withdrew ${row}`),
  ]);
}

async function sendAll(files) {
  waiting.push(...files);
  if (isSending) return;
  [isSending, panel.hidden, again.hidden, results] = [true, false, true, {}];
  panel.querySelector("tbody").replaceChildren();
  while (waiting.length) {
    const lot = nextLot();
    if (isRecording(lot[0])) {
      status.textContent = `Sending ${lotName(lot)}; ${waiting.length} more to go`;
      listReply(lot, await post(lot, chosenOptions()));
    } else {
      await sendTables(lot);
      hidePreview();
    }
  }
  forgetOverrides();
  const tally = Object.entries(results).map(([result, number]) => `${number} ${result}`);
  [isSending, again.hidden] = [false, !unsent.length];
  if (results.refused) form.querySelector("details").open = true;
  status.textContent = `Done: ${tally.join(", ") || "no files"}.`;
  await showNewSeason();
}

async function showNewSeason() {
  const response = await fetch(location.href).catch(() => null);
  if (!response?.ok) return;
  // Only the part below the upload is swapped, so that the results stay.
  const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
  for (const part of ["main > .heading", "#season"]) {
    document.querySelector(part).replaceWith(fresh.querySelector(part));
  }
}

// While the detector is at work, follow it; but never under someone's typing.
setInterval(() => {
  const isTyping = document.activeElement.matches("#season input, main > .heading select");
  if (document.querySelector("[data-busy]") && !isTyping && !isSending) showNewSeason();
}, 3000);

if (form) {
  const named = (file) => ({ file, path: file.webkitRelativePath || file.name });
  for (const button of form.querySelectorAll("[data-pick]")) {
    const picker = document.getElementById(button.dataset.pick);
    button.onclick = () => picker.click();
    picker.onchange = () => {
      sendAll([...picker.files].map(named));
      picker.value = "";
    };
  }
  form.onsubmit = (event) => event.preventDefault();
  form.querySelector("#explain").onclick = () => askAbout("").focus();
  again.onclick = () => sendAll(unsent.splice(0));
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
    sendAll((await Promise.all(found)).flat());
  };
  addEventListener("beforeunload", (event) => isSending && event.preventDefault());
}
