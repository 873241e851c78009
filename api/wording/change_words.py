"""Describe what has changed since a published version."""

from dataclasses import replace

from api.wording import assessment_words
from station.office.assessment import Assessment
from station.office.publishing.publications import AssessmentChange
from station.office.publishing.since_published import SpeciesChange


def sentences(change: SpeciesChange) -> list[str]:
    """Say how one species' assessment differs, the figure first."""
    said = of_assessment(change.assessment) if change.assessment else []
    if change.total and not _is_said_with_the_figure(change.assessment):
        said.append(
            f"The total of daily passage has gone from {change.total.published_fish:,.0f} "
            f"to {change.total.fish:,.0f}."
        )
    if said:
        return said
    if change.recorded:
        return ["The recorded escapement has changed, but not its figure."]
    return ["Some days have changed, but not the total."]


def in_brief(change: SpeciesChange) -> str:
    """Give the first of those sentences as a clause, to follow "Since version 2 was published"."""
    first = sentences(change)[0]
    return first[0].lower() + first[1:]


def _is_said_with_the_figure(change: AssessmentChange | None) -> bool:
    """Say whether daily passage is the figure on both sides, so that its change is given."""
    if change is None or change.now is None:
        return False
    return {change.published.basis, change.now.basis} <= {"passage", None}


def of_assessment(change: AssessmentChange) -> list[str]:
    """Give a sentence for each part of an assessment that has changed."""
    then = change.published
    now = change.now
    if now is None:
        return [f"The total was {assessment_words.amount(then)}, and there is now none."]
    said = []
    if {"figure", "basis"} & set(change.aspects):
        said.append(_of_figure(then, now))
    if "verdict" in change.aspects:
        said.append(f"The verdict was “{_verdict(then)}”, and is now “{_verdict(now)}”.")
    if "goal" in change.aspects:
        said.append(f"The goal was {_goal(then)}, and is now {_goal(now)}.")
    if "rules" in change.aspects:
        said.append(f"The rules were {then.rules}, and are now {now.rules}.")
    if "interval" in change.aspects:
        said.append(f"The 95% interval was {_interval(then)}, and is now {_interval(now)}.")
    if "forecast" in change.aspects:
        said.append(f"The forecast was {_forecast(then)}, and is now {_forecast(now)}.")
    return said


def _of_figure(then: Assessment, now: Assessment) -> str:
    if then.to_date and now.to_date:
        amounts = [assessment_words.amount(replace(each, to_date=False)) for each in (then, now)]
        return f"The total to date has gone from {amounts[0]} to {amounts[1]}."
    amounts = []
    for each in (then, now):
        amount = assessment_words.amount(each)
        if each.basis and then.basis != now.basis:
            amount += f" ({assessment_words.BASES[each.basis]})"
        amounts.append(amount)
    return f"The total has gone from {amounts[0]} to {amounts[1]}."


def _verdict(found: Assessment) -> str:
    return assessment_words.label(found.judgement) if found.judgement else "None"


def _goal(found: Assessment) -> str:
    return assessment_words.goal_range(found.goal) if found.goal else "not set"


def _interval(found: Assessment) -> str:
    figure = found.figure
    if figure is None or figure.low is None:
        return "unknown"
    if figure.high is None:
        return f"{figure.low:,.0f} or more"
    return f"{figure.low:,.0f} to {figure.high:,.0f}"


def _forecast(found: Assessment) -> str:
    made = found.forecast
    if made is None:
        return "not made"
    return f"{made.fish:,.0f} ({made.low80:,.0f} to {made.high80:,.0f})"
