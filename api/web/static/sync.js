// Sending a pack, and copying a message.
import { csrfHeader, element } from "./api.js";

function tell(form, text, isBad) {
  form.querySelector("output")?.remove();
  form.append(element("output", { className: isBad ? "notice bad" : "notice" }, text));
}

const packForm = document.querySelector("[data-pack]");
packForm?.addEventListener("submit", async (event) => {
  event.preventDefault();
  tell(packForm, "Checking the pack…");
  try {
    const headers = { "Content-Type": "application/octet-stream", ...csrfHeader() };
    const body = packForm.elements.pack.files[0];
    const response = await fetch(packForm.dataset.pack, { method: "POST", body, headers });
    const answer = await response.json();
    if (!response.ok) return tell(packForm, `Not done: ${answer.detail}.`, true);
    sessionStorage.packTaken = `Taken in: ${answer.received} new of ${answer.events} changes.`;
    location.reload();
  } catch {
    tell(packForm, "Not done: the server did not answer. It is safe to send it again.", true);
  }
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
