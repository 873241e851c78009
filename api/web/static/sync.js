// Watching a link, sending a pack, wording settings, and copying a message.
import { csrfHeader, element } from "./api.js";

function tell(form, text, isBad) {
  form.querySelector("output")?.remove();
  form.append(element("output", { className: isBad ? "notice bad" : "notice" }, text));
}

const isEmpty = (value) => value === null || value === "" || (typeof value === "object" && !Object.keys(value).length);

function settingInWords(value) {
  if (isEmpty(value)) return "none";
  if (typeof value === "boolean") return value ? "yes" : "no";
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value)) {
    return value.map(settingInWords).join(typeof value[0] === "object" ? "; " : ", ");
  }
  const parts = Object.entries(value)
    .filter(([, part]) => !isEmpty(part))
    .map(([name, part]) => `${name.replaceAll("_", " ")} ${typeof part === "object" ? `(${settingInWords(part)})` : settingInWords(part)}`);
  return parts.join(", ") || "none";
}

for (const shown of document.querySelectorAll("[data-setting-value]")) {
  shown.textContent = settingInWords(JSON.parse(shown.textContent));
}

// A link's first try comes within seconds. After that it needs less watching.
const FIRST_LOOK_MS = 2000;
const LONGEST_WAIT_MS = 30000;

// Only parts without a form are redrawn, so nothing that is being typed is lost.
async function watchLink(waitedMs) {
  try {
    const response = await fetch(location.pathname);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    for (const id of ["meetings", "link-state"]) {
      const [shown, latest] = [document, fresh].map((each) => each.getElementById(id));
      if (latest && !shown.isEqualNode(latest)) shown.replaceWith(latest);
    }
  } catch {
    // The page goes on showing what it last knew.
  }
  const waitMs = Math.min(1.25 * waitedMs, LONGEST_WAIT_MS);
  setTimeout(watchLink, waitMs, waitMs);
}

if (document.getElementById("link-state")) setTimeout(watchLink, FIRST_LOOK_MS, FIRST_LOOK_MS);

const packForm = document.querySelector("[data-pack]");

async function sendPack(query) {
  const headers = { "Content-Type": "application/octet-stream", ...csrfHeader() };
  const body = packForm.elements.pack.files[0];
  try {
    const response = await fetch(packForm.dataset.pack + query, { method: "POST", body, headers });
    const answer = await response.json();
    if (response.ok) return answer;
    tell(packForm, `Not done: ${answer.detail}.`, true);
  } catch {
    tell(packForm, "Not done: the server did not answer. It is safe to send it again.", true);
  }
}

async function takePack() {
  const answer = await sendPack("");
  if (!answer) return;
  sessionStorage.packTaken = `Taken in: ${answer.received} new of ${answer.events} changes.`;
  location.reload();
}

function askAboutSettings(settings) {
  tell(packForm, "Nothing is stored yet. This pack has other settings:");
  const labels = JSON.parse(packForm.dataset.settingLabels);
  const line = (text) => element("div", {}, text);
  const items = settings.map(({ name, before, after, waits }) => {
    const lines = [`Here: ${settingInWords(before)}`, `In the pack: ${settingInWords(after)}`];
    if (waits) lines.push(`It will wait as a conflict: ${waits}.`);
    return element("li", {}, element("strong", {}, labels[name] ?? name), ...lines.map(line));
  });
  const button = element("button", { type: "button", onclick: takePack }, "Take it in with these settings");
  packForm.querySelector("output").append(element("ul", { className: "causes" }, ...items), button);
}

packForm?.addEventListener("change", () => packForm.querySelector("output")?.remove());
packForm?.addEventListener("submit", async (event) => {
  event.preventDefault();
  tell(packForm, "Checking the pack…");
  const preview = await sendPack("?dry_run=true");
  if (preview?.settings.length) askAboutSettings(preview.settings);
  else if (preview) await takePack();
});
if (packForm && sessionStorage.packTaken) {
  tell(packForm, sessionStorage.packTaken);
  sessionStorage.removeItem("packTaken");
}

for (const button of document.querySelectorAll("[data-copy]")) {
  button.addEventListener("click", async () => {
    const message = document.getElementById(button.dataset.copy);
    getSelection().selectAllChildren(message);
    // Without HTTPS a browser has no clipboard to offer, and the text is left selected.
    const copied = await navigator.clipboard?.writeText(message.textContent).then(() => true, () => false);
    button.textContent = copied ? "Copied" : "Selected: press Ctrl+C";
  });
}
