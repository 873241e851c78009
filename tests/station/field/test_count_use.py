"""What a listed count says of its use is what the estimate does with it."""

import random
from datetime import date, datetime, timedelta
from uuid import uuid4

import pytest

from station.errors import Conflict
from station.expansion.design import RULES
from station.field.tower.counts import count_history, list_counts
from station.season.opening import open_season
from station.season.review import review_list
from station.settings.presets import STATION_KINDS
from station.settings.protocol import Settings
from station.store.sites import add_site, change_site, get_site
from tests.builders import count_json, put_count

DAY = date(2024, 7, 20)
SPECIES = ["chinook", "chum"]


def seen(db, site, rules="plan", first=DAY, last=DAY):
    with open_season(db, site, 2024) as season:
        passage = season.pipeline.passage(
            "chinook", rules=rules, gap_model=False, first=first, last=last
        )
    return {day.date: day.seen for day in passage.days}


def net_of_used(counts, day):
    tallies = [
        each.fish.get("chinook") for each in counts if each.used and each.start.date() == day
    ]
    return sum(tally.up - tally.down for tally in tallies if tally)


def type_at_random(db, chance, banks, first):
    for _ in range(25):
        start = first + timedelta(days=chance.randrange(3), hours=chance.choice([3, 8, 9, 23]))
        start += timedelta(minutes=chance.choice([0, 0, 2, 20, 45]))
        clarity = chance.choice([None, 1, 2, 3, 4, -1])
        fish = {"chinook": {"up": chance.randrange(1, 500), "down": chance.randrange(9)}}
        entry = {"minutes": chance.choice([3, 10, 10, 20, 60]), "clarity": clarity}
        entry |= {"fish": {} if clarity == -1 else fish, "bank": chance.choice(banks or [None])}
        try:
            put_count(db, start.isoformat(), site="creek", **entry)
        except Conflict as taken:
            held = taken.details["current"]["id"]
            put_count(db, start.isoformat(), site="creek", **entry, replaces=held)


@pytest.mark.long
@pytest.mark.parametrize("kind", STATION_KINDS)
def test_the_used_counts_add_up_to_the_fish_seen(db, kind):
    chance = random.Random(kind)
    design = STATION_KINDS[kind][1]
    first = datetime(2024, 7, 10)
    # The banks are set part of the way through, which leaves hours counted both ways.
    add_site(db, "creek", species=SPECIES, season_start="07-11", **design | {"tower_banks": []})
    type_at_random(db, chance, [], first)
    change_site(db, "creek", design)
    for _ in range(2):
        type_at_random(db, chance, design.get("tower_banks"), first)

    counts = list_counts(db, "creek", 2024)
    versions = count_history(db, "creek", first, first + timedelta(3))
    assert all(each in versions for each in counts)
    assert {each.used for each in counts} == {True, False}
    assert all(each.used == (each.unused_reason is None) for each in versions)
    for rules in RULES:
        days = seen(db, "creek", rules, first.date(), first.date() + timedelta(2))
        assert days == {day: net_of_used(counts, day) for day in days}


@pytest.mark.both_databases
def test_a_receipt_says_that_an_overlapping_count_is_not_used(db, client):
    add_site(db, "weir", species=SPECIES, sampling="census")
    crew = client("crew")
    put_count(db, "2024-07-20T09:00", 7, 0, site="weir", minutes=60)
    late = count_json("2024-07-20T09:02", 38, 0, minutes=60)
    receipt = crew.put(f"/api/v1/sites/weir/counts/{uuid4()}", json=late).json()
    why = "Half or more of its time is already in the count from 09:00 to 10:00."
    assert (receipt["used"], receipt["unused_reason"], receipt["disputed"]) == (False, why, False)
    assert seen(db, "weir") == {DAY: 7}
    assert why in crew.get("/sites/weir/days/2024-07-20").text


@pytest.mark.parametrize(
    ("settings", "count", "reason"),
    [
        ({}, {"clarity": 4}, "rated 4, and this site uses counts up to 3"),
        ({}, {"minutes": 9}, "ran for 9 of 20 minutes"),
        ({}, {"clarity": -1, "fish": {}}, "No count was made"),
        ({}, {"fish": {}}, "no species was counted"),
        ({"counting_hours": [12, 24]}, {}, "outside the counting hours, 12:00 to 24:00"),
        ({"season_end": "07-19"}, {}, "outside the season's dates"),
    ],
)
def test_each_cause_is_named(db, settings, count, reason):
    change_site(db, "salcha", settings)
    put_count(db, **count)
    [listed] = list_counts(db, "salcha", 2024)
    assert not listed.used and reason in listed.unused_reason
    assert seen(db, "salcha") == {DAY: 0}


@pytest.mark.parametrize(("banks", "fish"), [(["left"], 100), (["left", "right"], 20)])
def test_an_hour_counted_whole_and_by_bank_counts_once(db, banks, fish):
    put_count(db, "2024-07-20T08:00", 100, 0)
    change_site(db, "salcha", {"tower_banks": ["left", "right"]})
    for bank in banks:
        put_count(db, "2024-07-20T08:00", 10, 0, bank=bank)
    assert seen(db, "salcha") == {DAY: fish}
    assert net_of_used(list_counts(db, "salcha", 2024), DAY) == fish


@pytest.mark.parametrize(("kind", "fish"), [("census", 240), ("video", 160)])
def test_a_weir_keeps_its_muddy_hours_and_a_video_does_not(db, cli, kind, fish):
    cli("site", "add", "creek", "--species", "chinook", "--species", "chum", "--kind", kind)
    for hour in range(24):
        clarity = [None, 2, 4][hour % 3]
        put_count(db, f"2024-07-20T{hour:02}:00", 10, 0, site="creek", minutes=60, clarity=clarity)
    assert seen(db, "creek") == {DAY: fish}
    with open_season(db, "creek", 2024) as season:
        notices = [*season.pipeline.passage("chinook").notices, *review_list(season)]
    assert ("no_clarity" in {each.code for each in notices}) == (kind == "video")


def test_a_census_stored_before_the_setting_still_goes_by_its_ratings(db):
    assert Settings.model_validate({"species": SPECIES, "sampling": "census"}).rates_clarity
    change_site(db, "salcha", {"sampling": "census"})
    assert get_site(db, "salcha").settings.rates_clarity


@pytest.mark.parametrize(
    ("route", "entry"), [("counts", count_json()), ("shifts", {"day": "2024-07-20", "shift": 1})]
)
def test_an_entry_that_waited_names_its_typist_and_its_sender(client, route, entry):
    address = f"/api/v1/sites/salcha/{route}/{uuid4()}"
    sent = client("crew").put(address, json=entry | {"entered_by": "Ann"})
    assert (sent.status_code, sent.json()["recorded_by"]) == (201, "Ann, sent by crew")
    admin = client("admin")
    for resent in (entry, entry | {"entered_by": "Bo"}):
        again = admin.put(address, json=resent)
        assert (again.status_code, again.json()) == (200, sent.json())


@pytest.mark.parametrize(
    ("hours", "shift", "status"),
    [(None, 1, 201), (None, 2, 422), (None, 3, 422), ([6, 24], 1, 422)],
)
def test_a_log_is_refused_until_its_shift_begins(db, client, clock, hours, shift, status):
    change_site(db, "salcha", {"counting_hours": hours})
    clock.now = datetime(2024, 7, 21, 8, 5)  # 00:05 at the site
    log = {"day": "2024-07-21", "shift": shift}
    answer = client("crew").put(f"/api/v1/sites/salcha/shifts/{uuid4()}", json=log)
    assert answer.status_code == status
    assert ("does not begin until" in answer.text) == (status == 422)


def test_the_days_page_says_where_a_moved_count_would_return(db, client):
    put_count(db, "2024-07-20T08:00")
    [misplaced] = list_counts(db, "salcha", 2024)
    put_count(db, "2024-07-20T09:00", replaces=misplaced.id)
    page = client("crew").get("/sites/salcha/days/2024-07-20").text
    assert "It was moved from 2024-07-20 08:00" in page
