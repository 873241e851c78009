"""Simulate a river whose every fish is known, watched by a tower and a sonar on each bank."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from benchmarks.simulators.known_run import Census
from ingest.records import Recording, Tally, Target
from station.pipeline.observations import (
    BankRecording,
    CountedDay,
    Observations,
    SonarLog,
    TowerCount,
    TowerLog,
)
from station.settings.protocol import Settings

START = datetime(2024, 1, 1)
_PERIOD_MINUTES = 20
_BANKS = ("north", "south")


@dataclass(frozen=True)
class SimulatedFaults:
    """What goes wrong. Days count from the season's first."""

    #: Days of fair water (clarity 3), and the share of fish that the tower then sees.
    fair_days: range = range(0)
    seen_in_fair_water: float = 1.0
    #: Days too muddy to count, and days on which the south bank's sonar is down.
    muddy_days: range = range(0)
    bank_down_days: range = range(0)
    #: Days on which the sonars run, for the first 40 minutes of each hour.
    sonar_days: range = range(0)
    #: Days on which nobody counts from midnight to 08:00.
    nights_lost: range = range(0)


def observe(
    census: Census, troubles: SimulatedFaults, seed: int, first_minute: int = 0
) -> Observations:
    """The tower counts 20 minutes of each hour, from `first_minute`."""
    rng = np.random.default_rng(seed)
    settings = Settings.model_validate(
        {"species": ["chinook"], "banks": [{"name": bank} for bank in _BANKS]}
    )
    tower = _tower(census, troubles, rng, first_minute)
    sonar = _sonar(census, troubles, rng)
    return Observations("simulated", START.year, settings, date(START.year + 1, 1, 1), tower, sonar)


def _tower(
    census: Census, troubles: SimulatedFaults, rng: np.random.Generator, first: int
) -> TowerLog:
    passed = census[:, :, first : first + _PERIOD_MINUTES].sum(axis=2)
    days = defaultdict(list)
    for (day, hour), fish in np.ndenumerate(passed):
        start = START + timedelta(days=day, hours=hour, minutes=first)
        if day in troubles.muddy_days:
            days[start.date()].append(TowerCount(start, _PERIOD_MINUTES, 5, {}))
        elif day not in troubles.nights_lost or hour >= 8:
            is_fair = day in troubles.fair_days
            seen = _some_of(fish, troubles.seen_in_fair_water, rng) if is_fair else fish
            tally = {"chinook": Tally.of_net(int(seen))}
            days[start.date()].append(
                TowerCount(start, _PERIOD_MINUTES, 3 if is_fair else 1, tally)
            )
    return TowerLog({day: CountedDay(counts) for day, counts in days.items()})


def _sonar(census: Census, troubles: SimulatedFaults, rng: np.random.Generator) -> SonarLog:
    recordings = []
    for day in troubles.sonar_days:
        # A minute's fish keep together, and 60% of them go by the north bank, more or less.
        goes_north = rng.random((24, 60)) < rng.beta(24, 16)
        for bank, on_bank in zip(_BANKS, (goes_north, ~goes_north), strict=True):
            if bank == "south" and day in troubles.bank_down_days:
                continue
            for hour in range(24):
                start = START + timedelta(days=day, hours=hour)
                fish = (census[day, hour] * on_bank[hour])[: 2 * _PERIOD_MINUTES]
                recordings.append(BankRecording(bank, _recording(start, fish)))
    return SonarLog(sorted(recordings, key=lambda each: each.recording.start))


def _recording(start: datetime, fish_by_minute: NDArray[np.int64]) -> Recording:
    targets = [
        Target(start + timedelta(minutes=minute + 0.5), "up" if net > 0 else "down", 700.0)
        for minute, net in enumerate(fish_by_minute.tolist())
        for _ in range(abs(net))
    ]
    end = start + timedelta(minutes=len(fish_by_minute))
    return Recording(f"{start:%Y-%m-%d_%H%M%S}", start, end, "aris", "count_file", tuple(targets))


def _some_of(fish: np.int64, share: float, rng: np.random.Generator) -> int:
    return int(np.sign(fish)) * int(rng.binomial(abs(fish), share))
