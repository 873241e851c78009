// Fill in the morning page while the service is still working out some of its sites.

const ASK_AFTER_MS = 3000;

async function fillIn() {
  try {
    const answer = await fetch(location.href, { headers: { Accept: "text/html" } });
    if (answer.redirected) return location.reload();
    if (answer.ok) show(new DOMParser().parseFromString(await answer.text(), "text/html"));
  } catch {
    // The link is down, or the service is restarting. Ask again.
  }
  askLater();
}

// Keep the keyboard's place, which would be lost with the link that had it.
function show(fresh) {
  const main = document.querySelector("main");
  const focused = main.contains(document.activeElement) && document.activeElement.href;
  main.replaceChildren(...fresh.querySelector("main").childNodes);
  const links = [...main.querySelectorAll("a")];
  links.find((link) => link.href === focused)?.focus({ preventScroll: true });
}

function askLater() {
  if (document.getElementById("coming")) setTimeout(fillIn, ASK_AFTER_MS);
}

askLater();
