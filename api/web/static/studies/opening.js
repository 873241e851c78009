// Opening a study's TOML file in its form.
import { draftKey, send, tell } from "./sending.js";

const form = document.querySelector("#open");

form.onchange = async () => {
  const { home, year } = form.dataset;
  const response = await send(form, `${home}/study-file`, new FormData(form));
  form.reset();
  if (!response) return;
  const { method, ...draft } = await response.json();
  const address = new URL(`${home}/studies/${method}?year=${year}&opened=${Date.now()}`, location);
  try {
    sessionStorage.setItem(draftKey(address), JSON.stringify(draft));
  } catch {
    return tell(form, "This study is too large for a form. Upload its rows as a table.");
  }
  location.assign(address);
};
