"""Judge a season's ages and sexes by the plan's objective: within 0.06, 95% of the time.

Savereide (2015), ADF&G ROP.SF.3F.2014.04, objective 2.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Literal

from station.expansion.results import Z95
from station.office.escapement.composition import AgesAndSexes, Group

HALF_WIDTH = 0.06
_ALPHA = 0.05

Shares = Literal["sex", "age and sex"]


@dataclass(frozen=True)
class ShareVerdict:
    """Whether each of a set of shares is known to within `objective`, 95% of the time."""

    shares: Shares
    objective: float
    #: The fish that were classed so.
    sampled: int
    #: Half the width of the widest 95% interval. With `met`, None if a share has no SE.
    half_width: float | None
    met: bool | None
    #: Thompson's (1987) sample, by which the plan meets the objective for all shares at once.
    planned_sample: int


def judge_composition(found: AgesAndSexes) -> list[ShareVerdict]:
    """Judge the shares of the sexes, and then those of each age of each sex."""
    return [
        _judge("sex", [group for group in found.groups if not group.age]),
        _judge("age and sex", [group for group in found.groups if group.age]),
    ]


def _judge(shares: Shares, groups: Sequence[Group]) -> ShareVerdict:
    from station.abundance.planning import multinomial_sample_size

    planned = ceil(multinomial_sample_size(HALF_WIDTH, _ALPHA).n_readable)
    sampled = sum(group.sampled for group in groups)
    errors = [group.percent_se / 100 for group in groups if group.percent_se is not None]
    if not sampled or len(errors) < len(groups):
        return ShareVerdict(shares, HALF_WIDTH, sampled, None, None, planned)
    # A few fish that are all alike give an SE of 0, yet a class this large could be unseen.
    unseen_share = 1 - _ALPHA ** (1 / sampled)
    half_width = max(Z95 * max(errors), unseen_share)
    return ShareVerdict(shares, HALF_WIDTH, sampled, half_width, half_width <= HALF_WIDTH, planned)
