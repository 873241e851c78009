"""Results in words, the same on the command line and on the pages."""

from typing import TYPE_CHECKING

from station.expansion.agreement import Agreement
from station.expansion.results import Day, Total
from station.expansion.standing import Goal
from station.phrases import counted
from station.pipeline.total import Passage
from station.store.escapements import Figure

if TYPE_CHECKING:
    from station.escapement.choosing import Escapement
    from station.pipeline.forecast import SeasonForecast

METHODS = {
    "tower": "Tower",
    "tower_one_shift": "Tower, one shift",
    "sonar": "Sonar",
    "moving_average": "Moving average",
    "run_timing": "Run timing",
    "reported": "Reported",
    "missing": "Missing",
}
METHODS_EXPLAINED = {
    "tower": "The tower's counts in clear water, expanded to the whole day.",
    "tower_one_shift": "The same, on a day with only one complete shift.",
    "sonar": "Sonar targets, split among species by length and date, expanded to the whole day.",
    "moving_average": "The average of the counted days on either side of a short gap.",
    "run_timing": "Modelled from past seasons' run timing and the days beside the gap.",
    "reported": "A daily figure from an imported table, as its source worked it out.",
    "missing": "No estimate. These days add nothing, so the total is a minimum.",
}
CLARITY = {
    1: ("Excellent", "Clear water; every salmon is seen"),
    2: ("Good", "Some turbidity or glare; every salmon is seen"),
    3: ("Fair", "A salmon could pass unseen, but it is unlikely"),
    4: ("Poor", "Salmon are likely passing unseen"),
    5: ("Unobservable", "No salmon can be seen"),
}


def day(day: Day) -> str:
    if day.fish is None:
        return f"{day.date:%d %b}: no estimate"
    interval = "" if day.low is None else f" ({day.low:,.0f} to {day.high:,.0f})"
    return f"{day.date:%d %b}: {day.fish:,.0f} fish{interval}, {METHODS[day.method].lower()}"


def total(total: Total) -> str:
    return figure(total) if total.by_method else "no estimate"


def figure(total: Total | Figure) -> str:
    fish = f"{'at least ' if total.minimum else ''}{total.fish:,.0f} fish"
    doubt = [] if total.se is None else [f"SE {total.se:,.0f}"]
    if total.low is not None:
        high = "no upper limit" if total.high is None else f"{total.high:,.0f}"
        doubt.append(f"95% interval {total.low:,.0f} to {high}")
    return f"{fish} ({'; '.join(doubt)})" if doubt else f"{fish}, with no interval"


def goal(goal: Goal) -> str:
    bounds = f"{goal.low:,.0f} to {goal.high:,.0f}" if goal.high else f"{goal.low:,.0f} or more"
    return f"{goal.standing} the goal of {bounds}"


def passage_summary(passage: Passage) -> list[tuple[str, str]]:
    """The season's headlines, each with its label."""
    sums, stopping = passage.total, passage.stopping_rule
    lines = [("Total", total(sums))]
    if sums.share_by_method:
        shares = (f"{m.replace('_', ' ')} {share:.0%}" for m, share in sums.share_by_method.items())
        lines.append(("By method", ", ".join(shares)))
    if sums.relative_precision is not None:
        verdict = "met" if sums.precision_met else "not met"
        days = " on the days estimated" if sums.minimum else ""
        lines.append(
            ("Precision", f"within {sums.relative_precision:.1%}{days}; objective {verdict}")
        )
    if passage.goal:
        lines.append(("Goal", goal(passage.goal)))
    if sums.by_method:
        quiet = (
            f"{counted(stopping.quiet_days, 'quiet day')} running, {stopping.days_needed} needed"
        )
        early = "" if stopping.run_passed else ", once the run has passed"
        lines.append(("Stopping rule", f"{'met' if stopping.met else 'not met'}: {quiet}{early}"))
    if study := passage.mark_recapture:
        lost = f"{counted(study.days_lost, 'tower day')} lost at the peak"
        verdict = "a study may be due" if study.flag else f"flagged at {study.days_needed}"
        lines.append(("Mark-recapture", f"{lost}; {verdict}"))
    if passage.priors:
        lines.append(("Priors", passage.priors))
    return lines


def escapement_summary(found: "Escapement") -> list[tuple[str, str]]:
    lines = [("Escapement", figure(found.total) if found.total else "no estimate")]
    if found.recorded and (analysis := (last := found.recorded[-1]).analysis):
        who = f"recorded by {last.recorded_by} on {last.recorded_at:%d %b %Y}"
        lines += [("From", f"{analysis.method}, {who}"), ("Because", last.reason)]
    elif found.basis:
        own = "the total of daily passage" if found.passage else "the highest boat survey"
        lines.append(("From", own))
    if found.goal and found.total:
        may_be_more = found.total.minimum and found.goal.standing == "below"
        lines.append(("Goal", goal(found.goal) + ", on the fish counted" * may_be_more))
    if found.passage and found.basis == "recorded":
        lines.append(("Daily passage", figure(found.passage)))
    if sample := found.composition:
        taken = f"{sample.sampled:,} sampled, {sample.sexed:,} sexed, {sample.aged:,} of those aged"
        if ratio := sample.sex_ratio:
            taken += f"; their share of females is corrected by {ratio.ratio:g}"
        lines.append(("Carcasses", taken))
    return lines


def forecast_summary(made: "SeasonForecast") -> list[tuple[str, str]]:
    interval = f"80% interval {made.low80:,.0f} to {made.high80:,.0f}"
    lines = [
        ("Final escapement", f"{made.fish:,.0f} fish ({interval})"),
        ("Passed", f"{made.share_passed:.0%} of the run; {made.passed:,.0f} fish on counted days"),
    ]
    if made.goal:
        ends = {"below": made.p_below, "within": made.p_within, "above": made.p_above}
        lines.append(("Reaching the goal", f"{_chance(made.p_goal)} for {made.goal.low:,.0f} fish"))
        if made.goal.high:
            lines.append(("Ending", ", ".join(f"{end} {_chance(p)}" for end, p in ends.items())))
    if study := made.mark_recapture:
        verdict = "A study is called for." if study.triggered else "No study is called for."
        lines.append(("Mark-recapture", " ".join([verdict, *study.reasons])))
    return lines


def _chance(chance: float | None) -> str:
    """A model is never certain."""
    chance = chance or 0
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def agreement(found: Agreement) -> str:
    if not found.paired_periods:
        return "There is no period that both the tower, in clear water, and the sonar watched."
    said = (
        f"In {counted(found.paired_periods, 'paired period')} the tower counted "
        f"{found.tower_fish:,.0f} fish and the sonar {found.sonar_fish:,.0f}."
    )
    if found.low is not None:
        said += (
            f" Sonar over tower is {found.ratio:.2f}"
            f" (95% interval {found.low:.2f} to {found.high:.2f})."
        )
    verdicts = {True: "They agree.", False: "They disagree.", None: "That is too few to judge by."}
    return f"{said} {verdicts[found.agrees]}"
