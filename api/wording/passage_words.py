"""Describe daily passage and its total, alike on the command line and on the pages."""

from typing import TYPE_CHECKING

from api.wording import assessment_words
from station.expansion.goals import Goal
from station.expansion.results import Day, Total
from station.phrases import count_text, day_text, rough_number_text
from station.pipeline.total import Passage
from station.store.escapements import Figure

if TYPE_CHECKING:
    from station.office.assessment import Assessment
    from station.office.escapement.official import Escapement

METHODS = {
    "tower": "Tower",
    "tower_one_shift": "Tower, one shift",
    "sonar": "Sonar",
    "moving_average": "Moving average",
    "run_timing": "Run timing",
    "reported": "Reported",
    "message": "From a message",
    "hourly": "By the hour",
    "hourly_gap": "By the hour, unwatched",
    "missing": "Missing",
}
METHODS_EXPLAINED = {
    "tower": "The tower's counts in clear water, expanded to the whole day.",
    "tower_one_shift": "The same, on a day with only one complete shift.",
    "sonar": "Sonar targets, split among species by length and date, expanded to the whole day.",
    "moving_average": "The average of the counted days on either side of a short gap.",
    "run_timing": "Modelled from past seasons' run timing and the days beside the gap.",
    "reported": "A daily figure from an imported table, as its source worked it out.",
    "message": "The camp's own estimate, sent by message. Its counts will take its place.",
    "hourly": "The fish seen by either instrument, and a prediction for the time unwatched.",
    "hourly_gap": "A day or two that nobody watched, predicted from the hours around it.",
    "missing": "No estimate. These days add nothing, so the total is a minimum.",
}
SPLITS = {"tower": "Species corrected by the tower", "priors": "Species by priors alone"}
WHY_MISSING = {
    "muddy": "too muddy",
    "not_counted": "not counted",
    "too_few_counts": "too few counts",
    "sonar_blind": "sonar blind",
    "sonar_excluded": "sonar excluded by hand",
    "sonar_unreviewed": "sonar not yet reviewed",
    "not_finished": "not finished",
}
WHY_A_MINIMUM = {
    "missing_days": "days are missing",
    "part_days": "some days were watched only in part",
    "rows_left_out": "some imported rows could not be read",
    "partial_days": "some days cover only part of the river",
    "fuller_days": "some days saw more fish than their estimate allows for",
    "reported_zeros": "an imported series has zeros that may not be counts",
    "reported_outside": "an imported series has fish outside the season",
    "began_before": "the run may have begun before the first day",
    "went_on_after": "the run may have gone on after the last day",
}
CLARITY = {
    1: ("Excellent", "Clear water; every salmon is seen"),
    2: ("Good", "Some turbidity or glare; every salmon is seen"),
    3: ("Fair", "A salmon could pass unseen, but it is unlikely"),
    4: ("Poor", "Salmon are likely passing unseen"),
    5: ("Unobservable", "No salmon can be seen"),
}


def day(day: Day) -> str:
    note = f"; {day_note(day)}" if day_note(day) else ""
    if day.fish is None:
        return f"{day.date:%d %b}: no estimate{note}"
    interval = "" if day.low is None else f" ({day.low:,.0f} to {day.high:,.0f})"
    return f"{day.date:%d %b}: {day.fish:,.0f} fish{interval}, {METHODS[day.method].lower()}{note}"


def day_note(day: Day) -> str:
    """Say what a day's figure lacks or was changed by. Empty for an ordinary day."""
    notes = []
    if day.missing_because:
        notes.append(WHY_MISSING[day.missing_because])
    if day.partial:
        notes.append("part of the river")
    if day.raised_to_seen:
        notes.append("raised to the fish seen")
    if is_under_seen(day):
        notes.append("fewer than were seen")
    if day.could_hold is not None and day.could_hold >= 1:
        more = "" if day.fish is None else " more"
        notes.append(f"could hold roughly {rough_number_text(day.could_hold)}{more}")
    return "; ".join(notes)


def seen(day: Day) -> float | None:
    """Return the fish seen, or None if there were none and the day may not have been watched."""
    was_watched = day.tower is not None or day.method == "sonar"
    return day.seen if day.seen or was_watched else None


def is_under_seen(day: Day) -> bool:
    """Say whether a day's figure is below the fish seen, as the department's rules allow."""
    return day.fish is not None and day.seen > 0 and day.fish < day.seen - 0.5


def total(total: Total) -> str:
    if total.by_method:
        return figure(total, to_date=total.to_date)
    return f"no estimate; a net {total.seen:,.0f} seen" if total.seen else "no estimate"


def minimum(total: Total) -> str:
    """Say why a total is a minimum, and how much it could lack."""
    causes = "; ".join(WHY_A_MINIMUM[cause] for cause in total.minimum_because)
    if not causes:
        return "today has no whole estimate yet"
    if total.could_lack is None:
        return f"{causes}. How many fish it lacks is unknown"
    if total.could_lack < 1:
        return f"{causes}. It probably lacks few fish or none"
    return f"{causes}. It could lack roughly {rough_number_text(total.could_lack)} fish"


def objective(total: Total) -> str:
    """Say whether the precision objective is met, and both verdicts where they differ."""
    said = "objective not met"
    if total.precision_met:
        said = "objective met to date" if total.to_date else "objective met"
    by_se = total.precision_met_by_se
    if by_se is None or by_se == bool(total.precision_met):
        return said
    # `precision_met` can fail through missing fish or a wide interval, so no cause is given.
    days = " on the days estimated" if total.minimum else ""
    return f"{said}; by 1.96 SE alone{days}, {'met' if by_se else 'not met'}"


def alternatives(passage: Passage) -> list[tuple[str, str]]:
    """List the totals that other choices would give, each with its label."""
    lines = []
    for each in passage.alternatives:
        if each.varies == "instrument":
            lines.append(("Sonar preferred", f"{each.fish:,.0f} fish, for comparison"))
        elif not each.official:
            lines.append(("Other priors", f"{each.fish:,.0f} fish ({each.label})"))
    if other := passage.other_split:
        lines.append((SPLITS[other.split], f"{other.fish:,.0f} fish, for comparison"))
    return lines


def figure(total: Total | Figure, *, to_date: bool = False) -> str:
    fish = f"{'at least ' if total.minimum else ''}{total.fish:,.0f} fish"
    if to_date:
        fish += " to date"
    uncertainty = [] if total.se is None else [f"SE {total.se:,.0f}"]
    if total.low is not None:
        high = "no upper limit" if total.high is None else f"{total.high:,.0f}"
        uncertainty.append(f"95% interval {total.low:,.0f} to {high}")
    return f"{fish} ({'; '.join(uncertainty)})" if uncertainty else f"{fish}, with no interval"


def _count_against_goal(total: Total, goal: Goal) -> str:
    """Compare the count with the goal.

    The count is stated too if it is incomplete, gives no verdict, or differs from `total`.
    """
    said = assessment_words.count_against(goal)
    if goal.minimum or goal.to_date or goal.verdict == "cannot_yet_say" or goal.fish != total.fish:
        return f"{goal.count_in_words()}; {said}"
    return said


def runs(passage: Passage) -> list[tuple[str, str]]:
    """Describe each of a species' runs against its own goal."""
    lines = []
    for run in passage.runs:
        said = f"{day_text(run.first)} to {day_text(run.last)}: "
        said += total(run.total) if run.total else "no estimate"
        if run.goal:
            said += f"; {assessment_words.count_against(run.goal)}"
        lines.append((f"{run.name.capitalize()} run", said))
    return lines


def passage_summary(passage: Passage) -> list[tuple[str, str]]:
    """List the season's headlines, each with its label."""
    season_total = passage.total
    stopping = passage.stopping_rule
    lines = [("Total", total(season_total))]
    if season_total.minimum and season_total.by_method:
        lines.append(("A minimum", minimum(season_total)))
    lines += alternatives(passage)
    if passage.scale and (other := passage.scale.other):
        interval = "" if other.low is None else f" ({other.low:,.0f} to {other.high:,.0f})"
        lines.append((f"On the {other.reference}'s scale", f"{other.fish:,.0f} fish{interval}"))
    if season_total.share_by_method:
        shares = (
            f"{m.replace('_', ' ')} {share:.0%}"
            for m, share in season_total.share_by_method.items()
        )
        lines.append(("By method", ", ".join(shares)))
    if season_total.relative_precision is not None:
        days = " on the days estimated" if season_total.minimum else ""
        lines.append(
            (
                "Precision",
                f"within {season_total.relative_precision:.1%}{days}; {objective(season_total)}",
            )
        )
    if passage.goal:
        lines.append(("Goal", _count_against_goal(season_total, passage.goal)))
    lines += runs(passage)
    if season_total.by_method:
        quiet = (
            f"{count_text(stopping.quiet_days, 'quiet day')} running, {stopping.days_needed} needed"
        )
        early = "" if stopping.run_passed else ", once the run has passed"
        lines.append(("Stopping rule", f"{'met' if stopping.met else 'not met'}: {quiet}{early}"))
    if study := passage.mark_recapture:
        lost = f"{count_text(study.days_lost, 'tower day')} lost at the peak"
        verdict = f"{study.days_needed} or more is one condition for a study"
        lines.append(("Mark-recapture", f"{lost}; {verdict}"))
    if passage.priors:
        lines.append(("Priors", passage.priors))
    return lines


_FIGURE_SOURCES = {
    "daily_sheet": "the agency's daily sheet, with the days that it filled",
    "passage": "the total of daily passage",
    "boat_survey": "the highest boat survey",
}


def escapement_summary(found: "Escapement", assessed: "Assessment") -> list[tuple[str, str]]:
    lines = [("Escapement", "no estimate")]
    if assessed.figure:
        lines = [("Escapement", figure(assessed.figure, to_date=assessed.to_date))]
    if found.recorded and (analysis := (last := found.recorded[-1]).analysis):
        who = f"recorded by {last.recorded_by} on {last.recorded_at:%d %b %Y}"
        lines += [("From", f"{analysis.method}, {who}"), ("Because", last.reason)]
        if analysis.source:
            lines.append(("Source", analysis.source))
    elif found.basis:
        lines.append(("From", _FIGURE_SOURCES[found.basis]))
    lines += assessment_words.facts(assessed)
    if found.passage and assessed.in_place_of_passage:
        lines.append(("Daily passage", figure(found.passage, to_date=found.passage_to_date)))
    if sample := found.composition:
        taken = f"{sample.sampled:,} sampled, {sample.sexed:,} sexed, {sample.aged:,} of those aged"
        if ratio := sample.sex_ratio:
            taken += f"; their share of females is corrected by {ratio.ratio:g}"
        lines.append(("Sampled fish" if sample.strata else "Carcasses", taken))
        for number, stratum in enumerate(sample.strata, 1):
            dates = f"{day_text(stratum.first)} to {day_text(stratum.last)}"
            weight = (
                f"{stratum.sampled:,} sampled stand for {stratum.passage_fish:,.0f} that passed"
            )
            lines.append((f"Stratum {number}", f"{dates}: {weight}"))
    return lines
