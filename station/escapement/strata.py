"""Dividing a season into the time strata in which its fish were sampled."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from ingest.records import Carcass
from station.expansion.results import Day
from station.phrases import day_text

#: A share's variance needs two fish.
_LEAST_FISH = 2


class NoStrata(ValueError):
    """Why a sample cannot be weighted by passage."""


@dataclass(frozen=True)
class Stratum:
    """A stretch of the season, with the fish that passed and those that were sampled."""

    first: date
    last: date
    passage_fish: float
    #: The sum of its days' variances, in fish².
    passage_variance: float
    sample: list[Carcass]

    @property
    def is_usable(self) -> bool:
        return self.passage_fish >= 0 and len(self.sample) >= _LEAST_FISH

    def joined(self, later: "Stratum") -> "Stratum":
        return Stratum(
            self.first,
            later.last,
            self.passage_fish + later.passage_fish,
            self.passage_variance + later.passage_variance,
            self.sample + later.sample,
        )


def starts_in_sample(sample: Sequence[Carcass]) -> tuple[list[date], list[str]]:
    """Where each of a table's strata begins, after the first, with any warning.

    The table shows only the days on which each was sampled, so one ends halfway to the next.
    """
    days: dict[str, list[date]] = {}
    for fish in sample:
        if fish.stratum and fish.day:
            days.setdefault(fish.stratum, []).append(fish.day)
    spans = sorted((min(own), max(own)) for own in days.values())
    starts = []
    is_guessed = False
    for (_, ended), (began, _) in pairwise(spans):
        if began <= ended:
            raise NoStrata(f"two of the table's strata both hold {day_text(began)}")
        days_between = (began - ended).days - 1
        starts.append(began - timedelta(days_between // 2))
        is_guessed = is_guessed or days_between > 0
    if not is_guessed:
        return starts, []
    return starts, [
        "Each stratum was taken to end halfway to the next one's first sample. Set the site's "
        "sample_strata to give their dates."
    ]


def strata_of(
    starts: Sequence[date], sample: Sequence[Carcass], days: Sequence[Day]
) -> tuple[list[Stratum], list[str]]:
    """Strata that begin on these days, with any that cannot stand alone joined to the next."""
    estimated = [day for day in days if day.fish is not None]
    if sum(day.fish or 0 for day in estimated) <= 0:
        raise NoStrata("there is no daily passage to weight the strata by")
    dated = [day.date for day in estimated] + [fish.day for fish in sample if fish.day]
    inside = sorted({start for start in starts if min(dated) < start <= max(dated)})
    edges = [min(dated), *inside, max(dated) + timedelta(1)]

    strata: list[Stratum] = []
    for first, after in pairwise(edges):
        own_days = [day for day in estimated if first <= day.date < after]
        stratum = Stratum(
            first,
            after - timedelta(1),
            sum(day.fish or 0 for day in own_days),
            sum(day.variance or 0 for day in own_days),
            [fish for fish in sample if fish.day and first <= fish.day < after],
        )
        if strata and not strata[-1].is_usable:
            stratum = strata.pop().joined(stratum)
        strata.append(stratum)
    while len(strata) > 1 and not strata[-1].is_usable:
        last = strata.pop()
        strata.append(strata.pop().joined(last))
    if not strata[0].is_usable:
        raise NoStrata("too few of the sampled fish have a date")

    lost = len(edges) - 1 - len(strata)
    if not lost:
        return strata, []
    return strata, [
        f"Strata with under {_LEAST_FISH} sampled fish, or with net passage downstream, were "
        f"joined to a neighbour, which leaves {len(strata)} of {len(edges) - 1}."
    ]
