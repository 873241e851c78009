// The bar at the top of every page: its menu, and signing out.
import { call, element } from "./api.js";

// On a phone the pages' links fold away, so that the answer is on the first screen.
document.querySelector(".menu")?.addEventListener("click", ({ currentTarget: button }) => {
  button.ariaExpanded = String(button.ariaExpanded !== "true");
});

document.querySelector("#sign-out")?.addEventListener("click", async ({ currentTarget: button }) => {
  const { ok, status, data } = await call("POST", "/sign-out");
  if (ok || status === 401) return location.assign("/sign-in");
  button.parentNode.querySelector("output")?.remove();
  button.after(element("output", { className: "notice bad" }, `Not signed out: ${data.detail}.`));
});
