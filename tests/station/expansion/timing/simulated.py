"""Simulated runs: a bell that moves and grows from year to year, with pulses and whole fish."""

from datetime import date, timedelta

import numpy as np


def pulses(rng, days):
    values = [rng.normal()]
    for _ in range(days - 1):
        values.append(0.7 * values[-1] + 0.71 * rng.normal())
    return np.array(values)


def season(rng, year, fish=5000, peak=(7, 15), late=None, pulse=None):
    offsets = np.arange(-25, 26)
    late = rng.normal(0, 3) if late is None else late
    pulse = pulses(rng, len(offsets)) if pulse is None else pulse
    rate = np.exp(-0.5 * ((offsets - late) / 7) ** 2 + 0.45 * pulse)
    counts = rng.poisson(rate / rate.sum() * fish * np.exp(rng.normal(0, 0.4)))
    return {
        date(year, *peak) + timedelta(int(day)): float(count)
        for day, count in zip(offsets, counts, strict=True)
    }


def history(seed=1, years=range(2005, 2020), **options):
    rng = np.random.default_rng(seed)
    return {day: fish for year in years for day, fish in season(rng, year, **options).items()}


def twin_rivers(seed, years=range(2005, 2020)):
    """Two rivers with the same timing and pulses."""
    rng = np.random.default_rng(seed)
    rivers = {}, {}
    for year in years:
        late, pulse = rng.normal(0, 3), pulses(rng, 51)
        for river in rivers:
            river.update(season(rng, year, late=late, pulse=pulse))
    return rivers


def days_from(first, count):
    return [first + timedelta(step) for step in range(count)]


def without(series, days):
    return {day: fish for day, fish in series.items() if day not in days}
