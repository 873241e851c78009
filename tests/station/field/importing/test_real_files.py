"""Every real table imports. The totals were summed from the files with the csv module alone."""

import csv
import json
from collections import Counter, defaultdict
from datetime import date, datetime, timedelta

import pytest

from ingest.records import OBSERVED_BASES
from station import Database, add_site, import_paths, season_passage
from station.field.tower.counts import list_counts
from station.store import recordings
from station.store.carcasses import site_carcasses
from station.store.daily_counts import day_counts
from station.store.sites import get_site
from station.store.tables import reported_days, timing_counts
from tests.builders import take_in
from tests.samples import fce, xlsx

pytestmark = pytest.mark.long


def rows_of(path):
    return list(csv.reader(path.read_text("cp1252").splitlines()))


def stored(db, site, query):
    with db.reading() as connection:
        return query(connection, get_site(db, site).id)


def series(db, site, table):
    """The observed days' fish, by species, year and day."""
    found = {}
    with db.reading() as connection:
        for each in day_counts(connection, table, get_site(db, site).id, date.min, date.max):
            if each.basis in OBSERVED_BASES:
                years = found.setdefault(each.species, {})
                years.setdefault(each.day.year, {})[each.day] = each.fish
    return found


def total(years):
    return sum(map(len, years.values())), sum(sum(days.values()) for days in years.values())


@pytest.fixture(scope="module")
def history(data, tmp_path_factory):
    folder = data / "chena-salcha-2024" / "history"
    with Database(tmp_path_factory.mktemp("history") / "station.db") as db:
        for river in ("chena", "salcha"):
            add_site(db, river)
            files = import_paths(db, river, [folder], recorded_by="test").files
            assert Counter(file.status for file in files) == {"imported": 4, "skipped": 3}
        yield db, folder


@pytest.mark.parametrize("river", ["chena", "salcha"])
def test_history(history, river):
    db, folder = history
    reported, timing = series(db, river, reported_days), series(db, river, timing_counts)
    counts = rows_of(folder / f"{river.title()}_historic_2024.csv")[1:]
    for column, (species, name) in enumerate([("chinook", "King"), ("chum", "Chum")], 1):
        rows = rows_of(folder / f"{river.title()}{name}_historic_runtiming.csv")
        pairs = (pair for row in rows for pair in zip(row[1::2], row[2::2], strict=True))
        observed = [int(fish) for fish, code in pairs if code in ("v", "s")]
        assert total(reported[species]) == (len(observed), sum(observed))
        assert total(timing[species]) == (len(counts), sum(int(row[column]) for row in counts))
    own = [r for r in rows_of(folder / "AllCarcassData_upto2024.csv") if r[3] == river.title()]
    fish = stored(db, river, site_carcasses)
    assert Counter((c.year, c.species, c.sex == "female") for c in fish) == Counter(
        (int(row[2]), row[4].lower(), row[0] == "female") for row in own
    )
    # Two lengths, of 32 and 60 mm, are slips.
    lengths = [int(row[1]) for row in own if row[1].isdigit() and int(row[1]) > 60]
    assert sum(c.length_mm or 0 for c in fish) == sum(lengths)


def test_timing_counts_are_not_passage(history):
    assert season_passage(history[0], "salcha", 2024, "chinook").days == []


def test_egegik(db, data):
    path = data / "other-stations" / "egegik.csv"
    add_site(db, "egegik", species=["sockeye"])
    assert not import_paths(db, "egegik", [path], recorded_by="test", strict=True).refused
    counts = [(day, int(fish)) for day, fish in rows_of(path)[1:] if fish]
    assert total(series(db, "egegik", reported_days)["sockeye"]) == (
        1588,
        sum(dict(counts).values()),
    )
    in_1957 = sum(fish for day, fish in counts if day.endswith("1957"))
    assert season_passage(db, "egegik", 1957, "sockeye").total.by_method == {"reported": in_1957}


def test_gulkana_needs_only_settings(db, data):
    path = data / "other-stations" / "gulkana-2014.csv"
    add_site(db, "gulkana", species=["chinook", "sockeye"], period_minutes=10, clarity_cutoff=4)
    assert not import_paths(db, "gulkana", [path], recorded_by="test", strict=True).refused
    rows, counts = rows_of(path)[1:], list_counts(db, "gulkana", 2014)
    assert (len(counts), sum(count.used for count in counts)) == (1666, 1666 - 331 - 53)
    for column, species in ((3, "chinook"), (4, "sockeye")):
        seen = defaultdict(list)
        for row in rows:
            seen[row[0]] += [int(row[column])] * (float(row[2]) <= 4)
        # A whole day of 10-minute counts expands by six.
        whole = {day: 6 * sum(fish) for day, fish in seen.items() if len(fish) == 24}
        days = {str(d.date): d.fish for d in season_passage(db, "gulkana", 2014, species).days}
        assert len(whole) > 40
        assert {day: days[day] for day in whole} == pytest.approx(whole)


@pytest.mark.parametrize(
    ("name", "fish"),
    [("2019-gulkana-river", 8304), ("2024-chena-river", 322), ("2026-russian-river", 0)],
)
def test_fish_counts_give_their_published_totals(db, data, name, fish):
    path, (year, river, _) = data / "fish-counts" / f"{name}-chinook.json", name.split("-")
    add_site(db, river, species=["chinook"])
    assert not import_paths(db, river, [path], recorded_by="test", strict=True).refused
    passage = season_passage(db, river, int(year), "chinook")
    counted = [row for row in json.loads(path.read_text())["DATA"] if row[2] is not None]
    assert (passage.total.fish, sum(d.fish is not None for d in passage.days)) == (
        fish,
        len(counted),
    )


def test_the_department_s_results_import_without_its_interpolations(db, data):
    folder = data / "chena-salcha-2024" / "department-results"
    import_paths(db, "salcha", [folder], recorded_by="test")
    rows = rows_of(folder / "ChenaSalcha_SalchaChinook_2024.csv")
    assert series(db, "salcha", reported_days)["chinook"][2024] == {
        date.fromisoformat(row[0]): float(row[1]) for row in rows if row[3] in ("Visual", "Sonar")
    }


@pytest.mark.parametrize("river", ["chena", "salcha"])
def test_a_workbook_of_the_expansion_sheets_gives_the_grids_counts(db, data, real_db, river):
    tower, sheets = data / "chena-salcha-2024" / "tower", ("King_exp", "Chum_exp", "Clarity")
    paths = [next(tower.glob(f"{river.title()}{sheet}*")) for sheet in sheets]
    add_site(db, "copy", river)
    take_in(db, {"tower.xlsx": xlsx({path.stem: rows_of(path) for path in paths})}, "copy")
    ours, theirs = list_counts(db, "copy", 2024), list_counts(real_db, river, 2024)
    assert len(ours) > 400
    assert [(c.start, c.clarity, c.fish) for c in ours] == [
        (c.start, c.clarity, c.fish) for c in theirs
    ]


@pytest.mark.parametrize("footer", [True, False])
def test_files_rebuilt_from_the_elwha_values(db, data, footer):
    """The values are real; the text around them is synthetic."""
    marks, files, watched = defaultdict(list), {}, timedelta()
    for name, *values in rows_of(data / "elwha" / "elwha2018_fce_marks.csv")[1:]:
        marks[name].append("  ".join(["1", *values, "0.0 0.0 0.0  Running <--> 5 1"]))
    for name, *header in rows_of(data / "elwha" / "elwha2018_fce_headers.csv")[1:]:
        start = datetime.strptime(name, "FCe_%Y-%m-%d_%H%M%S_ID_.txt")
        length = datetime.strptime(header[7], "%H:%M:%S") - datetime(1900, 1, 1)
        span = (start.date(), start.time(), (start + length).time()) if footer else None
        files[name] = fce(*marks[name], totals=header[:4], times=header[6:8], span=span)
        watched += length
    add_site(db, "elwha", species=["chinook"], banks=[{"name": "left"}])
    summaries = take_in(db, files, "elwha", year=2018)
    assert [file.located(problem) for file in summaries for problem in file.problems] == []
    year = datetime(2018, 1, 1), datetime(2019, 1, 1)
    found = [
        each.recording for each in stored(db, "elwha", lambda *a: recordings.current(*a, *year))
    ]
    assert (len(found), sum(len(each.targets) for each in found)) == (287, 1034)
    assert sum((each.end - each.start for each in found), timedelta()) == watched
