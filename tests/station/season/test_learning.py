"""The gap model, the forecast and learnt priors on a stored, simulated river."""

from datetime import date, datetime

import pytest

import station
from mixture import fit
from station import Database, StationError, import_paths, season_forecast, season_passage
from station.demo.files import history_file
from station.demo.load import import_season
from station.demo.river import simulate_season
from station.field.tower.counts import list_counts
from station.store.sites import change_site
from tests.builders import PRIORS_TOML, put_count, take_in

ON = date(2024, 7, 15)
LONG_GAP = tuple(range(14, 25))


def chinook(db, **options):
    return season_passage(db, "salcha", 2024, "chinook", **options)


@pytest.fixture(scope="module")
def history():
    return {"history.csv": history_file(2024)}


@pytest.fixture
def flooded(db):
    """A season with 11 days lost at the peak, and no sonar."""
    season = simulate_season(2024, 3, muddy_days=LONG_GAP, sonar_days=range(0))
    import_season(db, "salcha", season)
    return season


def test_without_history_gaps_stay_missing_and_say_why(db, flooded):
    passage = chinook(db, rules="department")
    assert passage.total.minimum and "too little history" in " ".join(passage.warnings)
    with pytest.raises(StationError, match="too little history"):
        season_forecast(db, "salcha", 2024, "chinook", ON)


def test_history_fills_a_long_gap_and_the_ends_only_when_asked(db, flooded, history, clock):
    assert chinook(db, gap_model=True).total.minimum
    take_in(db, history)
    assert (
        chinook(db).total.minimum and chinook(db, rules="department", gap_model=False).total.minimum
    )
    passage = chinook(db, gap_model=True)
    assert sum(day.method == "run_timing" for day in passage.days) == len(LONG_GAP)
    assert passage.total.low < flooded.true_totals["chinook"] < passage.total.high

    wider = chinook(db, gap_model=True, first=date(2024, 6, 20), last=date(2024, 8, 15))
    assert {wider.days[0].method, wider.days[-1].method} == {"run_timing"}
    assert [d.fish for d in wider.days[5:-6]] == pytest.approx([d.fish for d in passage.days])
    matrix = station.export_season(
        db, "salcha", 2024, "covariance", species="chinook", gap_model=True
    )
    cells = [row.split(b",")[1:] for row in matrix.content.splitlines()[1:]]
    assert sum(float(cell) for row in cells for cell in row) == pytest.approx(passage.total.se**2)

    clock.now = datetime(2024, 8, 12, 20)
    late = chinook(db, gap_model=True, last=date(2024, 8, 13)).days
    assert [day.method for day in late[-3:]] == ["run_timing", "missing", "missing"]


@pytest.mark.long
def test_a_forecast_sees_nothing_after_its_day(db, history, tmp_path, clock):
    season = simulate_season(2024, 3, fish=3000)
    take_in(db, history)
    import_season(db, "salcha", season)
    with Database(tmp_path / "then.db", clock=clock) as then:
        station.add_site(then, "salcha")
        take_in(then, history)
        for hour in [hour for hour in season.tower if hour.date() > ON]:
            del season.tower[hour]
        for bank in season.recordings.values():
            bank[:] = [each for each in bank if each.start.date() <= ON]
        import_season(then, "salcha", season)
        early, late = (season_forecast(each, "salcha", 2024, "chinook", ON) for each in (then, db))
    assert early == late
    assert late.p_goal == pytest.approx(late.p_within + late.p_above)


@pytest.mark.long
def test_the_forecast_feeds_the_mark_recapture_trigger(db, flooded, history, cli, client):
    take_in(db, history)
    asked = ("--site", "salcha", "--year", 2024, "--species", "chinook", "--on", "2024-07-25")
    made = cli("forecast", *asked, "--format", "json").json()
    assert made["low80"] < made["fish"] < made["high80"]
    assert not made["mark_recapture"]["triggered"]
    change_site(db, "salcha", {"large_run_fish": made["fish"] - 1})
    url = "/api/v1/sites/salcha/forecast?year=2024&species=chinook&on=2024-07-25"
    study = client("office").get(url).json()["mark_recapture"]
    assert study["triggered"] and "projected" in study["reasons"][1]
    assert "Reaching the goal" in cli("forecast", *asked).out
    assert "Forecast, from data to" in client("office").get("/sites/salcha?tab=forecast").text


def test_a_backtest_scores_both_models(db, history, cli):
    assert cli("backtest", "--site", "salcha").code == 1
    take_in(db, {"history.csv": b"\n".join(history["history.csv"].splitlines()[: 1 + 5 * 92])})
    scores = cli("backtest", "--site", "salcha", "--format", "json").json()
    assert {"5 days", "end"} <= {each["kind"] for each in scores["gaps"]}
    assert [each["seasons"] for each in scores["forecasts"]] == [5] * 3


@pytest.mark.long
def test_own_seasons_teach_the_timing_travel_in_an_archive_and_yield_to_a_file(
    db, tmp_path, monkeypatch
):
    import_season(db, "salcha", simulate_season(2024, 3, fish=3000, sonar_days=range(12, 14)))
    assert chinook(db).priors == "preset salcha"
    for year in (2021, 2022, 2023):
        import_season(db, "salcha", simulate_season(year, year, sonar_days=range(0)))
    passage = chinook(db, gap_model=True)
    assert passage.priors == "learnt timing, with the lengths of preset salcha"
    assert "run_timing" in passage.total.by_method

    (path := tmp_path / "a.zip").write_bytes(
        station.export_season(db, "salcha", 2024, "archive").content
    )
    with Database(tmp_path / "empty.db") as empty:
        import_paths(empty, None, [path], recorded_by="test")
        assert chinook(empty, gap_model=True) == passage

    with monkeypatch.context() as patch:
        patch.setattr(
            fit, "fit_mixture", lambda *_: pytest.fail("a new count refitted the mixture")
        )
        put_count(db, "2024-08-09T23:00", replaces=list_counts(db, "salcha", 2024)[-1].id)
        assert chinook(db, gap_model=True) != passage
    take_in(db, {"priors.toml": PRIORS_TOML})
    assert chinook(db).priors == "file priors.toml"
