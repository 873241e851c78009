"""What the choice between Chapman's and Darroch's estimators adds to a study's uncertainty."""

import math
from collections.abc import Sequence

from station.abundance.contingency import Consistency
from station.abundance.darroch import Darroch
from station.abundance.petersen import Abundance
from station.abundance.results import Z95, Interval

# The consistency tests have little power, so a P between alpha and this does not settle the choice.
CONVINCING_P = 0.5


def pooling_in_doubt(tests: Consistency, alpha: float) -> bool:
    """The fish did not mix, and neither event is convincingly even."""
    if tests.mixing.p is None or tests.mixing.p >= alpha:
        return False
    evenness = tests.equal_marked_fraction.p, tests.equal_recapture_rate.p
    return all(p is None or p < CONVINCING_P for p in evenness)


def se_with_rival(chosen: Abundance, rival: Darroch) -> float:
    """The chosen estimate's root mean squared error, in fish, if either is as likely right."""
    assert rival.se is not None
    if_chosen_is_right = chosen.se**2
    if_rival_is_right = rival.se**2 + (rival.estimate - chosen.estimate) ** 2
    return max(chosen.se, math.sqrt((if_chosen_is_right + if_rival_is_right) / 2))


def _skewed_interval(fits: Sequence[Abundance | Darroch]) -> Interval:
    """A 95% interval for the sum of strata, log-normal in the fish that were never handled."""
    handled = sum(fit.fish_handled for fit in fits)
    unseen = sum(fit.estimate for fit in fits) - handled
    se = math.hypot(*(fit.se or 0.0 for fit in fits))
    if unseen < 1:
        return handled, handled + max(unseen, 0) + Z95 * se
    # C = exp(1.96 sqrt(ln(1 + cv²)))
    factor = math.exp(Z95 * math.sqrt(math.log1p((se / unseen) ** 2)))
    return handled + unseen / factor, handled + unseen * factor


def interval_over_choices(*choices: Sequence[Abundance | Darroch]) -> Interval:
    """The span of the 95% intervals of each choice, which is one fit for every stratum."""
    lows, highs = zip(*map(_skewed_interval, choices), strict=True)
    return min(lows), max(highs)
