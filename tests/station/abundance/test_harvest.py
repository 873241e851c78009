from datetime import date

import numpy as np
import pytest

from benchmarks.simulated_fish import stratum_harvest
from station.abundance import ImpossibleInput
from station.abundance.harvest import HarvestStratum, cwt_harvest
from station.abundance.records.recoveries import (
    FisheryStratum,
    TagRecovery,
    TagRelease,
    tag_recovery_records,
)


def test_stratum_harvest_is_unbiased_and_covers():
    random = np.random.default_rng(1)
    fits = [stratum_harvest(random) for _ in range(1000)]
    r, se = np.array([[fit.r, fit.se] for fit in fits]).T
    assert r.mean() == pytest.approx(6000, rel=0.01)
    assert np.mean(np.abs(r - 6000) < 1.96 * se) == pytest.approx(0.95, abs=0.025)


def test_only_the_shared_theta_error_matches_the_spread_of_a_total():
    random = np.random.default_rng(2)
    fits = [
        cwt_harvest(
            random.normal(20, 3),
            3,
            [HarvestStratum(H=5000, n=1250, m=m) for m in random.binomial(600, 0.25 / 20, 10)],
        )
        for _ in range(400)
    ]
    spread = np.std([fit.harvest for fit in fits])
    assert np.mean([fit.harvest_se_shared_theta for fit in fits]) == pytest.approx(spread, rel=0.1)
    assert np.mean([fit.harvest_se for fit in fits]) < 0.75 * spread


def from_records(*recoveries):
    return tag_recovery_records(
        [
            TagRecovery(code=code, date=day, stratum="troll", random=random, line=line)
            for line, (code, day, random) in enumerate(recoveries, 2)
        ],
        [
            FisheryStratum(name="troll", H=1000, n=250),
            FisheryStratum(name="seine", H=500, n=100, year=2021),
            FisheryStratum(name="sport", H=300, n=0, year=2023),
        ],
        [TagRelease(code="A", date=date(2019, 5, 1))],
        theta_inverse=10,
        theta_inverse_se=1,
    )


def test_recoveries_expand_by_stratum_and_return_year():
    fit = from_records(
        ("A", date(2021, 7, 1), True),
        ("A", date(2021, 8, 1), True),
        ("A", date(2021, 8, 2), True),
        ("A", date(2021, 7, 1), False),
        ("B", date(2021, 7, 1), True),
    )
    assert fit.stratum_harvest == [80, 40, 0, None]
    assert (fit.years, fit.harvest_by_year) == ([2021, 2022, 2023], [80, 40, None])
    assert (fit.harvest, fit.minimum, len(fit.warnings)) == (120, True, 3)


def test_a_tag_recovered_before_its_release_is_refused():
    with pytest.raises(ImpossibleInput, match=r"line 2: tag A was recovered .* before its release"):
        from_records(("A", date(2019, 4, 30), True))


def test_a_code_is_known_however_a_spreadsheet_wrote_it():
    found = [TagRecovery(code=c, date=date(2021, 7, 1), stratum="t") for c in ("41122", "041122")]
    strata, releases = [FisheryStratum(name="t", H=100, n=50)], [TagRelease(code="04-11-22")]
    assert tag_recovery_records(found, strata, releases, 10, 0).harvest == 40
