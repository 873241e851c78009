"""Work the counting page through the hours, with its clock and the server's driven together."""

from datetime import datetime, timedelta

from playwright.sync_api import expect

from station.field.tower.counts import list_counts
from station.store.sites import change_site
from tests.browser.test_counting import COUNT, press

TOWER = {}
BANKS = {"tower_banks": ["left", "right"]}
WEIR = {"sampling": "census", "rates_clarity": False}
VOLUNTEERS = {"sampling": "random", "period_minutes": 10, "min_periods": 1}
AHEAD_OF_THE_SITE = timedelta(hours=8)


def july(day, hour, minute=0):
    return datetime(2024, 7, day) + timedelta(hours=hour, minutes=minute)


class Crew:
    """A person at the page. Time stands still but for `at`."""

    def __init__(self, visit, db, clock, settings, start, **options):
        self.db = db
        self.clock = clock
        if settings:
            change_site(db, "salcha", settings)
        clock.now = start + AHEAD_OF_THE_SITE
        self.page = visit("crew", COUNT, prepare=self._stop_the_clock, faults=True, **options)

    @staticmethod
    def _stop_the_clock(context):
        context.clock.install(time=0)
        context.clock.pause_at(3600)
        # An answer that arrived between moving one clock and the other would move the page twice.
        context.route("**/api/v1/sites/salcha", lambda route: route.abort())

    def at(self, when, *keys):
        step = when + AHEAD_OF_THE_SITE - self.clock.now
        assert step >= timedelta(0)
        self.clock.now += step
        self.page.clock.fast_forward(int(step.total_seconds() * 1000))
        press(self.page, *keys)

    def answer(self, choice):
        self.page.get_by_role("dialog").get_by_role("button", name=choice).click()

    def sees(self, span):
        expect(self.page.locator("#covers")).to_have_text(span)

    def has_saved(self):
        expect(self.page.locator("#hint")).to_contain_text("Saved")

    def regains_the_link(self):
        """End the driven time, since a send that met the dead link waits for the retry timer."""
        self.page.context.set_offline(False)
        self.page.clock.resume()

    def counted(self):
        """Each stored count, as (day and start, minutes, Chinook up), once all are sent."""
        self.page.evaluate("dispatchEvent(new Event('online'))")
        expect(self.page.locator("#link")).not_to_contain_text("waiting")
        return [
            (f"{count.start:%d %H:%M}", count.minutes, count.fish["chinook"].up)
            for count in list_counts(self.db, "salcha", 2024)
        ]
