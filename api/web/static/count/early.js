// Keys pressed while the page is still reading what it saved. They are acted on once it has.

const pressed = [];
const note = (event) => pressed.push(event);
addEventListener("keydown", note);

export async function handKeysTo(onKey) {
  while (pressed.length) {
    onKey(pressed.shift());
    // Each key's work ends before the next begins, as it would have.
    await new Promise((resolve) => setTimeout(resolve));
  }
  removeEventListener("keydown", note);
  addEventListener("keydown", onKey);
}
