"""Find what someone should check before a season's figures are trusted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby

from ingest.records import NO_COUNT
from station.expansion.agreement import Agreement, Pair, compare
from station.expansion.design import Design
from station.expansion.samples import Sample, hour_of
from station.phrases import count_text
from station.pipeline.notices import checks
from station.pipeline.notices.notice import Notice
from station.pipeline.paired_counts import PairedDay
from station.pipeline.samples import TowerSamples
from station.pipeline.steps import Pipeline
from station.settings.protocol import Settings

#: No run starts or ends this much earlier or later than usual.
FAR_DAYS = 45
# Fewer days of counts than this, with nothing near them, do not make a season.
_LEAST_SEASON_DAYS = 3
# A leap year, so that it has every month and day.
_ANY_YEAR = 2024
_YEAR_DAYS = 366


def days_of_runs(counted: Iterable[date]) -> list[date]:
    """Return the counted days, without any that stand alone or in a pair."""
    groups: list[list[date]] = []
    for day in sorted(set(counted)):
        if groups and (day - groups[-1][-1]).days <= FAR_DAYS:
            groups[-1].append(day)
        else:
            groups.append([day])
    return [day for group in groups if len(group) >= _LEAST_SEASON_DAYS for day in group]


def far_month_days(settings: Settings, counted: Iterable[date]) -> set[str]:
    """List each MM-DD that is far from the site's season, usual peak and counted runs.

    A site of which none of these is known has no such day.
    """
    usual = {_day_number(day) for day in days_of_runs(counted)}
    usual |= _day_numbers(settings.season_start, settings.season_end)
    usual |= _day_numbers(settings.peak_start, settings.peak_end)
    if not usual:
        return set()
    steps = range(-FAR_DAYS, FAR_DAYS + 1)
    near = {(number + step) % _YEAR_DAYS for number in usual for step in steps}
    new_year = date(_ANY_YEAR, 1, 1)
    far = set(range(_YEAR_DAYS)) - near
    return {f"{new_year + timedelta(number):%m-%d}" for number in far}


def _day_number(day: date) -> int:
    """Count the days since New Year."""
    return (day.replace(year=_ANY_YEAR) - date(_ANY_YEAR, 1, 1)).days


def _day_numbers(start: str | None, end: str | None) -> set[int]:
    """Number the days from one MM-DD to another, which may be across New Year."""
    ends = [_day_number(date.fromisoformat(f"{_ANY_YEAR}-{day}")) for day in (start, end) if day]
    if not ends:
        return set()
    length = (ends[-1] - ends[0]) % _YEAR_DAYS
    return {(ends[0] + step) % _YEAR_DAYS for step in range(length + 1)}


_HOUR = timedelta(hours=1)
# A tower that sent a count this lately is taken to be counting still.
_STILL_COUNTING = timedelta(days=3)
# Ones beside ones happen by chance, so an unvarying run has to be longer.
_EQUAL_RUN_HOURS = 6
_FLAT_EQUAL_RUN_HOURS = 8
# A spike is at least this many fish, and this many times any count in the hours around it.
_SPIKE_FISH = 10
_SPIKE_TIMES = 4
_SPIKE_WINDOW_HOURS = 12
_SPIKE_NEIGHBOURS = 4
_DAY_DIFFERENCE_FISH = 20


def findings_of(
    pipeline: Pipeline, now: datetime, out_of_season: Sequence[str] = ()
) -> list[Notice]:
    """Return the findings about the whole season, then each day's, latest first.

    `out_of_season` has each MM-DD on which a count is far from the site's season.
    """
    species = pipeline.observations.settings.species
    # In a list, so that each hour's findings take the number of the last hour's.
    this_hour = [hour_of(now)]
    tower = pipeline.samples.tower
    return pipeline.cache(
        _findings,
        tower,
        pipeline.pairs,
        pipeline.agreement,
        species,
        this_hour,
        list(out_of_season),
        pipeline.observations.settings.design,
    )


def _findings(
    tower: TowerSamples,
    paired: Sequence[PairedDay],
    agreement: Agreement,
    species: Sequence[str],
    this_hour: Sequence[datetime],
    out_of_season: Sequence[str],
    design: Design,
) -> list[Notice]:
    far = set(out_of_season)
    in_season = [sample for sample in tower.samples if f"{sample.start:%m-%d}" not in far]
    far_counts = [sample for sample in tower.samples if f"{sample.start:%m-%d}" in far]
    # The months between the season and a stray count were not missed.
    found = [
        *_missed(in_season, this_hour[0], design),
        *_unrated(tower),
        *_out_of_season_counts(far_counts),
    ]
    found += checks.on_disagreement(agreement)
    found += _days_that_disagree([pair for day in paired for pair in day.pairs])
    for name in species:
        found += _equal_to_clarity(tower.samples, name)
        found += _spikes(tower.net_fish(name), name)
    return sorted(found, key=lambda each: min(each.days, default=date.max), reverse=True)


def _missed(samples: Sequence[Sample], this_hour: datetime, design: Design) -> Iterator[Notice]:
    seen = {hour_of(sample.start) for sample in samples if sample.clarity != NO_COUNT}
    # Random counts are not due in any one hour.
    if not seen or design.sampling == "random":
        return
    first = min(seen)
    last = max(seen)
    if this_hour - last < _STILL_COUNTING:
        last = this_hour - _HOUR
    every = (first + step * _HOUR for step in range((last - first) // _HOUR + 1))
    for day, missed in _by_day(
        hour for hour in every if hour not in seen and hour.hour in design.hours
    ):
        yield Notice("missed_hours", f"No count for {_hours_text(missed)}.", days=(day,))


def _out_of_season_counts(samples: Sequence[Sample]) -> Iterator[Notice]:
    for day, hours in _by_day(sample.start for sample in samples):
        yield Notice(
            "out_of_season",
            f"Counted over {FAR_DAYS} days outside this site's season: {_hours_text(hours)}. "
            "If that was practice, or has the wrong date, withdraw it on the day's page.",
            days=(day,),
        )


def _unrated(tower: TowerSamples) -> Iterator[Notice]:
    samples = [sample for day in tower.days.values() if day.rates_clarity for sample in day.samples]
    starts = [sample.start for sample in samples if sample.clarity is None and sample.fish]
    for day, unrated in _by_day(starts):
        yield Notice(
            "no_clarity", f"Counted without a clarity: {_hours_text(unrated)}.", days=(day,)
        )


def _equal_to_clarity(samples: Sequence[Sample], species: str) -> Iterator[Notice]:
    def is_equal(sample: Sample) -> bool:
        is_rated = sample.clarity not in (None, NO_COUNT)
        return is_rated and species in sample.fish and sample.fish[species].net == sample.clarity

    for equal, group in groupby(samples, is_equal):
        run = list(group)
        varies = len({sample.clarity for sample in run}) > 1
        suspect_hours = _EQUAL_RUN_HOURS if varies else _FLAT_EQUAL_RUN_HOURS
        if equal and len(run) >= suspect_hours:
            yield Notice(
                "counts_equal_clarity",
                f"{len(run)} {species} counts running, from {run[0].start:%H}:00, equal the "
                "clarity ratings. Were the ratings typed on the wrong sheet?",
                days=(run[0].start.date(),),
            )


def _spikes(counts: Mapping[datetime, float], species: str) -> Iterator[Notice]:
    steps = [step for step in range(-_SPIKE_WINDOW_HOURS, _SPIKE_WINDOW_HOURS + 1) if step]
    for hour, fish in counts.items():
        if abs(fish) < _SPIKE_FISH:
            continue
        hours_near = [hour + step * _HOUR for step in steps]
        near = [abs(counts[other]) for other in hours_near if other in counts]
        if len(near) >= _SPIKE_NEIGHBOURS and abs(fish) >= _SPIKE_TIMES * max(near):
            yield Notice(
                "spike",
                f"{fish:,.0f} {species} at {hour:%H:%M}; no other count within "
                f"{_SPIKE_WINDOW_HOURS} hours is over {max(near):,.0f}.",
                days=(hour.date(),),
            )


def _days_that_disagree(pairs: Sequence[Pair]) -> Iterator[Notice]:
    days: dict[date, list[Pair]] = defaultdict(list)
    for pair in pairs:
        days[pair.start.date()].append(pair)
    for day, of_day in days.items():
        found = compare(of_day)
        far_apart = abs(found.sonar_fish - found.tower_fish) >= _DAY_DIFFERENCE_FISH
        if far_apart and found.agrees is False:
            yield Notice(
                "disagreement",
                f"The tower counted {found.tower_fish:,.0f} fish and the sonar "
                f"{found.sonar_fish:,.0f}, in {count_text(len(of_day), 'paired period')}.",
                days=(day,),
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
    runs: list[list[int]] = []
    for hour in hours:
        if runs and hour == runs[-1][-1] + 1:
            runs[-1].append(hour)
        else:
            runs.append([hour])
    spans = []
    for run in runs:
        span = f"{run[0]:02}:00"
        if len(run) > 1:
            span += f" to {run[-1]:02}:00"
        spans.append(span)
    return ", ".join(spans)
