"""Follow every link and press every button that one person is shown, and list what goes wrong.

Links that differ only in a date, a year, an id or a study's method are one link.
So are buttons. Today's pages stand apart, since they offer more.
"""

import json
import re
from collections import deque
from urllib.parse import parse_qsl, urldefrag, urlsplit

NEVER_SHOWN = re.compile(r"Authorization: Bearer|\bdocs/\w")
NUMBERS = re.compile(r"[0-9a-f]{8}-[0-9a-f-]{27}|[0-9a-f]{16,}|\d+")
# Of a query's parameters, these choose what the page or file is. The rest choose its figures.
CHOOSING = {"tab", "as", "kind", "csv", "beside"}
# Answers to what the crawl made up and typed, which say nothing about the role.
ABOUT_THE_TYPING = {409, 422}
PRESSES_IN_A_ROW = 2

ON_EVERY_PAGE = """
localStorage.clear();
sessionStorage.clear();
window.print = () => {};
window.waiting = 0;
for (const [owner, name] of [
  [window, "fetch"],
  ...["json", "text", "blob"].map((name) => [Response.prototype, name]),
]) {
  const plain = owner[name];
  owner[name] = function (...asked) {
    window.waiting++;
    return plain.apply(this, asked).finally(() => setTimeout(() => window.waiting--));
  };
}
navigation.addEventListener("navigate", (event) => {
  if (!event.destination.sameDocument && event.downloadRequest === null) window.isLeaving = true;
});
"""
# What the page shows, with everything unfolded, once it has no more to load.
# A choice that applies itself is a link to the address that it makes.
SHOWN = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const isLoading = document.readyState !== "complete" || all("#station[inert]").length;
  if (isLoading || window.waiting || window.isLeaving) return false;
  for (const folded of all("details")) folded.open = true;
  const links = all("a[href]").map((link) => link.getAttribute("href"));
  for (const choice of all("form[data-apply] select")) {
    for (const { value } of choice.options) {
      const query = new URLSearchParams(new FormData(choice.form));
      query.set(choice.name, value);
      links.push(`?${query}`);
    }
  }
  const buttons = all("button").map((button) => {
    if (button.disabled || !button.checkVisibility() || button.closest("[inert]")) return null;
    const { send, to } = button.form?.dataset ?? {};
    const label = (button.ariaLabel ?? button.textContent).trim();
    return { label, sends: send ?? to ?? "", isInMenu: Boolean(button.closest("header.bar")) };
  });
  return JSON.stringify({
    address: location.href,
    text: document.body.textContent,
    width: document.documentElement.scrollWidth,
    links: links.map((link) => new URL(link, location.href).href),
    buttons,
  });
}"""
# Fills what the form requires and presses. Gives whether there was more to type than a reason.
PRESS = """([number, day]) => {
  const button = document.querySelectorAll("button")[number];
  const byType = { date: day, "datetime-local": `${day}T08:00`, number: "1" };
  const fields = [...(button.form?.elements ?? [])].filter((each) => each.type !== "hidden");
  for (const field of fields) {
    if (!field.required || field.value || field.type === "file") continue;
    field.value = field.type === "password" ? "correct horse" : byType[field.type] ?? "trial";
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }
  window.waiting++;
  setTimeout(() => (button.click(), setTimeout(() => window.waiting--)));
  return fields.some((each) => each.matches("input, textarea, select") && each.name !== "reason");
}"""


def kind_of_address(address, today):
    parts = urlsplit(address.replace(today, "TODAY"))
    query = parse_qsl(parts.query)
    chosen = sorted({f"{name}={value}" for name, value in query if name in CHOOSING})
    switches = sorted({name for name, _ in query} & {"example", "version", "day", "batch", "on"})
    path = re.sub(r"/studies/\w+", "/studies/METHOD", NUMBERS.sub("N", parts.path))
    return path, *chosen, *switches


class Crawl:
    """`undo` puts the station back as it was, after a button has changed it."""

    def __init__(self, page, undo, today):
        self.page = page
        self.undo = undo
        self.today = today
        self.cookies = page.context.cookies()
        self.faults = set()
        self.followed = set()
        self.pressed = set()
        self.answers = []
        page.context.add_init_script(ON_EVERY_PAGE)
        page.context.on("response", lambda answer: self.answers.append(answer))
        page.on("dialog", lambda dialog: dialog.accept())

    def run(self):
        origin = urlsplit(self.page.url).netloc
        waiting = deque([(self.page.url, "the page after sign-in")])
        while waiting:
            address, shown_on = waiting.popleft()
            kind = kind_of_address(address, self.today)
            if urlsplit(address).netloc != origin or kind in self.followed:
                continue
            self.followed.add(kind)
            found = self._follow(urldefrag(address).url, shown_on)
            waiting.extend((each, address) for each in found)
        return sorted(self.faults)

    def _follow(self, address, shown_on):
        path = urlsplit(address).path
        is_file = "." in path or (path.startswith("/api/") and not path.endswith("/report"))
        # The API's reference is a library's page, for programmers.
        if is_file or path == "/docs":
            answer = self.page.request.get(address)
            if not answer.ok:
                self.faults.add(f"{address}, from {shown_on}: {answer.status} {answer.text()}")
            return []
        shown = self._open(address)
        self._note_faults(shown, f"{address}, from {shown_on}")
        return shown["links"] + self._press_buttons(address, shown, [])

    def _open(self, address):
        self.answers.clear()
        self.page.goto(address)
        return self._shown()

    def _shown(self):
        return json.loads(self.page.wait_for_function(SHOWN, polling=10).json_value())

    def _note_faults(self, shown, place, allowed=()):
        for answer in self.answers:
            if answer.status >= 400 and answer.status not in allowed:
                self.faults.add(f"{place}: {answer.status} for {answer.url}")
        page = urlsplit(shown["address"]).path
        if said := NEVER_SHOWN.search(shown["text"]):
            self.faults.add(f"{page} shows {said[0]}")
        if shown["width"] > self.page.viewport_size["width"]:
            self.faults.add(f"{shown['address']} scrolls sideways, being {shown['width']} px wide")

    def _press_buttons(self, address, shown, before):
        """Press each new button that is shown once `before` are pressed. Gives the links found."""
        links = []
        is_fresh = True
        for number, button in enumerate(shown["buttons"]):
            if not button or not self._is_new(address, button):
                continue
            if not is_fresh:
                self._open(address)
                for earlier in before:
                    self.page.evaluate(PRESS, [earlier, self.today])
                    self._shown()
            is_fresh = False
            self.answers.clear()
            was_typed = self.page.evaluate(PRESS, [number, self.today])
            after = self._shown()
            place = f"“{button['label']}” on {address}"
            self._note_faults(after, place, ABOUT_THE_TYPING if was_typed else ())
            requests = [answer.request for answer in self.answers]
            has_written = any(request.method != "GET" for request in requests)
            has_left = any(request.is_navigation_request() for request in requests)
            if not has_written:
                links += [after["address"], *after["links"]]
            if not has_left and len(before) + 1 < PRESSES_IN_A_ROW:
                links += self._press_buttons(address, after, [*before, number])
            if has_written:
                self.undo()
                self.page.context.add_cookies(self.cookies)
        return links

    def _is_new(self, address, button):
        page = "" if button["isInMenu"] else kind_of_address(address, self.today)[0]
        kind = NUMBERS.sub("N", f"{page} {button['label']} {button['sends']}")
        is_new = kind not in self.pressed
        self.pressed.add(kind)
        return is_new
