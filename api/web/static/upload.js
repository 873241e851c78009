// Uploading dropped files and folders, one at a time, with a result for each.
import { csrfHeader, element } from "./api.js";

const form = document.querySelector("#upload");
const panel = document.querySelector("#uploads");
const waiting = [];
const unsent = [];
let results = {};
let [sentBytes, allBytes, isSending] = [0, 0, false];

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

function post({ file, path }, onProgress) {
  const options = new URLSearchParams([...new FormData(form)].filter(([, value]) => value));
  let [route, body] = ["files", new FormData()];
  body.append("file", file, path);
  // A recording may be gigabytes, so it goes bare, straight to the server's disk.
  if (/\.(aris|ddf|avi|mp4|gif)$/i.test(path)) {
    [route, body] = ["recordings", file];
    options.set("name", path);
  }
  const request = new XMLHttpRequest();
  request.open("POST", `${form.dataset.site}/${route}?${options}`);
  request.setRequestHeader(...Object.entries(csrfHeader())[0]);
  request.responseType = "json";
  request.upload.onprogress = (event) => onProgress(Math.min(event.loaded, file.size));
  return new Promise((resolve) => {
    request.onloadend = () => resolve(request);
    request.send(body);
  });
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
  list(each.sheet ? `${each.file} [${each.sheet}]` : each.file, each.status, [
    ...(read.length ? [read.join(", ") + days] : []),
    ...each.problems.map(({ line, message }) => (line ? `Line ${line}: ${message}` : message)),
    ...each.changes.map((change) => `Changed ${change}`),
  ]);
}

async function sendAll(files) {
  waiting.push(...files);
  allBytes += files.reduce((bytes, { file }) => bytes + file.size + 1, 0);
  if (isSending) return;
  const [bar, status, again] = panel.querySelector("p").children;
  [isSending, panel.hidden, again.hidden, results] = [true, false, true, {}];
  panel.querySelector("tbody").replaceChildren();
  while (waiting.length) {
    const next = waiting.shift();
    status.textContent = `Sending ${next.path}; ${waiting.length} more to go`;
    const reply = await post(next, (bytes) => (bar.value = (sentBytes + bytes) / allBytes));
    bar.value = (sentBytes += next.file.size + 1) / allBytes;
    if (!reply.response?.files?.some((each) => each.status !== "refused")) unsent.push(next);
    if (reply.response?.files) reply.response.files.forEach(listSummary);
    else if (reply.status === 422) list(next.path, "refused", [reply.response.detail]);
    else list(next.path, "not sent", [reply.response?.detail ?? "The server did not answer."]);
  }
  const tally = Object.entries(results).map(([result, number]) => `${number} ${result}`);
  [isSending, sentBytes, allBytes, again.hidden] = [false, 0, 0, !unsent.length];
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
  panel.querySelector("button").onclick = () => sendAll(unsent.splice(0));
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
