"""Notices: which are shown, and that each is true of its data."""

from dataclasses import replace
from datetime import date, datetime, timedelta

import pytest

from benchmarks.mishaps import read_quietly, real_season, tower_log
from ingest.records import Recording, Tally, Target
from station.pipeline.forecast import forecast_of
from station.pipeline.history import DailyFigures, History
from station.pipeline.notices.notice import Notice, rank_notices
from station.pipeline.notices.usual_run import usual_run
from station.pipeline.observations import (
    BankRecording,
    ExcludedTime,
    Observations,
    SonarLog,
    TowerCount,
)
from station.pipeline.steps import Pipeline
from station.settings.values import GoalRange
from station.store.sites import site_from_preset


def coded(found, code):
    return [notice for notice in found.notices if notice.code == code]


def test_a_notice_is_minor_under_two_percent_unless_it_could_cross_a_bound():
    notices = [Notice("a", "", 19), Notice("b", "", 20), Notice("c", ""), Notice("d", "", 0)]
    far = rank_notices(notices, 1000, GoalRange(low=2000, high=None))
    assert [(each.code, each.minor) for each in far] == [
        ("c", False),
        ("b", False),
        ("a", True),
        ("d", True),
    ]
    near = rank_notices(notices, 1000, GoalRange(low=500, high=1010))
    assert [each.code for each in near if each.minor] == ["d"]


def test_seasons_that_stopped_early_are_not_zeros(shared):
    path = shared / "cases/meaning/past-seasons-stopped-early/daily.csv"
    found = Pipeline(read_quietly("salcha", [path])).passage("chum")
    (notice,) = coded(found, "went_on_after")
    # Three seasons went on for 20 days of 100 fish, after 30 such days.
    assert "(3 of 12), about 40% of the fish passed after it" in notice.text
    assert notice.fish == pytest.approx(2000)
    assert found.warnings == [each.text for each in found.notices]


def test_no_share_is_given_beyond_every_past_season():
    days = {date(year, 7, day): 10.0 for year in (2020, 2021, 2022) for day in range(1, 21)}
    usual = usual_run(History(DailyFigures({"chum": days})), "chum")
    assert usual.beyond("end", date(2024, 7, 20)) is None
    assert usual.beyond("start", date(2024, 7, 1)) is None
    assert usual.beyond("start", date(2024, 7, 6)).share == pytest.approx(0.25)


def doubled_season(*, doubled_hours=(15,), tower=False):
    """A simulated day of sonar on two banks, with ten fish in each other north recording."""
    recordings = []
    counts = []
    for hour in range(24):
        start = datetime(2024, 7, 10, hour)
        fish = (Target(start + timedelta(minutes=1), "up", 700.0),)
        if hour not in doubled_hours:
            fish *= 10
        for bank in ("north", "south"):
            marks = fish if bank == "north" or hour in doubled_hours else ()
            path = f"D:\\{bank}/{bank}_{hour}.txt"
            end = start + timedelta(minutes=20)
            recording = Recording(path, start, end, "aris", "table", marks)
            recordings.append(BankRecording(bank, recording))
        if tower:
            counts.append(TowerCount(start, 20, 1, {"chinook": Tally(10, 0)}))
    settings = site_from_preset("salcha", "salcha", species=["chinook"]).settings
    today = date(2024, 12, 1)
    return Observations("salcha", 2024, settings, today, tower_log(counts), SonarLog(recordings))


def doubled(season):
    return coded(Pipeline(season).passage("chinook"), "doubled_fish")


def test_one_doubled_fish_is_named_with_its_file_and_the_smallest_remedy():
    (notice,) = doubled(doubled_season())
    assert "north_15.txt and south_15.txt" in notice.text
    assert "1 fish (700 mm, at 15:01)" in notice.text
    assert "Exclude that one recording" in notice.text and "ithdraw" not in notice.text
    # Twenty minutes of each hour were watched.
    assert notice.fish == pytest.approx(3)
    assert notice.minor and notice.days == (date(2024, 7, 10),)


def test_excluding_the_recording_ends_the_notice():
    season = doubled_season()
    excluded = [ExcludedTime("south", datetime(2024, 7, 10, 15), None)]
    assert not doubled(replace(season, sonar=replace(season.sonar, excluded=excluded)))


def test_a_doubled_fish_moves_nothing_on_a_tower_day():
    (notice,) = doubled(doubled_season(tower=True))
    assert notice.fish == 0 and notice.minor


def test_many_doubled_recordings_are_one_notice():
    (notice,) = doubled(doubled_season(doubled_hours=range(24)))
    assert "24 recordings" in notice.text and not notice.minor


@pytest.mark.long
def test_only_the_forecast_says_whether_a_study_is_called_for(data):
    pipeline = Pipeline(real_season(data, "chena", history=True))
    passage = pipeline.passage("chinook")
    forecast = forecast_of(pipeline, "chinook")
    assert passage.mark_recapture.flag and not forecast.mark_recapture.triggered
    assert not any("study" in text for text in [*passage.warnings, *forecast.warnings])
