"""A season in one sentence that a manager could read aloud."""

from math import inf

from api import wording
from station.comparing.past_range import Spread
from station.expansion.standing import Goal
from station.overview import Outlook
from station.phrases import counted
from station.store.escapements import Figure


def sentence(outlook: Outlook) -> str | None:
    """None for a season with no estimate."""
    found = outlook.escapement
    if found.total is None:
        return None
    total = found.total
    species = "Chinook" if found.species == "chinook" else found.species
    fish = f"{'at least' if total.minimum else 'an estimated'} {total.fish:,.0f} {species}"
    # The interval of a minimum is of the days estimated, and aloud it would sound like a ceiling.
    if not total.minimum and total.low is not None and total.high is not None:
        fish += f" (likely {total.low:,.0f} to {total.high:,.0f})"

    if found.basis == "recorded":
        said = f"The recorded escapement for {found.year} is {fish}"
    elif found.basis == "boat_survey":
        said = f"A boat survey in {found.year} found {fish}"
    else:
        latest = outlook.latest
        through = f"Through {latest.date.day} {latest.date:%B}" if latest else "So far"
        said = f"{through}, {fish} {'have passed' if found.passage_to_date else 'passed'}"
    if found.goal is None:
        return f"{said}."
    return f"{said}, {_against(found.goal, outlook)}."


def _against(goal: Goal, outlook: Outlook) -> str:
    found = outlook.escapement
    is_to_date = found.basis == "passage" and found.passage_to_date
    may_grow = is_to_date or bool(found.total and found.total.minimum)
    named = f"the goal of {goal.low:,.0f}" + (f" to {goal.high:,.0f}" if goal.high else "")
    if goal.verdict == "within" and (may_grow or not goal.high):
        doubt = _doubt(found.total, goal.low)
        return f"which {'already ' if is_to_date else ''}meets {named}{doubt}"
    if goal.verdict != "cannot_yet_say":
        return f"which is {goal.verdict} {named}{_doubt(found.total, goal.low, goal.high)}"
    if not is_to_date:
        return f"but too much is uncertain to say whether {named} was met"
    if outlook.chance is None:
        return f"and it is too early to say whether {named} will be met"
    return f"and the chance of reaching {named} is {wording.chance(outlook.chance.p_goal)}"


def _doubt(total: Figure | None, *bounds: float | None) -> str:
    """A verdict is not said flatly where the 95% interval reaches across the bound."""
    if total is None or total.low is None:
        return ""
    high = inf if total.high is None else total.high
    is_close = any(bound and total.low < bound < high for bound in bounds)
    return ", though too close to be sure" if is_close else ""


def other_years(past: Spread) -> str:
    if past.seasons == 1:
        return f"{'at least ' if past.minimums else ''}{past.median:,.0f} in one earlier year"
    said = f"{past.low:,.0f} to {past.high:,.0f} in {past.seasons} earlier years"
    return f"{said} ({counted(past.minimums, 'minimum')})" if past.minimums else said
