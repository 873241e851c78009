"""An official series is imported, typed, corrected, withdrawn, synced and archived (made up)."""

import json
import re

import pytest

from station import Database, add_site, season_escapement
from station.field.importing.stored_imports import ImportWithdrawal, withdraw_imports
from station.field.sync.conflict_resolution import list_conflicts
from station.office.escapement.recorded_estimates import (
    EscapementRequest,
    FigureToRecord,
    record_figure,
    withdraw_escapement,
)
from station.store.escapements import current_escapement_fish
from station.store.sites import get_site
from tests.builders import daily_table, grid, take_in, whole_days
from tests.station.field.sync.stations import meet

HEADER = "year,species,escapement,se,method\n"
SERIES = (
    HEADER + "2021,Chinook,2100,240,tower\n2022,King,5200,910,mark-recapture\n2023,chinook,1300,,\n"
)
FISH = {2021: 2100, 2022: 5200, 2023: 1300}
API = "/api/v1/sites/salcha"


def imported(db, text, name="series.csv", **options):
    [summary] = take_in(db, {name: text}, **{"year": None} | options)
    return summary


def recorded(db, species="chinook"):
    site = get_site(db, "salcha")
    with db.reading() as connection:
        return current_escapement_fish(connection, site.id).get(species, {})


def type_in(db, year, fish):
    given = FigureToRecord(year=year, species="chinook", fish=fish, method="weir", reason="errata")
    record_figure(db, "salcha", given, "Ana")


def located(summary):
    return [(problem.line, problem.code) for problem in summary.problems]


def test_the_shared_case_gives_three_escapements_and_one_has_no_se(db, shared):
    content = (shared / "cases/meaning/official-series/escapement.csv").read_bytes()
    summary = imported(db, content)
    assert (summary.status, summary.added, summary.problems) == ("imported", 3, [])
    found = [season_escapement(db, "salcha", year, "chinook") for year in FISH]
    assert {each.basis for each in found} == {"recorded"}
    assert [(each.total.fish, each.total.se) for each in found] == [
        (2100, 240),
        (5200, 910),
        (1300, None),
    ]
    assert (found[0].total.low, found[0].total.high) == pytest.approx((1629.6, 2570.4))
    assert found[1].recorded[-1].analysis.method == "mark-recapture"
    assert found[1].recorded[-1].reason == "Imported from series.csv, line 3"
    assert imported(db, content).status == "unchanged"


def test_a_corrected_file_changes_and_deletes_and_its_withdrawal_undoes_that(db):
    imported(db, SERIES)
    corrected = SERIES.replace("240", "250").replace("2022,King,5200,910,mark-recapture\n", "")
    summary = imported(db, corrected)
    assert summary.changes == [
        "2021 chinook escapement: 2,100 fish (SE 240), by tower -> 2,100 fish (SE 250), by tower"
    ]
    assert len(summary.removed) == 1
    assert recorded(db) == {2021: 2100, 2023: 1300}
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=[summary.id], reason="a draft"), "test")
    assert recorded(db) == FISH
    assert season_escapement(db, "salcha", 2021, "chinook").total.se == 240


def test_what_a_person_corrected_or_withdrew_stands_against_later_files(db):
    first = imported(db, SERIES)
    type_in(db, 2022, 5300)
    gone = EscapementRequest(year=2023, species="chinook", reason="never published")
    withdraw_escapement(db, "salcha", gone, "Ana")
    longer = imported(db, SERIES + "2020,chinook,900,,\n")
    assert longer.problems == []
    assert recorded(db) == {2020: 900, 2021: 2100, 2022: 5300}

    last = imported(db, SERIES.replace("5200", "5250") + "2020,chinook,900,,\n")
    [problem] = last.problems
    assert problem.line == 3
    assert "5,300 fish, by weir was entered by hand" in problem.message
    files = ImportWithdrawal(ids=[first.id, longer.id, last.id], reason="drafts")
    withdraw_imports(db, "salcha", files, "test")
    assert recorded(db) == {2022: 5300}


def test_bad_rows_are_located_and_the_rest_is_stored(db):
    rows = [
        "river,year,species,escapement,se",
        "Salcha,2015,chinook,1500,10",
        "Salcha,2016,chinook,1600,10",
        "Salcha,2016,chinook,1650,10",
        "Salcha,2017,chinook,1700,-10",
        "Salcha,2018,walrus,1800,10",
        "Chena,2019,chinook,1900,10",
        "Salcha,2020,chinook,2000,10",
        "Salcha River,2020,chinook,2050,10",
        "Salcha,2150,chinook,100,10",
        "Salcha,2015,chum,0,",
    ]
    assert imported(db, "\n".join(rows), strict=True).status == "refused"
    assert recorded(db) == {}
    assert located(imported(db, "\n".join(rows))) == [
        (4, "year_has_two_values"),
        (5, "bad_value"),
        (6, "species_not_counted"),
        (7, "other_river"),
        (9, "year_has_two_values"),
        (10, "date_in_future"),
    ]
    assert (recorded(db), recorded(db, "chum")) == ({2015: 1500}, {2015: 0})


def test_another_river_s_series_is_refused(db):
    by_rows = imported(db, "river,year,species,escapement\nChena,2019,chinook,1900\n")
    assert (by_rows.status, located(by_rows)) == ("refused", [(2, "other_river")])
    assert imported(db, SERIES, "chena.csv").status == "refused"
    assert recorded(db) == {}


def test_a_figure_under_the_fish_seen_is_stored_and_queried(db):
    imported(db, daily_table({2021: [1000, 1100.4], 2022: [3000, 3000]}), "days.csv")
    imported(db, "date,section,chinook live,chinook dead\n2023-08-01,1,1300,50\n", "boat.csv")
    take_in(db, {"king.csv": grid(*whole_days(2, 19)), "clarity.csv": grid(*whole_days(1, 19))})
    summary = imported(db, SERIES + "2024,chinook,47,,\n")
    assert [(each.line, each.cause.partition(": ")[2]) for each in summary.problems] == [
        (3, "5,200 fish is under the 6,000 on the counted days of the daily sheet"),
        (4, "1,300 fish is under the 1,350 in a boat survey"),
        (5, "47 fish is under the 48 counted from the tower"),
    ]
    assert recorded(db) == FISH | {2024: 47}


def test_a_series_syncs_and_corrections_made_apart_conflict(db, tmp_path, clock):
    with Database(str(tmp_path / "camp.db"), clock=clock) as camp:
        add_site(camp, "salcha")
        imported(db, SERIES)
        type_in(db, 2022, 5300)
        meet(camp, db)
        assert recorded(camp) == FISH | {2022: 5300}
        assert list_conflicts(camp, "salcha") == []
        type_in(db, 2021, 2110)
        type_in(camp, 2021, 2120)
        meet(camp, db)
        assert recorded(camp) == recorded(db)
        assert len(list_conflicts(db, "salcha")) == 1


def test_an_archive_restores_the_series(db, cli, tmp_path, monkeypatch):
    imported(db, SERIES)
    type_in(db, 2022, 5300)
    archive = tmp_path / "season.archive.zip"
    cli("export", "--site", "salcha", "--year", 2023, "--as", "archive", "-o", archive)
    monkeypatch.setenv("STATION_DB", str(tmp_path / "new.db"))
    cli("import", archive)
    with Database(str(tmp_path / "new.db")) as restored:
        assert recorded(restored) == FISH | {2022: 5300}
        assert imported(restored, SERIES).status in ("unchanged", "superseded")
        assert recorded(restored)[2022] == 5300


def test_a_dry_run_says_that_escapements_would_change(db, cli, tmp_path):
    (series := tmp_path / "series.csv").write_text(SERIES)
    said = cli("import", "--site", "salcha", "--dry-run", series).out
    assert "Recorded escapements would change." in said
    assert recorded(db) == {}


WHOSE = "escapement", "--site", "salcha", "--year", 2019, "--species", "king", "--format", "json"


def test_the_command_records_a_figure(db, cli):
    shown = cli(*WHOSE, "--record-fish", 4863, "--se", 310, "--method", "tower", "--reason", "FDS")
    found = json.loads(shown.out)
    assert (found["basis"], found["total"]["fish"], found["total"]["se"]) == ("recorded", 4863, 310)
    cli(*WHOSE, "--record-fish", 0, "--method", "weir", "--reason", "none came")
    assert recorded(db) == {2019: 0}


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ("--record-fish 5 --reason r", "--method"),
        ("--record-fish 5 --method m", "--reason"),
        ("--record-fish 5 --method m --reason r --withdraw", "--reason"),
        ("--record-fish 5 --method m --reason r --se -1", "se"),
        ("--record-fish nan --method m --reason r", "fish"),
        ("--record-fish -5 --method m --reason r", "fish"),
        ("--se 5", "--record-fish"),
    ],
)
def test_the_command_refuses_what_is_missing_or_impossible(db, cli, given, named):
    refused = cli(*WHOSE, *given.split())
    assert refused.code != 0
    assert named in refused.err
    assert recorded(db) == {}


def test_a_method_and_a_source_stay_text_on_every_page(db, client):
    http = client("office")
    whose = {"year": 2022, "species": "chinook"}
    given = {"fish": 5200, "method": "<b>chapman", "source": "<i>FDS 23-1", "reason": "published"}
    assert http.post(f"{API}/escapement/figure", json=whose | given).status_code == 200
    for path in (f"{API}/report", "/sites/salcha", "/sites/salcha/studies"):
        text = http.get(path, params=whose | {"tab": "escapement"}).text
        assert "&lt;b&gt;chapman" in text
        assert "<b>chapman" not in text and "<i>FDS" not in text
    assert "&lt;i&gt;FDS 23-1" in http.get(f"{API}/report", params=whose).text
    assert http.get("/sites/salcha/study.toml", params=whose | {"version": 1}).status_code == 404


def test_the_office_pastes_a_series_and_nothing_else(db, client):
    http = client("office")

    def paste(text):
        return http.post(f"{API}/escapement/table", json={"table": text})

    said = paste(SERIES.replace("240", "-240").replace(",", "\t")).json()["said"]
    assert said.startswith("2 added, 0 changed.")
    assert "line 2: column 'se': '-240' is negative" in said
    assert paste(daily_table({2020: [5, 6]})).status_code == 422
    assert paste("Bring more fuel").status_code == 422
    assert paste(HEADER + "2021,walrus,5,,").status_code == 422
    assert recorded(db) == {2022: 5200, 2023: 1300}


def test_the_years_page_sets_the_station_s_estimate_beside_a_queried_figure(db, client):
    take_in(db, {"king.csv": grid(*whole_days(2, 19)), "clarity.csv": grid(*whole_days(1, 19))})
    imported(db, HEADER + "2024,chinook,47,,<b>weir\n")
    text = client("viewer").get("/sites/salcha/years").text
    # Two fish in each 20 minutes of one day.
    assert re.search(r"own estimate\">(at least )?144<", text)
    assert "47 fish is under the 48 counted from the tower" in text
    assert "By &lt;b&gt;weir" in text
    assert "data-send" not in text
