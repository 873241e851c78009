"""Simulate studies of runs whose size is known, for the abundance tests and benchmarks."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
from scipy.special import ndtr

from station.abundance.auc import FittedRun, auc_likelihood
from station.abundance.harvest import Contribution, cwt_contribution
from station.abundance.records.tagged_fish import FishRecord
from station.abundance.release import CaptureHistory

WEEKS = [0, 1, 2, 3, 4, 5]
TWO_EVENT_FISH = 8000
JULY, AUGUST = date(2024, 7, 1), date(2024, 8, 20)
DAYS = np.arange(0, 61, 2)
DEAD = 4000 * ndtr((DAYS - 25 - 7) / 8)
LIVE = 4000 * ndtr((DAYS - 25) / 8) - DEAD
# A trait (large, female, late or upriver), and the chance of capture with it and without.
Chance = tuple[str, float, float]


def capture_histories(
    random: np.random.Generator,
    fish: int = 2000,
    p: float = 0.4,
    phi: float = 0.7,
    group: str = "all",
    carcasses: bool = False,
    shy: float = 1,
    transient: float = 0,
) -> list[CaptureHistory]:
    """Fish arrive at any time and die at a steady rate, so some are never there for a sample."""
    week = random.choice(6, fish, p=[0.1, 0.2, 0.3, 0.2, 0.15, 0.05])
    arrival = np.where(week == 0, 0, week - random.random(fish))
    death = arrival + random.exponential(-1 / np.log(phi), fish)
    caught = np.zeros((fish, 6), dtype=bool)
    passing = random.random(fish) < transient
    for i in WEEKS:
        gone = caught.sum(axis=1) >= np.where(passing, 1, 2 if carcasses else 9)
        chance = p * np.where(caught[:, i - 1], shy, 1)
        caught[:, i] = (arrival <= i) & (death > i) & ~gone & (random.random(fish) < chance)
    codes = Counter((caught @ 2 ** np.arange(5, -1, -1)).tolist())
    return [
        CaptureHistory(f"{code:06b}", count, group, carcasses and code.bit_count() == 2)
        for code, count in codes.items()
        if code
    ]


def two_events(
    marking: Chance, recovery: Chance, seed: int = 1, tag_loss: float = 0.0
) -> list[FishRecord]:
    """Half the fish are large and aged 1.4, half female, and half late and mostly downriver."""
    random = np.random.default_rng(seed)
    large, female, late = random.random((3, TWO_EVENT_FISH)) < 0.5
    upriver = random.random(TWO_EVENT_FISH) < np.where(late, 0.1, 0.9)
    traits = {"large": large, "female": female, "late": late, "upriver": upriver}
    length = 5 * np.round(random.normal(np.where(large, 850, 600), 40) / 5)
    marked, found = (
        random.random(TWO_EVENT_FISH) < np.where(traits[trait], yes, no)
        for trait, yes, no in (marking, recovery)
    )
    records = []
    for i in np.flatnonzero(marked | found):
        fish = FishRecord(
            event="marking",
            date=JULY + timedelta(int(15 * late[i] + random.integers(15))),
            tag=str(i) if marked[i] else None,
            length_mm=length[i],
            sex="female" if female[i] else "male",
            age="1.4" if large[i] else "1.2",
        )
        records += [fish] * int(marked[i])
        if found[i]:
            lost = bool(marked[i] and random.random() < tag_loss)
            place = "upper" if upriver[i] else "lower"
            tag = None if lost else fish.tag
            records.append(
                replace(fish, event="recovery", date=AUGUST, place=place, tag=tag, tag_lost=lost)
            )
    return records


def fitted_run(random: np.random.Generator, carried_over: bool = False) -> FittedRun:
    """Fit 4,000 fish that stay 7 days. Carcass errors are independent, or else add up."""
    # Normal errors are only possible on days when the counts are well above zero.
    live, dead = LIVE > 250, DEAD > 250
    counts, errors = random.normal(LIVE[live], 60), random.normal(0, 60, dead.sum())
    carcasses = DEAD[dead] + (errors.cumsum() if carried_over else errors)
    return auc_likelihood(DAYS[live], counts, carcasses, DAYS[dead])


def stratum_harvest(random: np.random.Generator) -> Contribution:
    """Estimate 6,000 of a brood, one in ten tagged, in a catch of 40,000."""
    ours = random.binomial(random.hypergeometric(6000, 34_000, 10_000), 0.1)
    others = random.binomial(8500, 0.05)
    heads = random.binomial([ours, others], 0.9)
    decoded = random.binomial(heads, 0.8)
    return cwt_contribution(
        H=random.normal(40_000, 2000),
        var_H=2000**2,
        n=10_000,
        m=decoded[0],
        theta_inverse=random.normal(10, 0.6),
        theta_inverse_se=0.6,
        clipped=ours + others,
        heads=heads.sum(),
        tags_detected=heads.sum(),
        tags_decoded=decoded.sum(),
    )
