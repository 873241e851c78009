"""Stations of other designs. Each value is worked out by hand from its files."""

import csv
from datetime import date, datetime, timedelta
from uuid import uuid4

import numpy as np
import pytest

from benchmarks.simulators.known_run import simulate_census
from ingest.records import Tally
from station import StationError, add_site, import_paths, read_observations, season_passage
from station.field.tower.count_models import CountEntry
from station.field.tower.counts import list_counts, record_count
from station.pipeline import Observations, Pipeline
from station.pipeline.observations import CountedDay, TowerCount, TowerLog
from station.settings.presets import STATION_KINDS
from station.settings.protocol import Settings
from station.store.sites import change_site
from tests.builders import take_in

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def creek(db, **settings):
    add_site(db, "creek", **{"species": ["sockeye"], "period_minutes": 10} | settings)


def passage(db, rules=None):
    return season_passage(db, "creek", 2024, "sockeye", rules=rules)


def said(db):
    return " ".join(passage(db).warnings)


@pytest.fixture
def case(db, shared):
    def take(path):
        summary = import_paths(db, "creek", [shared / "cases/designs" / path], recorded_by="test")
        assert not [problem for file in summary.files for problem in file.problems]

    return take


@pytest.mark.parametrize(
    ("file", "hours", "fish"), [("twenty", [4, 24], 1200), ("sixteen", [4, 20], 960)]
)
def test_counting_hours(db, case, file, hours, fish):
    creek(db)
    case(f"night-hours-filled-at-day-rate/{file}_hours.csv")
    assert "same hours are never counted" in said(db)
    change_site(db, "creek", {"counting_hours": hours, "shifts": 2})
    for rules in ("plan", "hourly"):
        assert passage(db, rules).total.fish == pytest.approx(fish)
    assert "never counted" not in said(db)


def test_several_counts_an_hour(db, case):
    creek(db)
    case("several-counts-an-hour/sonar.csv")
    assert len(list_counts(db, "creek", 2024)) == 48
    assert passage(db).total.fish == pytest.approx(1200)


def test_range_strata(db, case):
    creek(db, banks=[{"name": "left", "aliases": ["leftnear", "leftfar"]}])
    case("range-strata")
    assert "take turns between range windows" in said(db)
    change_site(db, "creek", {"banks": [{"name": "left", "strata": ["leftnear", "leftfar"]}]})
    for rules in ("plan", "hourly"):
        assert passage(db, rules).total.fish == pytest.approx(2880)
    assert "take turns" not in said(db)


@pytest.mark.parametrize("rules", ["plan", "hourly"])
def test_a_census_is_exact_only_where_it_was_watched(db, case, rules):
    creek(db, sampling="census")
    case("census-with-missing-hours/video.csv")
    found = passage(db, rules)
    for day in found.days:
        if day.date.day in (12, 13):
            assert day.variance > 0 and day.high - day.low > 0.3 * day.fish
        else:
            assert day.low == day.fish == day.high == day.seen and day.variance == 0
    assert found.total.se > 0 and "census is not exact" in " ".join(found.warnings)


@pytest.mark.long
@pytest.mark.parametrize(("year", "fish"), [(2015, 702_888), (2017, 417_684), (2019, 198_780)])
def test_the_newhalen(data, tmp_path, year, fish):
    with (data / "other-stations/newhalen-tower-2000-2019.csv").open(encoding="latin-1") as file:
        rows = [row for row in csv.reader(file) if row[0] in ("Year", str(year))]
    with (tmp_path / "newhalen.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    settings = {"species": ["sockeye"]} | STATION_KINDS["tower_by_day"][1]
    season = read_observations("newhalen", year, [tmp_path / "newhalen.csv"], settings=settings)
    assert Pipeline(season).passage("sockeye").total.fish == pytest.approx(fish, rel=0.01)


VOLUNTEERS = """date,start,minutes,sockeye
2024-05-10,07:12,10,2
2024-05-10,07:40,20,8
2024-05-10,10:05,10,9
2024-05-10,11:30,10,10
2024-05-10,14:10,5,10
2024-05-10,16:45,10,6
"""


def test_the_random_design_on_a_worked_example(db):
    """N = 24. The strata hold 2, 4, 9 (s² 13); 10, 20 (s² 50); and 6, which borrows 76/3."""
    add_site(db, "creek", species=["sockeye"], **STATION_KINDS["volunteers"][1])
    take_in(db, {"counts.csv": VOLUNTEERS}, "creek")
    [day] = passage(db).days
    assert day.fish == pytest.approx(24 * (5 + 15 + 6))
    assert day.variance == pytest.approx(24 * 21 * 13 / 3 + 24 * 22 * 50 / 2 + 24 * 23 * 76 / 3)
    assert "borrows its variance" in said(db)


@pytest.mark.both_databases
def test_typed_counts_at_any_minute_and_one_that_overlaps(db):
    add_site(db, "creek", species=["sockeye"], **STATION_KINDS["volunteers"][1])
    for minute, fish in ((5, 3), (30, 4), (32, 4)):
        entry = {"start": f"2024-05-10T08:{minute:02}", "minutes": 10}
        entry = CountEntry.model_validate(entry | {"fish": {"sockeye": {"up": fish}}})
        record_count(db, "creek", uuid4(), entry, "crew")
    assert len(list_counts(db, "creek", 2024, limit=1)) == 3
    assert passage(db).total.seen == 7 and "overlapping an earlier count" in said(db)


@pytest.mark.long
def test_random_counts_cover_a_simulated_truth():
    settings = Settings(species=["herring"], **STATION_KINDS["volunteers"][1])
    days_held, totals_held = [], []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        census = simulate_census(seed, 40_000, 6)[14:34].reshape(20, 144, 10).sum(axis=2)
        days = {}
        for day in range(20):
            chosen = [first + rng.choice(24, 3, replace=False) for first in (42, 66, 90)]
            midnight = datetime(2024, 5, 1) + timedelta(day)
            days[midnight.date()] = CountedDay(
                [
                    TowerCount(
                        midnight + timedelta(minutes=10 * period),
                        10,
                        1,
                        {"herring": Tally.of_net(int(census[day, period]))},
                    )
                    for period in np.concatenate(chosen).tolist()
                ]
            )
        season = Observations("creek", 2024, settings, date(2025, 1, 1), TowerLog(days))
        found = Pipeline(season).passage("herring")
        truth = census[:, 42:114].sum(axis=1)
        days_held += [d.low <= fish <= d.high for d, fish in zip(found.days, truth, strict=True)]
        totals_held.append(found.total.low <= truth.sum() <= found.total.high)
    print(np.mean(days_held), np.mean(totals_held))
    assert 0.92 <= np.mean(days_held) <= 0.98
    assert np.mean(totals_held) >= 0.9


@pytest.mark.parametrize("layout", ["columns", "rows"])
def test_a_bank_that_was_not_counted_is_predicted_from_the_other(db, layout):
    """The left bank has 6 fish a count and the right 2, so a day has 24 · 6 · 8 = 1,152."""
    creek(db, tower_banks=["left", "right"])
    lines = ["date,hour,LBank,RBank" if layout == "columns" else "date,hour,bank,sockeye"]
    for day in range(10, 15):
        for hour in range(24):
            at, right = f"2024-07-{day},{hour}", "" if day == 12 else 2
            lines += (
                [f"{at},6,{right}"] if layout == "columns" else [f"{at},L,6", f"{at},R,{right}"]
            )
    take_in(db, {"towers.csv": "\n".join(lines)}, "creek")
    by_plan, by_hour = passage(db).days, passage(db, "hourly").days
    assert [day.method for day in by_plan] == ["tower"] * 2 + ["moving_average"] + ["tower"] * 2
    assert [day.fish for day in by_plan] == pytest.approx([1152] * 5)
    assert [day.fish for day in by_hour] == pytest.approx([1152] * 5, rel=0.01)
    assert (by_hour[2].method, by_hour[2].seen) == ("hourly", 144)
    assert by_hour[2].variance > by_hour[1].variance


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"counting_hours": [4, 24]}, "set shifts to one of 1, 2, 4, 5, 10"),
        ({"counting_hours": [20, 4]}, "a start and a later end"),
        ({"min_periods": 1}, "sampling=random"),
        ({"banks": [{"name": b, "strata": ["near"]} for b in ("left", "right")]}, "of its own"),
    ],
)
def test_settings_that_cannot_hold_together(db, settings, why):
    with pytest.raises(StationError, match=why):
        creek(db, **settings)


def test_every_kind_of_station_can_be_added(client):
    http = client("admin")
    for kind, (_, settings) in STATION_KINDS.items():
        new = {"name": kind.replace("_", "-"), "kind": kind, "settings": {"species": ["coho"]}}
        made = http.post("/api/v1/sites", json=new).json()["settings"]
        assert all(made[name] == settings[name] for name in settings.keys() - {"banks"})
        assert http.get(f"/sites/{new['name']}/count").status_code == 200
