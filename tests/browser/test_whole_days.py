"""A simulated day of each design, tallied on the page: the fish seen are the keys pressed.

Each runs from 23:00 on 20 July to 01:00 on the 22nd, changes hands at noon, and is without its link
for three hours of the morning and across the second midnight.
"""

from collections import Counter
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from station.admin.people import add_person
from station.field.tower.counts import list_counts
from tests.browser.conftest import PASSWORD, sign_in
from tests.browser.shift_work import BANKS, TOWER, VOLUNTEERS, WEIR, Crew, july
from tests.browser.test_counting import COUNT, all_sent

pytestmark = pytest.mark.long

# Each way of working an hour is a list of (minute, keys), with the answer to any question.
# Q and A are Chinook up and down, and W is a chum.
SAVE = ["2", "Enter"]
TOWER_HOURS = [
    [(0, ["Space", *"qqa"]), (20, ["w", *SAVE])],
    [(3, "q"), (15, "qq"), (24, SAVE)],
    # A fish before the timer, and before the hour.
    [(-2, "q"), (0, ["Space", "q"]), (21, SAVE)],
    [(-3, ["Space", "q"]), (11, ["q", *SAVE], "I counted 14 min")],
    # Saved in the next hour: first with no fish or timer, and then with both.
    [(61, SAVE)],
    [(30, ["Space", *"qqq"]), (62, SAVE)],
    [(10, "qw"), (30, SAVE)],
]
BANK_HOURS = [
    [(0, ["Space", *"qqab"]), (20, [*SAVE, "Space", *"qwbb"]), (40, SAVE)],
    [(5, "bbq"), (22, SAVE), (30, "qqb"), (50, SAVE)],
    [(-2, "q"), (0, ["Space", "b"]), (20, SAVE), (35, ["Space", *"qbb"]), (62, SAVE)],
    [(22, ["b", *SAVE]), (45, [*"bb", *SAVE])],
]
WEIR_HOURS = [
    [(10, "qq"), (50, "qaw"), (62, ["Enter"])],
    [(62, ["Enter"])],
    [(3, ["Space", *"qq"]), (60, ["Enter"])],
    [(20, "q"), (58, ["Enter"])],
    # In two halves, as at a hand-over.
    [(5, "q"), (30, ["Enter"], "I counted 30 min"), (45, "qq"), (61, ["Enter"])],
    [(40, "qqq"), (78, ["Enter"])],
    # The trap is emptied as the hour ends.
    [(61, [*"qqqq", "Enter"])],
    [(15, "q"), (64, ["Enter"])],
]
VOLUNTEER_HOURS = [
    [(7, ["Space", *"qqa"]), (17, SAVE), (17, ["Space", "w"]), (27, SAVE)],
    [(13, "q"), (20, ["q", *SAVE])],
    [(1, "q"), (2, ["Space", "q"]), (8, SAVE, "I counted 6 min")],
    [(5, ["Space", *"qq"]), (30, SAVE, "I counted 25 min")],
    [(41, "qqq"), (63, SAVE)],
    [(30, SAVE)],
]


def hand_over(crew, db):
    all_sent(crew.page)
    add_person(db, "relief", "crew", PASSWORD)
    crew.page.get_by_role("button", name="Sign out").click()
    crew.page.wait_for_url("**/sign-in*")
    sign_in(crew.page, "relief")
    crew.page.goto(COUNT)
    crew.page.wait_for_selector("#station[inert]", state="detached")


def seen_by_day(page, species):
    path = f"/api/v1/sites/salcha/passage?year=2024&species={species}"
    days = page.evaluate("(path) => fetch(path).then((answer) => answer.json())", path)["days"]
    return {int(day["date"][-2:]): day["seen"] for day in days}


@pytest.mark.parametrize(
    ("settings", "ways"),
    [(TOWER, TOWER_HOURS), (BANKS, BANK_HOURS), (WEIR, WEIR_HOURS), (VOLUNTEERS, VOLUNTEER_HOURS)],
    ids=["tower", "two banks", "weir", "volunteers"],
)
def test_the_fish_seen_in_a_day_are_the_keys_pressed(visit, db, clock, settings, ways):
    crew = Crew(visit, db, clock, settings, july(20, 23))
    pressed = Counter()
    for turn, hour in enumerate(range(-1, 25)):
        if hour == 12:
            hand_over(crew, db)
        if hour in (4, 7, 22):
            crew.page.context.set_offline(hour != 7)
        top = july(21, hour)
        for minute, keys, *answers in ways[turn % len(ways)]:
            crew.at(top + timedelta(minutes=minute))
            for key in keys:
                crew.page.keyboard.press(key)
                pressed[top.day, key] += 1
                if key == "Enter":
                    for answer in answers:
                        crew.answer(answer)
                    crew.has_saved()
    expect(crew.page.locator("#link")).to_contain_text("waiting")
    crew.regains_the_link()
    all_sent(crew.page)

    assert pressed[21, "q"] > 30
    assert seen_by_day(crew.page, "chinook")[21] == pressed[21, "q"] - pressed[21, "a"]
    assert seen_by_day(crew.page, "chum")[21] == pressed[21, "w"]
    counts = list_counts(db, "salcha", 2024)
    for day in (20, 21, 22):
        of_the_day = [count for count in counts if count.start.day == day]
        assert sum(count.fish["chinook"].up for count in of_the_day) == pressed[day, "q"]
    assert len(counts) == sum(pressed[day, "Enter"] for day in (20, 21, 22))
    assert all(count.used and count.version == 1 for count in counts)
    assert len({(count.start.day, count.start.hour) for count in counts}) == 26
    for count in counts:
        assert count.recorded_by == ("crew" if count.start < july(21, 12) else "relief")
    if settings is WEIR:
        ends = [count.start + timedelta(minutes=count.minutes) for count in counts]
        assert [july(20, 23), *ends] == [*(count.start for count in counts), july(22, 1)]
