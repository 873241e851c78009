// Following a change of person at one browser, so that nobody's work takes another's name.
import { signedInName } from "../signed_in.js";
import { get, remove, set, setup } from "./saved.js";

// Whoever is at the page: the person signed in, or else the last who was.
export const person = () => (setup.person = signedInName() ?? setup.person);

// The observer's name is remembered from count to count, but not from person to person.
function handOver() {
  const before = get("person");
  if (before === person()) return;
  const draft = get("draft");
  if (before && (draft?.started || draft?.taps.length)) {
    // The tally in hand is still the last person's, so the change waits until it is saved.
    return set("observer", get("observer") ?? before);
  }
  if (before) remove("observer");
  set("person", person());
}

// Without the cookie, two tabs might each insist on their own person.
export function followSignIn() {
  if (signedInName() || !get("person")) handOver();
}
