// Shows a chart's values under it, for the column under the pointer or chosen by the arrow keys.
import { element } from "./api.js";

const HINT = "Point at the chart for its values, or select it and use the arrow keys.";

function enliven(chart) {
  const columns = [...chart.querySelectorAll(".reading")];
  if (!columns.length) return;
  const readout = element("p", { className: "readout", ariaLive: "polite" }, HINT);
  chart.after(readout);
  chart.tabIndex = 0;
  let at = -1;

  function show(index) {
    columns[at]?.classList.remove("chosen");
    at = Math.max(0, Math.min(index, columns.length - 1));
    columns[at].classList.add("chosen");
    readout.textContent = columns[at].textContent;
  }

  chart.addEventListener("pointerover", ({ target }) => {
    if (columns.includes(target)) show(columns.indexOf(target));
  });
  // A finger cannot hover, so its first tap reads a column and its second follows the link.
  let tapped = null;
  chart.addEventListener("click", (event) => {
    if (event.pointerType === "touch" && event.target !== tapped) event.preventDefault();
    tapped = event.target;
  });
  chart.addEventListener("keydown", (event) => {
    const last = columns.length - 1;
    const moves = { ArrowLeft: at < 0 ? last : at - 1, ArrowRight: at + 1, Home: 0, End: last };
    const address = columns[at]?.closest("a")?.getAttribute("href");
    if (event.key === "Enter" && address) return location.assign(address);
    if (!(event.key in moves) || event.altKey) return;
    event.preventDefault();
    show(moves[event.key]);
  });
}

document.querySelectorAll("svg.chart").forEach(enliven);
