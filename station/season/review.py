"""What someone should look at before a season's figures are trusted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import Literal

from ingest.records import NO_COUNT
from station.expansion.agreement import Pair, compare
from station.season import cautions
from station.season.agreement import paired_periods
from station.season.snapshot import Season, open_season
from station.season.tower import TowerHour, tower_fish, tower_hours
from station.store.database import Database
from station.tower.entries import hour_of

Kind = Literal["missed_hours", "no_clarity", "counts_equal_clarity", "spike", "disagreement"]

_HOUR = timedelta(hours=1)
# A tower that sent a count this lately is taken to be counting still.
_STILL_COUNTING = timedelta(days=3)
# Ones beside ones happen by chance, so an unvarying run has to be longer.
_EQUAL_RUN_HOURS, _FLAT_EQUAL_RUN_HOURS = 6, 8
_SPIKE_FISH, _SPIKE_TIMES, _SPIKE_WINDOW_HOURS, _SPIKE_NEIGHBOURS = 10, 4, 12, 4
_DAY_DIFFERENCE_FISH = 20


@dataclass(frozen=True)
class Finding:
    kind: Kind
    #: None where it concerns the whole season.
    day: date | None
    message: str


def season_review(db: Database, site: str, year: int) -> list[Finding]:
    with open_season(db, site, year) as season:
        return review_of(season)


def review_of(season: Season) -> list[Finding]:
    """The findings about the whole season, then each day's, latest first."""

    def find() -> list[Finding]:
        hours = tower_hours(season)
        found = [*_missed(hours, season.now), *_unrated(hours), *_disagreements(season)]
        for species in season.site.settings.species:
            found += [*_equal_to_clarity(hours, species), *_spikes(season, species)]
        return sorted(found, key=lambda each: each.day or date.max, reverse=True)

    return season.cached("review", (season.version, hour_of(season.now)), find)


def _missed(hours: Sequence[TowerHour], now: datetime) -> Iterator[Finding]:
    seen = {hour.hour for hour in hours if hour.clarity != NO_COUNT}
    if not seen:
        return
    first, last = min(seen), max(seen)
    if now - last < _STILL_COUNTING:
        last = hour_of(now) - _HOUR
    every = (first + step * _HOUR for step in range((last - first) // _HOUR + 1))
    for day, missed in _by_day(hour for hour in every if hour not in seen):
        yield Finding("missed_hours", day, f"No count for {_hours_text(missed)}.")


def _unrated(hours: Sequence[TowerHour]) -> Iterator[Finding]:
    for day, unrated in _by_day(h.hour for h in hours if h.clarity is None and h.tallies):
        yield Finding("no_clarity", day, f"Counted without a clarity: {_hours_text(unrated)}.")


def _equal_to_clarity(hours: Sequence[TowerHour], species: str) -> Iterator[Finding]:
    def is_equal(hour: TowerHour) -> bool:
        rated = hour.clarity not in (None, NO_COUNT)
        return rated and species in hour.tallies and hour.tallies[species].net == hour.clarity

    for equal, group in groupby(hours, is_equal):
        run = list(group)
        varies = len({hour.clarity for hour in run}) > 1
        if equal and len(run) >= (_EQUAL_RUN_HOURS if varies else _FLAT_EQUAL_RUN_HOURS):
            yield Finding(
                "counts_equal_clarity",
                run[0].hour.date(),
                f"{len(run)} {species} counts running, from {run[0].hour:%H:%M}, equal the clarity "
                "ratings. Were the ratings typed on the wrong sheet?",
            )


def _spikes(season: Season, species: str) -> Iterator[Finding]:
    counts = tower_fish(season, species)
    steps = [step for step in range(-_SPIKE_WINDOW_HOURS, _SPIKE_WINDOW_HOURS + 1) if step]
    for hour, fish in counts.items():
        if abs(fish) < _SPIKE_FISH:
            continue
        near = [abs(counts[h]) for h in (hour + step * _HOUR for step in steps) if h in counts]
        if len(near) >= _SPIKE_NEIGHBOURS and abs(fish) >= _SPIKE_TIMES * max(near):
            yield Finding(
                "spike",
                hour.date(),
                f"{fish:,.0f} {species} at {hour:%H:%M}; no other count within "
                f"{_SPIKE_WINDOW_HOURS} hours is over {max(near):,.0f}.",
            )


def _disagreements(season: Season) -> Iterator[Finding]:
    yield from (Finding("disagreement", None, said) for said in cautions.disagreement(season))
    days: dict[date, list[Pair]] = defaultdict(list)
    for pair in paired_periods(season):
        days[pair.start.date()].append(pair)
    for day, pairs in days.items():
        found = compare(pairs)
        far_apart = abs(found.sonar_fish - found.tower_fish) >= _DAY_DIFFERENCE_FISH
        if far_apart and found.agrees is False:
            yield Finding(
                "disagreement",
                day,
                f"The tower counted {found.tower_fish:,.0f} fish and the sonar "
                f"{found.sonar_fish:,.0f}, in {cautions.counted(len(pairs), 'paired period')}.",
            )


def _by_day(hours: Iterable[datetime]) -> Iterator[tuple[date, list[int]]]:
    for day, of_day in groupby(hours, datetime.date):
        yield day, [hour.hour for hour in of_day]


def _hours_text(hours: Sequence[int]) -> str:
    """Name a day's hours briefly.

    >>> _hours_text([0, 1, 2, 7])
    '00:00 to 02:00, 07:00'
    """
    if len(hours) == 24:
        return "the whole day"
    runs = ([h for _, h in run] for _, run in groupby(enumerate(hours), lambda at: at[1] - at[0]))
    ends = (dict.fromkeys((run[0], run[-1])) for run in runs)
    return ", ".join(" to ".join(f"{hour:02}:00" for hour in pair) for pair in ends)
