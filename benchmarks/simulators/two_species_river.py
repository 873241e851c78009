"""Simulate Chinook and chum that differ from their priors, seen by a tower and two sonars."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from ingest.records import Recording, Tally, Target
from station.demo.river import BANKS, PRESET, PRIORS
from station.pipeline.observations import (
    BankRecording,
    CountedDay,
    Observations,
    SonarLog,
    TowerCount,
    TowerLog,
)
from station.settings.protocol import Settings

START = datetime(2024, 7, 10)
DAYS = 26
SETTINGS = Settings.model_validate(
    {
        "species": list(PRIORS.species),
        "preset": PRESET,
        "banks": [{"name": bank} for bank in BANKS],
        "reference": "sonar",
    }
)
_PERIOD = timedelta(minutes=20)
_PERIODS_AN_HOUR = 3
_SOUTH_SHARE = 0.4
_DOWNSTREAM_SHARE = 0.02
_MUDDY_DAYS = 9


@dataclass(frozen=True)
class River:
    """How the river differs from what the priors say, and what the tower sees of it."""

    #: Added to every true mean length, and to the day on which the species are even.
    longer_mm: float = 0
    later_days: float = 0
    #: The share of each bank's fish that the tower sees.
    tower_sees: tuple[float, float] = (0.9, 0.9)
    #: The south bank's log odds of Chinook, less the north's.
    south_log_odds: float = 0
    min_length_mm: float = 450
    fish: int = 4500


class SimulatedSeason(NamedTuple):
    observations: Observations
    #: Net Chinook that are long enough to be counted: among the sonar's targets, and in all.
    chinook_targets: int
    chinook_passed: int


class _Fish(NamedTuple):
    period: NDArray[np.int64]
    bank: NDArray[np.int64]
    species: NDArray[np.int64]
    is_upstream: NDArray[np.bool_]
    sonar_mm: NDArray[np.float64]


def simulate(river: River, seed: int) -> SimulatedSeason:
    """Simulate a season. Both watch 20 minutes an hour, but a flood stops the tower for 9 days."""
    rng = np.random.default_rng(seed)
    fish = _fish(river, rng)
    is_watched = fish.period % _PERIODS_AN_HOUR == 0
    is_seen = is_watched & (rng.random(len(fish.bank)) < np.array(river.tower_sees)[fish.bank])
    flood = int(rng.integers(3, DAYS - _MUDDY_DAYS - 2))
    tower = _tower(fish, is_seen, range(flood, flood + _MUDDY_DAYS))
    sonar = _sonar(fish, is_watched)
    settings = SETTINGS.model_copy(update={"min_length_mm": river.min_length_mm})
    season = Observations("simulated", START.year, settings, date(2025, 1, 1), tower, sonar)
    is_counted_chinook = (fish.species == 0) & (fish.sonar_mm >= river.min_length_mm)
    net = np.where(fish.is_upstream, 1, -1) * is_counted_chinook
    return SimulatedSeason(season, int(net[is_watched].sum()), int(net.sum()))


def _fish(river: River, rng: np.random.Generator) -> _Fish:
    days = np.arange(DAYS * 24 * _PERIODS_AN_HOUR) / (24 * _PERIODS_AN_HOUR)
    pulses = np.exp(np.interp(days, np.arange(DAYS + 1), rng.normal(0, 0.3, DAYS + 1)))
    rate = np.exp(-0.5 * ((days - DAYS / 2) / 7) ** 2) * pulses
    schools = rng.gamma(4, 1 / 4, len(rate))
    period = np.repeat(np.arange(len(rate)), rng.poisson(river.fish * rate / rate.sum() * schools))
    size = len(period)
    bank = (rng.random(size) < _SOUTH_SHARE).astype(int)

    timing = PRIORS.timing
    day_of_year = START.timetuple().tm_yday + days[period].astype(int)
    late = day_of_year - timing.reference_day - river.later_days
    log_odds = timing.intercept + timing.slope * late + river.south_log_odds * (bank - _SOUTH_SHARE)
    species = (rng.random(size) > expit(log_odds)).astype(int)

    component = 2 * species + rng.integers(2, size=size)
    mean_mm = np.array([each.mean_mm for each in PRIORS.components]) + river.longer_mm
    sd_mm = np.array([each.sd_mm for each in PRIORS.components])
    true_mm = rng.normal(mean_mm[component], sd_mm[component])
    line = PRIORS.calibration
    sonar_mm = rng.normal(line.intercept_mm + line.slope * true_mm, line.residual_sd_mm)
    is_upstream = rng.random(size) > _DOWNSTREAM_SHARE
    return _Fish(period, bank, species, is_upstream, np.maximum(sonar_mm.round(), 100))


def _tower(fish: _Fish, is_seen: NDArray[np.bool_], muddy_days: range) -> TowerLog:
    seen = np.zeros((DAYS * 24, 2, 2), int)  # hour, species, direction
    place = fish.period // _PERIODS_AN_HOUR, fish.species, 1 - fish.is_upstream
    np.add.at(seen, place, is_seen)
    days = defaultdict(list)
    for hour, tallies in enumerate(seen.tolist()):
        start = START + timedelta(hours=hour)
        count = TowerCount(start, 20, 5, {})
        if hour // 24 not in muddy_days:
            named = {name: Tally(*each) for name, each in zip(PRIORS.species, tallies, strict=True)}
            count = TowerCount(start, 20, 1, named)
        days[start.date()].append(count)
    return TowerLog({day: CountedDay(counts) for day, counts in days.items()})


def _sonar(fish: _Fish, is_watched: NDArray[np.bool_]) -> SonarLog:
    targets = defaultdict(list)
    for each in np.flatnonzero(is_watched).tolist():
        start = START + int(fish.period[each]) * _PERIOD
        on_bank = targets[start, BANKS[fish.bank[each]]]
        when = start + timedelta(seconds=1 + each % 1000)
        length_mm = float(fish.sonar_mm[each])
        on_bank.append(Target(when, "up" if fish.is_upstream[each] else "down", length_mm))
    recordings = []
    for hour in range(DAYS * 24):
        start = START + timedelta(hours=hour)
        for bank in BANKS:
            marks = tuple(targets[start, bank])
            name = f"{bank}/{start:%Y-%m-%d_%H%M%S}"
            recording = Recording(name, start, start + _PERIOD, "aris", "count_file", marks)
            recordings.append(BankRecording(bank, recording))
    return SonarLog(recordings)
