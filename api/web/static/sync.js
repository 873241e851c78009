// Sending a pack, and copying a message.
import { csrfHeader, element } from "./api.js";

function tell(form, text, isBad) {
  form.querySelector("output")?.remove();
  form.append(element("output", { className: isBad ? "notice bad" : "notice" }, text));
}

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
  const items = settings.map(({ name, before, after, waits }) => {
    const change = `${name}: from ${JSON.stringify(before)} to ${JSON.stringify(after)}`;
    return element("li", {}, waits ? `${change}, which will wait as a conflict (${waits})` : change);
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
