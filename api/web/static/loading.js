// On a slow link a page shows before its scripts arrive. What a person does meanwhile is held, and
// then done in order. This is no module, so that it runs before anything is shown.
//
// A form that a script sends has method="dialog", with which the browser itself sends nothing.
{
  const held = [];
  const KINDS = ["input", "change", "click", "submit"];

  // A click on a form's own button comes here again as the form's submit.
  const isScriptsButton = (button) => button && (!button.form || button.type === "button");

  function actionOf({ type, target, submitter }) {
    if (type === "submit") return target.getAttribute("method") === "dialog" && (() => target.requestSubmit(submitter));
    if (type === "click") return isScriptsButton(target.closest("button")) && (() => target.closest("button").click());
    return () => target.dispatchEvent(new Event(type, { bubbles: true }));
  }

  function hold(event) {
    const action = actionOf(event);
    if (!action) return;
    event.preventDefault();
    event.stopPropagation();
    held.push(action);
  }

  for (const kind of KINDS) addEventListener(kind, hold, true);
  addEventListener("DOMContentLoaded", () => {
    for (const kind of KINDS) removeEventListener(kind, hold, true);
    for (const action of held) action();
  });

  // The link dropped before a script came, so nothing has taken this form.
  addEventListener("submit", ({ target: form, defaultPrevented }) => {
    if (defaultPrevented || form.getAttribute("method") !== "dialog") return;
    const textContent = "Not done: part of this page did not load. Reload it, and try again.";
    form.querySelector(":scope > output")?.remove();
    form.append(Object.assign(document.createElement("output"), { className: "notice bad", textContent }));
  });
}
