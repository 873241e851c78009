"""Results in words for readers who are not biologists: the public page and the bulletin."""

from datetime import date

from station.expansion.results import Total
from station.expansion.standing import Goal
from station.public.figures import PublicFigure, PublicTotal
from station.store.escapements import Figure


def long_day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def passed(total: Total | PublicTotal, species: str, last_day: date) -> str:
    amount = "At least" if total.minimum else "An estimated"
    return f"{amount} {round(total.fish):,} {species.title()} had passed by {long_day(last_day)}."


def how_sure(figure: Total | Figure | PublicFigure) -> str:
    if figure.low is None:
        return "There is no measure of how sure that is."
    if figure.high is None:
        return f"The 95% interval starts at {round(figure.low):,}, and has no upper limit."
    interval = f"{round(figure.low):,} to {round(figure.high):,}"
    if figure.minimum:
        return f"The 95% interval for that minimum is {interval}."
    return f"The 95% interval is {interval}."


def goal_range(goal: Goal) -> str:
    return f"{goal.low:,.0f} to {goal.high:,.0f}" if goal.high else f"{goal.low:,.0f} or more"


def against_goal(goal: Goal, minimum: bool) -> str:
    named = f"the escapement goal of {goal_range(goal)}"
    if goal.verdict == "cannot_yet_say":
        return f"It cannot yet be said whether the run meets {named}."
    if goal.verdict == "within" and goal.high and minimum:
        return f"That is within {named}, and the whole run may be above it."
    if goal.verdict == "within" and not goal.high:
        return f"That meets {named}."
    return f"That is {goal.verdict} {named}."
