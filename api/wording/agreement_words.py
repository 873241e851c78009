"""Word how tower and sonar compare, and why they differ, for the command, pages and report."""

from collections.abc import Sequence
from typing import get_args

from station.expansion.agreement import (
    FEWEST_DAYS,
    Agreement,
    Cause,
    ClassDetection,
    DetectionDifference,
    GroupKind,
    GroupRatio,
    ObserverConditions,
)
from station.phrases import count_text

OBSERVERS_ARE_CONFOUNDED = (
    "An observer's ratio is confounded with the hours and the water that they worked in, "
    "so by itself it does not show who counts better."
)
_OTHERS = {
    "clarity": "at other clarities",
    "shift": "in other shifts",
    "observer": "under other observers",
    "bank": "elsewhere",
    "range": "at that bank's other ranges",
    "length": "of other lengths",
}


def summary(found: Agreement) -> str:
    """Give the season's ratio and verdict, and whatever stands out."""
    return " ".join([season(found), *(_cause(each) for each in found.causes)])


def season(found: Agreement) -> str:
    """Give the season's one ratio, and say whether it holds in every group."""
    if found.species_not_counted:
        return (
            "No period can be compared: where both watched, the tower's counts lack "
            f"{_listed(found.species_not_counted)}, which the sonar sees too."
        )
    if not found.paired_periods:
        return "There is no period that both the tower, in clear water, and the sonar watched."
    said = (
        f"In {count_text(found.paired_periods, 'paired period')} the tower counted "
        f"{found.tower_fish:,.0f} fish and the sonar {found.sonar_fish:,.0f}."
    )
    if found.low is not None:
        said += f" Sonar over tower is {found.ratio:.2f} (95% interval {interval(found)})."
    elif min(found.tower_fish, found.sonar_fish) < 0:
        said += " More fish went down than up, so the ratio has no meaning."
    return f"{said} {_verdict(found)}"


def what_stands_out(found: Agreement) -> list[str]:
    """Say what stands out, a sentence or two for each cause, or why nothing does."""
    if found.causes:
        return [_cause(each) for each in found.causes]
    if not found.paired_periods:
        return []
    if found.paired_days < FEWEST_DAYS:
        return [
            f"No cause can be told from chance yet: the paired periods lie on "
            f"{count_text(found.paired_days, 'day')}, and that takes at least {FEWEST_DAYS}."
        ]
    if not found.comparisons:
        return ["No cause can be told from chance yet: too few fish passed while both watched."]
    return [
        f"Nothing stands out: in {count_text(found.comparisons, 'comparison')} over "
        f"{found.paired_days} days, no group of periods or class of targets differs from the "
        "others by more than chance."
    ]


def interval(of: Agreement | GroupRatio | ClassDetection) -> str:
    return "\N{EN DASH}" if of.low is None else f"{of.low:,.2f} to {of.high:,.2f}"


def stands_out(found: Agreement, row: GroupRatio | ClassDetection) -> bool:
    causes = [each for cause in found.causes for each in (cause, *cause.confounded_with)]
    return any((each.by, each.value) == (row.by, row.value) for each in causes)


def conditions(of: ObserverConditions) -> str:
    hours = f"{of.share_in_usual_shift:.0%} in shift {of.usual_shift}"
    return hours if of.mean_clarity is None else f"{hours}, mean clarity {of.mean_clarity:.1f}"


def _verdict(found: Agreement) -> str:
    if found.agrees is None:
        return "That is too few to judge by."
    if not found.agrees:
        return "They disagree."
    plain = [group for group in found.groups if group.agrees is False]
    if plain:
        groups = _listed([_with_figures(group) for group in plain])
        said = f"That is close enough over the season, but they disagree {groups}."
        names_an_observer = any(group.by == "observer" for group in plain)
        is_said_by_a_cause = any(cause.by == "observer" for cause in found.causes)
        if names_an_observer and not is_said_by_a_cause:
            said += f" {OBSERVERS_ARE_CONFOUNDED}"
        return said
    if found.causes:
        return "That is close enough over the season, but they do not compare alike throughout."
    apart = [
        each for each in found.groups if each.low and each.high and not each.low <= 1 <= each.high
    ]
    if apart:
        return (
            f"They agree over the season. The interval leaves out 1 in {len(apart)} of "
            f"{len(found.groups)} groups, which among so many may be chance."
        )
    return "They agree."


def _with_figures(group: GroupRatio) -> str:
    if group.low is None:
        return f"{_where(group)} (tower {group.tower_fish:,.0f}, sonar {group.sonar_fish:,.0f})"
    return f"{_where(group)} ({group.ratio:.2f}, {interval(group)})"


def _cause(cause: Cause) -> str:
    where = _where(cause)
    if cause.by not in get_args(GroupKind):
        said = (
            f"The tower counts {cause.figure:.2f} fish for each sonar target {where}, "
            f"against {cause.others:.2f} {_OTHERS[cause.by]}."
        )
    elif cause.figure is None or cause.others is None:
        amount = "less" if cause.tower_sees_less else "more"
        said = f"The tower sees far {amount} of the sonar's fish {where} than {_OTHERS[cause.by]}."
    else:
        said = (
            f"The sonar sees {cause.figure:.2f} times the tower's fish {where}, "
            f"against {cause.others:.2f} {_OTHERS[cause.by]}."
        )
    if cause.confounded_with:
        alike = _listed([_where(each) for each in cause.confounded_with])
        said += f" The same fish make a difference {alike}, which may be the cause instead."
    if any(each.by == "observer" for each in (cause, *cause.confounded_with)):
        said += f" {OBSERVERS_ARE_CONFOUNDED}"
    return said


def _where(of: GroupRatio | DetectionDifference) -> str:
    phrases = {
        "clarity": "at clarity {}",
        "shift": "in shift {}",
        "observer": "under observer {}",
        "bank": "on the {} bank",
        "range": "at one range ({})",
        "length": "of length {}",
    }
    return phrases[of.by].format(of.value)


def _listed(things: Sequence[str]) -> str:
    *first, last = things
    return f"{', '.join(first)} and {last}" if first else last
