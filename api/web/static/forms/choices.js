// A choice in <form data-apply> takes effect at once, by way of the address. The page that it
// loads opens at the same place and on the same field, as does one from <a data-keep-place>.
function keepPlace(field) {
  const { name, value, type } = field;
  const place = { path: location.pathname, top: scrollY, name, value: type === "checkbox" && value };
  sessionStorage.place = JSON.stringify(place);
}

let applying;
document.addEventListener("change", ({ target }) => {
  if (!target.form || !("apply" in target.form.dataset)) return;
  clearTimeout(applying);
  // A date that is being typed changes at each key.
  applying = setTimeout(() => {
    if (!target.form.checkValidity()) return;
    keepPlace(target);
    target.form.requestSubmit();
  }, target.type === "date" ? 700 : 0);
});
document.addEventListener("click", ({ target }) => {
  if (target.closest?.("a[data-keep-place]")) keepPlace({});
});
// Going back shows the earlier figures, so the choices must go back with them.
addEventListener("pageshow", ({ persisted }) => {
  // On a page just opened, a choice that differs was made by the person while it loaded.
  if (!persisted && performance.getEntriesByType("navigation")[0]?.type === "navigate") return;
  for (const form of document.querySelectorAll("form[data-apply]")) form.reset();
});

if (sessionStorage.place) {
  const { path, top, name, value } = JSON.parse(sessionStorage.place);
  sessionStorage.removeItem("place");
  if (path === location.pathname) {
    const fields = [...document.querySelectorAll("form[data-apply]")].flatMap((form) => [...form.elements]);
    const field = fields.filter((each) => each.type !== "hidden").find((each) => each.name === name && (!value || each.value === value));
    (field ?? document.querySelector(".tabs [aria-current]"))?.focus({ preventScroll: true });
    scrollTo(0, top);
  }
}
