// The bulletin's day, and its Print and Copy buttons.
const byId = (id) => document.getElementById(id);

// A date that is being typed changes with every digit, so the page waits for a pause.
let waiting;
byId("bulletin-day")?.addEventListener("change", ({ currentTarget: form }) => {
  clearTimeout(waiting);
  if (form.elements.on.value >= "1900") waiting = setTimeout(() => form.submit(), 700);
});

async function copy() {
  const text = byId("bulletin-text");
  let isCopied = true;
  try {
    await navigator.clipboard.writeText(text.value);
  } catch {
    // A camp's LAN has no TLS, and there a page has only the older way to the clipboard.
    text.closest("details").open = true;
    text.select();
    isCopied = document.execCommand("copy");
  }
  byId("bulletin-copied").value = isCopied ? "Copied." : "The text is selected below; copy it.";
}

for (const [id, act] of [["bulletin-print", () => print()], ["bulletin-copy", copy]]) {
  const button = byId(id);
  if (!button) continue;
  button.hidden = false;
  button.addEventListener("click", act);
}
