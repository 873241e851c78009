"""Decide whether lost tower days call for a mark-recapture study. Loads no numerical library."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from station.abundance.inputs import Amount, Between, Flag, ListLength
from station.abundance.results import EstimatorResult

WindowDays = Annotated[int, Between(0, 21, whole=True)]


@dataclass(frozen=True)
class Trigger(EstimatorResult):
    triggered: bool
    reasons: list[str]


def mark_recapture_trigger(
    days_lost_5_to_25_july: WindowDays,
    projected_escapement: Amount | None,
    estimated_in_previous_two_years: Annotated[Sequence[Flag], ListLength(2, 2)],
    escapement_five_years_ago: Amount | None,
    days_lost_threshold: WindowDays = 10,
    large_escapement: Amount = 13_000,
) -> Trigger:
    """Call for a study when many days are lost, consecutive or not, in a year that matters.

    An escapement of None is unknown and meets no condition. Arguments are checked by
    `run_method` only, which keeps a direct call free of pydantic.
    Source of the rule and its defaults: Savereide (2015), ADF&G ROP.SF.3F.2014.04.

    >>> mark_recapture_trigger(10, 13_001, [True, True], 5_000).triggered
    True
    """
    lost = f"Tower counts were lost on {days_lost_5_to_25_july} days at the peak of the run"
    if days_lost_5_to_25_july < days_lost_threshold:
        return Trigger(False, [f"{lost}, fewer than {days_lost_threshold}."])
    met, unknown = [], []
    for name, fish in (
        ("The projected escapement", projected_escapement),
        ("The escapement five years ago", escapement_five_years_ago),
    ):
        if fish is None:
            unknown.append(f"{name} is unknown, and could call for a study.")
        elif fish > large_escapement:
            met.append(f"{name}, {fish:,.0f}, is above {large_escapement:,.0f}.")
    if not any(estimated_in_previous_two_years):
        met.append("Neither of the last two years has an estimate.")
    if met:
        return Trigger(True, [f"{lost}.", *met])
    return Trigger(False, [f"{lost}, but no other condition is met."], warnings=tuple(unknown))
