// Withdrawing a stored count from its row of the day's form, and undoing that.
import { call, element } from "../api.js";
import { isCounting } from "./counter.js";
import { refreshAfterChange } from "./queue.js";
import { API, setup } from "./saved.js";
import { dayOf, slotOf, timeAndBank } from "./slots.js";
import { ask, describe, slotName } from "./words.js";

const form = document.querySelector("#form");
const receipt = element("div", { id: "taken-back", role: "status" });
const button = (label, onclick) => element("button", { type: "button", onclick }, label);
let isBusy = false;

function tell(text, { isBad = false, offer } = {}) {
  const buttons = [offer, button("Close", () => receipt.replaceChildren())].filter(Boolean);
  const className = isBad ? "notice bad" : "notice";
  receipt.replaceChildren(element("div", { className }, element("span", {}, text), ...buttons));
}

function causeOf({ status, data }) {
  if (status === 0) return "there is no link to the server";
  if (status === 401) return "your sign-in has ended";
  return (status < 500 && data.detail) || "the server has a fault";
}

// A double tap must not ask, or send, twice.
const oneAtATime = (act) => async () => {
  if (isBusy) return;
  isBusy = true;
  try {
    await act();
  } finally {
    isBusy = false;
  }
};

// `action` is "withdrawal" or "restoration". Sending either twice changes nothing.
async function send(count, action, reason) {
  const answer = await call("POST", `${API}/counts/${count.id}/${action}`, { reason });
  if (answer.data.id !== count.id) {
    // With no answer, the station may have done it all the same.
    const outcome = answer.status ? "Not done" : "Not confirmed";
    const offer = button("Try again", oneAtATime(() => send(count, action, reason)));
    return tell(`${outcome} for ${slotName(slotOf(count))}: ${causeOf(answer)}.`, { isBad: true, offer });
  }
  await refreshAfterChange(dayOf(slotOf(count)));
  const offer = action === "withdrawal" && button("Restore", oneAtATime(() => send(count, "restoration")));
  tell(answer.data.message, { offer });
}

async function withdraw(count) {
  const name = slotName(slotOf(count));
  const forecast = await call("GET", `${API}/counts/${count.id}/withdrawal`);
  if (!forecast.ok || !forecast.data.message) {
    const offer = button("Try again", oneAtATime(() => withdraw(count)));
    return tell(`${name} is not withdrawn: ${causeOf(forecast)}.`, { isBad: true, offer });
  }
  const question = `Withdraw ${name} (${describe(count)})? ${forecast.data.message} Give the reason.`;
  const reason = await ask(question, ["Withdraw it"], { typed: true, keepKeys: isCounting() });
  if (reason) await send(count, "withdrawal", reason);
}

export function showTakeBack() {
  if (!setup.mayWrite) return;
  for (const cell of form.querySelectorAll("td.take-back")) {
    const row = cell.parentElement;
    if (!row.dataset.countId || row.matches(".typed")) cell.replaceChildren();
    else if (!cell.firstElementChild) {
      const offer = button("Withdraw", oneAtATime(() => withdraw(row.entry)));
      offer.ariaLabel = `Withdraw ${timeAndBank(slotOf(row.entry))}`;
      cell.append(offer);
    }
  }
}

form.append(receipt);
