"""Gather how one day's figure was computed, down to the counts and files."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from uuid import UUID

from ingest.records import Recording
from ingest.sonar_counts.marks import exclusive_end
from station.expansion.design import RULES
from station.expansion.hourly.results import Hour
from station.expansion.results import Day
from station.expansion.shifts import ExpandedDay
from station.expansion.sonar_days import fish_by_period
from station.field.tower.count_models import SourceLine, StoredCount, listed_id, source_of
from station.field.tower.count_use import counts_with_use
from station.pipeline.observations import ExcludedTime
from station.pipeline.steps import Pipeline
from station.pipeline.total import Passage
from station.season.opening import OpenSeason
from station.store import counts, recordings


@dataclass(frozen=True)
class DayRecording:
    bank: str
    start: datetime
    end: datetime
    path: str
    origin: str
    targets: int
    counted: int
    excluded: bool
    source: SourceLine | None


@dataclass(frozen=True)
class DayDetails:
    day: Day
    tower: ExpandedDay | None
    sonar: ExpandedDay | None
    #: The days of which a moving average is the mean.
    averaged: list[Day]
    #: The CV that days without a variance of their own borrow.
    mean_cv: float | None
    counts: list[StoredCount]
    #: By hour, the files that its count was put together from.
    sources: dict[int, list[SourceLine]]
    sonar_periods: dict[datetime, float]
    recordings: list[DayRecording]
    #: Where the hourly model gave the day.
    hours: list[Hour]
    #: The times, each with any bank, that an open conflict leaves in doubt.
    disputed: list[str]
    #: The id of every count that the day has held, current or not.
    count_ids: list[UUID]


def day_details(
    season: OpenSeason, species: str, day: date, rules: str | None, gap_model: bool | None
) -> DayDetails:
    pipeline = season.pipeline
    passage = pipeline.passage(species, rules=rules, gap_model=gap_model, first=day, last=day)
    daily = pipeline.days(passage.species, passage.rules)
    choice = daily.choices.days.get(day)
    averaged_days = choice.averaged_days if choice else ()

    midnight = datetime.combine(day, time())
    next_midnight = midnight + timedelta(1)
    sources: dict[int, dict[str, SourceLine]] = defaultdict(dict)
    history = counts.history(season.connection, season.site.id, midnight, next_midnight)
    for row in history:
        source = source_of(row)
        if source:
            sources[row.hour.hour][f"{source.file} {source.sheet}"] = source
    rows = counts.listed(season.connection, season.site.id, midnight, next_midnight)
    labels = counts.disputed_labels(season.connection, season.site.id)
    dated = f"{day} "

    return DayDetails(
        day=passage.days[0],
        tower=daily.tower_workings.get(day),
        sonar=pipeline.sonar_passage(passage.species, passage.rules).workings.get(day),
        averaged=[daily.days(near, near)[0] for near in averaged_days],
        mean_cv=daily.choices.mean_cv,
        counts=counts_with_use(season.connection, season.site, rows),
        sources={hour: list(files.values()) for hour, files in sources.items()},
        sonar_periods=_sonar_periods(pipeline, passage, day),
        recordings=recordings_on(season, day),
        hours=daily.model.hours(day),
        count_ids=list(dict.fromkeys(listed_id(row) for row in history if not row.empty)),
        disputed=sorted(each.removeprefix(dated) for each in labels if each.startswith(dated)),
    )


def _sonar_periods(pipeline: Pipeline, passage: Passage, day: date) -> dict[datetime, float]:
    chances = pipeline.split_by(passage.split).probability.get(passage.species)
    if chances is None:
        return {}
    median = RULES[passage.rules].median_sonar_fish
    periods = fish_by_period(pipeline.samples.sonar, chances, median=median)
    return {start: periods[start] for start in sorted(periods) if start.date() == day}


def recordings_on(season: OpenSeason, day: date) -> list[DayRecording]:
    """List the recordings that cover any part of a day."""
    midnight = datetime.combine(day, time())
    site_id = season.site.id
    marks = season.pipeline.samples.sonar.marks
    counted = Counter((mark.bank, mark.recording.start) for mark in marks if mark.sign)
    excluded = season.pipeline.observations.sonar.excluded

    span = midnight - timedelta(1), midnight + timedelta(1)
    return [
        DayRecording(
            row.bank,
            each.start,
            each.end,
            each.path,
            each.origin,
            len(each.targets),
            counted[row.bank, each.start],
            any(_excludes(set_aside, row.bank, each) for set_aside in excluded),
            source_of(row),
        )
        for row, each in recordings.current(season.connection, site_id, *span)
        if each.start >= midnight or exclusive_end(each.end) > midnight
    ]


def _excludes(excluded: ExcludedTime, bank: str, recording: Recording) -> bool:
    return excluded.part_of(bank, recording) == (recording.start, recording.end)
