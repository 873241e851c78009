"""How one day's figure was got, down to the counts and files."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from ingest.marks import through
from station.expansion.results import Day
from station.expansion.shifts import ExpandedDay
from station.expansion.sonar import fish_by_period
from station.season.estimates import daily_estimates, rules_called
from station.season.passage import passage_of
from station.season.snapshot import Season
from station.season.sonar import sonar_effort, species_split
from station.store import counts, exclusions, recordings
from station.tower.entries import Count, Source, count_of, source_of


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
    source: Source | None


@dataclass(frozen=True)
class Workings:
    day: Day
    tower: ExpandedDay | None
    sonar: ExpandedDay | None
    #: The days of which a moving average is the mean.
    averaged: list[Day]
    #: The CV that days without a variance of their own borrow.
    mean_cv: float | None
    counts: list[Count]
    #: By hour, the files that its count was put together from.
    sources: dict[int, list[Source]]
    sonar_periods: dict[datetime, float]
    recordings: list[DayRecording]


def workings_of(
    season: Season, species: str, day: date, rules: str | None, gap_model: bool | None
) -> Workings:
    species, rule_set = season.site.species_called(species), rules_called(season, rules)
    daily, midnight = daily_estimates(season, species, rule_set), datetime.combine(day, time())
    choice, chances = daily.choices.days.get(day), species_split(season).probability.get(species)
    periods = {}
    if chances is not None:
        periods = fish_by_period(sonar_effort(season), chances, median=rule_set.median_sonar_fish)
    span = season.connection, season.site.id, midnight, midnight + timedelta(1)
    sources: dict[int, dict[str, Source]] = defaultdict(dict)
    for row in counts.history(*span):
        if source := source_of(row):
            sources[row.hour.hour][f"{source.file} {source.sheet}"] = source
    return Workings(
        passage_of(season, species, rules=rules, gap_model=gap_model, first=day, last=day).days[0],
        daily.tower_workings.get(day),
        daily.sonar.workings.get(day),
        [daily.days(near, near)[0] for near in (choice.averaged_days if choice else ())],
        daily.choices.mean_cv,
        [count_of(row, season.site) for row in counts.listed(*span)],
        {hour: list(files.values()) for hour, files in sources.items()},
        {start: fish for start, fish in sorted(periods.items()) if start.date() == day},
        recordings_on(season, day),
    )


def recordings_on(season: Season, day: date) -> list[DayRecording]:
    """The recordings that cover any of a day."""
    midnight, site_id = datetime.combine(day, time()), season.site.id
    counted = Counter((m.bank, m.recording.start) for m in sonar_effort(season).marks if m.sign)
    in_force = exclusions.in_force(season.connection, site_id, season.year)

    def is_excluded(bank: str, start: datetime, end: datetime) -> bool:
        return any(
            x.bank == bank and (x.start <= start and end <= x.end if x.end else x.start == start)
            for x in in_force
        )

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
            is_excluded(row.bank, each.start, each.end),
            source_of(row),
        )
        for row, each in recordings.current(season.connection, site_id, *span)
        if each.start >= midnight or through(each.end) > midnight
    ]
