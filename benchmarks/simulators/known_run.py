"""Sample a run whose every fish is known, to see how often the intervals hold the truth."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from station.expansion import RULES, Design, daily_passage

#: Net fish upstream in each minute, as an array of days by hours by minutes.
Census = NDArray[np.int64]

_START = datetime(2024, 6, 1)
_DAYS = 46
_DOWNSTREAM_SHARE = 0.02


class Coverage(NamedTuple):
    held: int
    intervals: int
    mean_width_fish: float

    @property
    def share(self) -> float:
        return self.held / self.intervals


@dataclass(frozen=True)
class Outcome:
    """An interval beside the truth, in fish."""

    low: float
    high: float
    truth: float


def simulate_census(
    seed: int, fish: int, school_fish: float = 1, peak_hour: float | None = None
) -> Census:
    """A run with pulses and a daily rhythm, in schools of geometric size with the given mean."""
    rng = np.random.default_rng(seed)
    days = np.arange(_DAYS * 1440) / 1440
    run = np.exp(-0.5 * ((days - rng.normal(24, 2)) / 7.5) ** 2)
    pulses = np.exp(np.interp(days, np.arange(_DAYS + 1), rng.normal(0, 0.5, _DAYS + 1)))
    rate = run * pulses * (1 + 0.5 * np.cos(2 * np.pi * (days - rng.random())))
    if peak_hour is not None:
        rate *= np.exp(1.2 * np.cos(2 * np.pi * (days - peak_hour / 24)))
    schools = rng.poisson(fish / school_fish * rate / rate.sum())
    minute = np.repeat(np.arange(len(days)), schools)
    size = rng.geometric(1 / school_fish, len(minute))
    sign = np.where(rng.random(len(minute)) < _DOWNSTREAM_SHARE, -1, 1)
    net = np.bincount(minute, sign * size, len(days))
    return net.astype(np.int64).reshape(_DAYS, 24, 60)


def sample_census(
    census: Census,
    design: Design,
    first_minute: int = 0,
    unwatched: NDArray[np.bool_] | None = None,
) -> Iterator[tuple[str, Outcome]]:
    """Count one period an hour. Gives each day with fish under its method, and then the total.

    `unwatched` marks the hours that are not counted, as an array of days by hours.
    """
    counted = census[:, :, first_minute : first_minute + design.period_minutes].sum(axis=2)
    counts = {
        _START + timedelta(days=day, hours=hour): float(fish)
        for (day, hour), fish in np.ndenumerate(counted)
        if unwatched is None or not unwatched[day, hour]
    }
    daily = daily_passage(counts, design, RULES["plan"])
    days = daily.days()
    true_total = 0.0
    for day in days:
        minutes = census[(day.date - _START.date()).days]
        if day.low is not None and day.high is not None:
            true_total += minutes.sum()
            if minutes.any():
                yield day.method, Outcome(day.low, day.high, float(minutes.sum()))
    total = daily.total(days)
    assert total.low is not None and total.high is not None
    yield "total", Outcome(total.low, total.high, float(true_total))


def hide_hours(census: Census, first: int, last: int, days: int = 1) -> NDArray[np.bool_]:
    """Leave hours `first` to `last` unwatched, on so many days running in every six."""
    unwatched = np.zeros(census.shape[:2], bool)
    for day in range(days):
        unwatched[2 + day : -3 + day : 6, first : last + 1] = True
    return unwatched


def coverage(outcomes: Iterable[tuple[str, Outcome]]) -> dict[str, Coverage]:
    by_kind: dict[str, list[Outcome]] = {}
    for kind, outcome in outcomes:
        by_kind.setdefault(kind, []).append(outcome)
    return {
        kind: Coverage(
            held=sum(each.low <= each.truth <= each.high for each in found),
            intervals=len(found),
            mean_width_fish=sum(each.high - each.low for each in found) / len(found),
        )
        for kind, found in by_kind.items()
    }
