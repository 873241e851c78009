"""The morning page fills in by itself as the service works out its rows."""

import threading

import pytest
from playwright.sync_api import expect

from api.web import morning_worker
from api.web.morning_worker import MorningWorker
from station import add_site
from tests.builders import grid, take_in, whole_days

PATIENCE_S = 120


@pytest.mark.long
def test_the_verdict_arrives_without_a_reload(db, app, visit, monkeypatch):
    add_site(db, "chena")
    for site in ("chena", "salcha"):
        take_in(db, {"King.csv": grid(*whole_days(2, 17, 18, 19))}, site)
    reached, let_go = threading.Event(), threading.Event()
    works = morning_worker.complete_content

    def held(latest):
        if latest.source.site.name == "chena":
            raise FloatingPointError("the fit diverged")
        reached.set()
        assert let_go.wait(PATIENCE_S)
        return works(latest)

    monkeypatch.setattr(morning_worker, "complete_content", held)
    with MorningWorker(db) as app.state.morning_worker:
        assert reached.wait(PATIENCE_S)
        page = visit("office")
        row = page.locator("section", has_text="Salcha").last
        expect(row).to_contain_text("The forecast is coming")
        expect(row.locator(".tag")).to_have_count(0)
        row.get_by_role("link", name="Compare").focus()
        let_go.set()
        expect(page.locator("#coming")).to_have_count(0, timeout=PATIENCE_S * 1000)
    expect(row.locator(".tag")).to_have_count(1)
    expect(row.get_by_role("link", name="Compare")).to_be_focused()
    expect(page.get_by_text("could not be worked out")).to_have_count(1)
