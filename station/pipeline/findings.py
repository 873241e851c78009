"""What someone should look at before a season's figures are trusted."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby

from ingest.records import NO_COUNT
from station.expansion.agreement import Agreement, Pair, compare
from station.expansion.design import Design
from station.expansion.samples import Sample, hour_of
from station.notices import Notice
from station.phrases import counted
from station.pipeline.doubts import checks
from station.pipeline.out_of_season import FAR_DAYS
from station.pipeline.pairs import PairedDay
from station.pipeline.samples import TowerSamples
from station.pipeline.steps import Pipeline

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
    """The findings about the whole season, then each day's, latest first.

    `out_of_season` has each MM-DD on which a count is far from the site's season.
    """
    species = pipeline.observations.settings.species
    # In a list, so that each hour's findings take the place of the last hour's.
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
    strays = [sample for sample in tower.samples if f"{sample.start:%m-%d}" in far]
    # The months between the season and a stray count were not missed.
    found = [*_missed(in_season, this_hour[0], design), *_unrated(tower.samples), *_strays(strays)]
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


def _strays(samples: Sequence[Sample]) -> Iterator[Notice]:
    for day, hours in _by_day(sample.start for sample in samples):
        yield Notice(
            "out_of_season",
            f"Counted over {FAR_DAYS} days outside this site's season: {_hours_text(hours)}. "
            "If that was practice, or has the wrong date, withdraw it on the day's page.",
            days=(day,),
        )


def _unrated(samples: Sequence[Sample]) -> Iterator[Notice]:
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
                f"{found.sonar_fish:,.0f}, in {counted(len(of_day), 'paired period')}.",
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
