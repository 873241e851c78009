"""A camp starts its link from the page, and its message is fit to read aloud."""

import threading

import pytest
import uvicorn
from playwright.sync_api import expect

from api.app import create_app
from api.server import listen
from station import Database, add_site
from station.admin.tokens import add_token
from station.field.sync.saved_links import link_status
from station.field.tower.counts import list_counts
from tests.builders import grid, put_count, take_in, whole_days

pytestmark = pytest.mark.long

#: The message's lines, as the browser has broken them.
LINES = """(message) => {
  const lines = new Map();
  for (const text of [...message.childNodes].filter((node) => node.data)) {
    for (let at = 0; at < text.length; at++) {
      const letter = new Range();
      letter.setStart(text, at);
      letter.setEnd(text, at + 1);
      const { top } = letter.getBoundingClientRect();
      lines.set(top, (lines.get(top) ?? "") + text.data[at]);
    }
  }
  return [...lines.values()];
}"""


@pytest.fixture
def office(tmp_path, clock):
    with Database(tmp_path / "office.db", clock=clock) as db:
        add_site(db, "salcha")
        listener = listen("127.0.0.1", 0)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        running = uvicorn.Server(uvicorn.Config(create_app(db), log_config=None))
        thread = threading.Thread(target=running.run, args=[[listener]])
        thread.start()
        yield db, address
        running.should_exit = True
        thread.join()


def start(page, address, token):
    page.get_by_label("The office's address").fill(address)
    page.get_by_label("Sync token").fill(token)
    page.get_by_role("button", name="Start the link").click()


def test_a_link_is_started_with_a_wrong_token_stopped_and_started_rightly(office, visit, db):
    office_db, address = office
    put_count(db, "2024-07-20T07:00", up=7)
    page = visit("admin", "/sites/salcha/sync", faults=True)
    page.on("dialog", lambda question: question.accept())
    start(page, address, "mistyped")
    expect(page.locator("#link-state")).to_contain_text("not working")
    expect(page.locator("#meetings")).to_contain_text("The last try failed")
    page.get_by_role("button", name="Stop the link").click()
    expect(page.get_by_label("Sync token")).to_be_visible()
    assert link_status(db, "salcha") is None

    token = add_token(office_db, "camp", "sync", ["salcha"])
    start(page, address, token)
    expect(page.locator("#link-state")).to_contain_text("The link is working")
    assert [each.fish["chinook"].up for each in list_counts(office_db, "salcha", 2024)] == [7]
    assert token not in page.content()


def test_a_message_never_wraps_inside_a_number(visit, db):
    take_in(db, {"king.csv": grid(*whole_days(173, 19))})
    page = visit("crew", "/sites/salcha/message?day=2024-07-19")
    message = page.locator(".message")
    for width in range(320, 480, 10):
        page.set_viewport_size({"width": width, "height": 700})
        lines = message.evaluate(LINES)
        assert len(lines) > 1 and "".join(lines) == message.text_content()
        assert all(line.endswith(("/", "-")) and line[-2:] != "/-" for line in lines[:-1])
