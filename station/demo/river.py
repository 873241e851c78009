"""Simulate a run of fish, and what a tower and two sonars would see of it."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta

import numpy as np
from scipy.special import expit

from ingest.records import Recording, Tally, Target
from mixture import Priors
from station.settings import presets

#: The simulated fish and sonar follow this preset's lengths and timing.
PRESET = "salcha"
BANKS = ("north", "south")
PRIORS = Priors.from_mapping(presets.PRIORS[PRESET] | {"calibration": presets.CALIBRATION})

_DAYS = 46
_PERIOD = timedelta(minutes=20)
_PERIODS_A_DAY = 72
_DOWNSTREAM_SHARE = 0.02


@dataclass(frozen=True)
class SimulatedSeason:
    first_day: date
    #: Each hour's clarity, and the tower's count where the water was clear.
    tower: dict[datetime, tuple[int, dict[str, Tally]]]
    recordings: dict[str, list[Recording]]
    #: Net fish that really passed, by species and day.
    truth: dict[str, dict[date, int]]
    #: Each fish's species and sex, as an index into `PRIORS.components`, and its true length.
    component: np.ndarray = field(default_factory=lambda: np.empty(0, int), compare=False)
    true_length_mm: np.ndarray = field(default_factory=lambda: np.empty(0), compare=False)

    @property
    def year(self) -> int:
        return self.first_day.year

    @property
    def true_totals(self) -> dict[str, int]:
        return {species: sum(days.values()) for species, days in self.truth.items()}


def simulate_season(
    year: int,
    seed: int,
    *,
    fish: int = 9000,
    muddy_days: tuple[int, ...] = (12, 13, 14, 15, 16, 24, 33, 34, 35),
    sonar_days: range = range(10, 38),
    missed_share: float = 0.03,
) -> SimulatedSeason:
    """Simulate a season from 25 June. Days are numbered from 0.

    Fish come in pulses, with a daily rhythm and in small schools. Both tower and sonar watch the
    first 20 minutes of each hour, and see every fish that passes then.
    """
    rng = np.random.default_rng(seed)
    start = datetime(year, 6, 25)
    period = np.repeat(np.arange(_DAYS * _PERIODS_A_DAY), _fish_by_period(rng, fish))
    day = period // _PERIODS_A_DAY
    component, true_mm, length_mm = _kind_and_lengths(rng, start.timetuple().tm_yday + day)
    species = component // 2
    upstream = rng.random(len(period)) > _DOWNSTREAM_SHARE

    seen = np.zeros((_DAYS * _PERIODS_A_DAY, 2, 2), int)
    np.add.at(seen, (period, species, 1 - upstream), 1)
    net = (seen[..., 0] - seen[..., 1]).reshape(_DAYS, _PERIODS_A_DAY, 2).sum(axis=1)
    truth = {
        name: {start.date() + timedelta(d): int(net[d, index]) for d in range(_DAYS)}
        for index, name in enumerate(PRIORS.species)
    }

    tower: dict[datetime, tuple[int, dict[str, Tally]]] = {}
    chance = rng.random((_DAYS * 24, 2)).tolist()
    for hour, (counted, (luck, water)) in enumerate(zip(seen[::3].tolist(), chance, strict=True)):
        when = start + timedelta(hours=hour)
        if hour // 24 in muddy_days:
            tower[when] = 4 + (water > 0.3), {}
        elif luck < missed_share:
            tower[when] = -1, {}
        else:
            clearing = hour // 24 - 1 in muddy_days
            tallies = {name: Tally(*counted[i]) for i, name in enumerate(PRIORS.species)}
            tower[when] = 1 + (water > 0.6) + clearing, tallies

    marks: dict[tuple[int, int], list[Target]] = defaultdict(list)
    watched = np.flatnonzero((period % 3 == 0) & np.isin(day, sonar_days))
    for i, (side, moment) in zip(watched, rng.random((len(watched), 2)).tolist(), strict=True):
        when = start + int(period[i]) * _PERIOD + timedelta(seconds=int(moment * 1199))
        target = Target(when, "up" if upstream[i] else "down", round(float(length_mm[i])))
        marks[side > 0.6, period[i] // 3].append(target)
    recordings = {
        bank: [
            _recording(bank, start + timedelta(hours=hour), marks[side, hour])
            for hour in range(24 * sonar_days.start, 24 * sonar_days.stop)
        ]
        for side, bank in enumerate(BANKS)
    }
    return SimulatedSeason(start.date(), tower, recordings, truth, component, true_mm)


def _fish_by_period(rng: np.random.Generator, fish: int) -> np.ndarray:
    days = np.arange(_DAYS * _PERIODS_A_DAY) / _PERIODS_A_DAY
    run = np.exp(-0.5 * ((days - rng.normal(24, 2)) / 7.5) ** 2)
    pulses = np.exp(np.interp(days, np.arange(_DAYS + 1), rng.normal(0, 0.35, _DAYS + 1)))
    rate = run * pulses * (1 + 0.35 * np.cos(2 * np.pi * (days - 0.8)))
    schools = rng.gamma(4, 1 / 4, len(rate))
    return np.asarray(rng.poisson(fish * rate / rate.sum() * schools))


def _kind_and_lengths(
    rng: np.random.Generator, day_of_year: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each fish's component (species and sex), true length and sonar length, in mm.

    Each season draws its own timing and mean lengths from the priors.
    """
    timing = PRIORS.timing
    sonar = PRIORS.calibration
    size = len(day_of_year)
    slope = rng.normal(timing.slope, timing.slope_se / 2)
    log_odds = rng.normal(timing.intercept, timing.intercept_se / 2)
    species = rng.random(size) > expit(log_odds + slope * (day_of_year - timing.reference_day))
    component = 2 * species + (rng.random(size) > rng.beta(5, 5, 2)[species.astype(int)])
    mean_mm = np.array([rng.normal(c.mean_mm, c.mean_se_mm) for c in PRIORS.components])
    sd_mm = np.array([c.sd_mm for c in PRIORS.components])
    true_mm = rng.normal(mean_mm[component], sd_mm[component])
    sonar_mm = rng.normal(sonar.intercept_mm + sonar.slope * true_mm, sonar.residual_sd_mm)
    return component, true_mm, np.maximum(sonar_mm, 100)


def _recording(bank: str, start: datetime, targets: list[Target]) -> Recording:
    path = f"Simulated {bank}/FCe_{start:%Y-%m-%d_%H%M%S}_ID_.txt"
    end = datetime.combine(start.date(), time(start.hour, 19, 59))
    ordered = tuple(sorted(targets, key=lambda target: target.time))
    return Recording(path, start, end, "aris", "table", ordered)
