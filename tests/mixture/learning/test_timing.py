from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from scipy.special import betaincinv, expit, ndtr

from benchmarks import real_history as real
from mixture.learning import learn_timing, timing_prior


def season(rng, year, line, day=205):
    """Simulated overdispersed counts about a line through `day`."""
    offsets = np.arange(-15, 16)
    chance = expit(line[0] + line[1] * offsets)
    first = rng.binomial(60, rng.beta(9 * chance, 9 * (1 - chance)))
    return [
        (year, date(year, 1, 1) + timedelta(int(day + offset - 1)), count, 60 - count)
        for offset, count in zip(offsets, first.tolist(), strict=True)
    ]


def draw_line(rng):
    return rng.normal([0.5, -0.2], [0.8, 0.04])


def history(seed, day=205):
    rng = np.random.default_rng(seed)
    return [row for year in range(1980, 2020) for row in season(rng, year, draw_line(rng), day)]


HISTORY = learn_timing(history(1))


@pytest.mark.parametrize("day", [205, 360])
def test_history_alone_gives_the_spread_between_years(day):
    prior = timing_prior(learn_timing(history(1, day)), day)
    assert prior.intercept == pytest.approx(0.5, abs=0.3)
    assert prior.slope == pytest.approx(-0.2, abs=0.02)
    assert prior.intercept_se == pytest.approx(0.8, rel=0.25)
    assert prior.slope_se == pytest.approx(0.04, rel=0.4)


def test_updated_priors_are_as_sure_as_they_claim():
    rng = np.random.default_rng(2)
    errors = []
    for _ in range(150):
        line = draw_line(rng)
        prior = timing_prior(HISTORY, 205, season(rng, 2024, line))
        assert prior.intercept_se < 0.4
        errors.append(
            (line - [prior.intercept, prior.slope]) / [prior.intercept_se, prior.slope_se]
        )
    assert np.std(errors, axis=0) == pytest.approx([1, 1], abs=0.2)


def test_days_that_resemble_the_day_before_are_not_trusted_as_independent():
    def streaky(year, line):
        offsets, luck = np.arange(-18, 19), [rng.normal()]
        for _ in offsets[1:]:
            luck.append(0.5 * luck[-1] + 0.75**0.5 * rng.normal())
        chance = expit(line[0] + line[1] * offsets)
        first = rng.binomial(200, betaincinv(6 * chance, 6 * (1 - chance), ndtr(luck)))
        return [
            (year, date(year, 1, 1) + timedelta(int(204 + offset)), count, 200 - count)
            for offset, count in zip(offsets, first.tolist(), strict=True)
        ]

    rng = np.random.default_rng(5)
    past = learn_timing(
        [row for year in range(1920, 2020) for row in streaky(year, draw_line(rng))]
    )
    # With a correlation of 0.5 from day to day, a day is worth (1 - 0.5) / (1 + 0.5).
    assert past.independence == pytest.approx(1 / 3, abs=0.07)


def test_one_more_count_seldom_changes_the_prior():
    rng = np.random.default_rng(6)
    days, priors = season(rng, 2024, draw_line(rng)), []
    for today, (year, day, *fish) in enumerate(days):
        hours = np.cumsum([rng.multinomial(count, [1 / 24] * 24) for count in fish], axis=1)
        priors += [timing_prior(HISTORY, 205, [*days[:today], (year, day, *n)]) for n in hours.T]
    assert 0 < np.mean([before != after for before, after in pairwise(priors)]) < 0.05


def test_correcting_a_past_day_by_one_fish_mostly_leaves_the_prior():
    rng = np.random.default_rng(7)
    changed = []
    for _ in range(100):
        days = season(rng, 2024, draw_line(rng))
        year, day, first, second = days[15]
        corrected = [*days[:15], (year, day, first + 1, second), *days[16:]]
        changed.append(timing_prior(HISTORY, 205, days) != timing_prior(HISTORY, 205, corrected))
    assert np.mean(changed) < 0.15


def test_the_reference_day_moves_the_intercept_along_the_line():
    here, later = timing_prior(HISTORY, 205), timing_prior(HISTORY, 235)
    assert later.intercept == pytest.approx(here.intercept + 30 * here.slope)
    shared = here.correlation * here.intercept_se * here.slope_se
    assert later.intercept_se**2 == pytest.approx(
        here.intercept_se**2 + 60 * shared + 900 * here.slope_se**2
    )


def test_a_neighbour_counts_for_as_much_as_it_has_agreed():
    rng = np.random.default_rng(3)
    lines = {year: draw_line(rng) for year in range(1980, 2020)}
    ours, twin = (
        [row for year in lines for row in season(rng, year, lines[year])] for _ in range(2)
    )
    late = season(rng, 2024, (2.5, -0.2))
    assert timing_prior(learn_timing(ours, twin), 205, neighbour=late).intercept > 1.8
    assert timing_prior(learn_timing(ours, history(4)), 205, neighbour=late).intercept < 1.2
    assert timing_prior(HISTORY, 205, neighbour=late) == timing_prior(HISTORY, 205)


def test_empty_and_negative_days_say_nothing():
    days = [
        (2024, date(2024, 7, 1), 0, 0),
        (2024, date(2024, 7, 2), -3, 0),
        (2024, date(2024, 7, 3), 0, 0),
    ]
    assert timing_prior(HISTORY, 205, days) == timing_prior(HISTORY, 205)


def test_too_little_history_gives_nothing():
    assert learn_timing([]) is None
    assert learn_timing(history(1)[:62]) is None
    assert learn_timing([(year, day, first, 0) for year, day, first, _ in history(1)]) is None


def test_bad_counts_are_refused():
    with pytest.raises(ValueError, match="one season"):
        timing_prior(HISTORY, 205, history(1))
    with pytest.raises(ValueError, match="2024-07-01"):
        timing_prior(HISTORY, 205, [(2024, date(2024, 7, 1), float("nan"), 1)])


def test_salcha_2024_from_the_chena_is_near_the_departments_line(data):
    salcha, chena = (real.species_counts(data, river) for river in ("Salcha", "Chena"))
    past = learn_timing(*([row for row in rows if row[0] < 2024] for rows in (salcha, chena)))
    prior = timing_prior(past, 205, neighbour=[row for row in chena if row[0] == 2024])
    # Published: 0.21 (SE 0.85) and -0.226 (SE 0.085), without the Salcha's own 2024 counts.
    assert prior.intercept == pytest.approx(0.21, abs=0.85 / 2)
    assert prior.slope == pytest.approx(-0.226, abs=0.085 / 2)
