"""Put an assessment into sentences, for every page, command, bulletin and report."""

from datetime import date
from typing import TYPE_CHECKING

from station.expansion.goals import Goal, GoalJudgement
from station.phrases import count_text
from station.settings.values import GoalRange

if TYPE_CHECKING:
    from station.office.assessment import Assessment
    from station.office.escapement.official import OfficialFigure
    from station.office.escapement.years import YearEscapement
    from station.pipeline.forecast import SeasonForecast

BASES = {
    "recorded": "recorded estimate",
    "daily_sheet": "agency's daily sheet",
    "passage": "daily passage",
    "boat_survey": "boat survey",
}
NO_GOAL = "No escapement goal is set for this species."
_NO_FORECAST = {
    "before_season": "There is no forecast before the season's first count.",
    "no_estimate": "There is no forecast, since no day has an estimate to forecast from.",
    "not_from_passage": "There is no forecast, since the escapement is not from daily passage.",
    "season_over": "The season is over, so the verdict rests on its count and not on a forecast.",
    "too_little_history": "There is too little history for a forecast.",
}


def summary(found: "Assessment") -> list[str]:
    """Say the whole assessment but its notices. The first sentence is the one to lead with."""
    said = [headline(found), *details(found)]
    return [sentence for sentence in said if sentence]


def headline(found: "Assessment") -> str:
    """Give the advice and the figure, as a manager would read them aloud."""
    judgement = found.judgement
    if judgement is None or found.goal is None:
        return f"{_figure_clause(found)}."
    if judgement.rests_on == "forecast":
        return f"{verdict(found)} {_figure_clause(found)}."
    return f"{_figure_clause(found)}, {_count_clause(found, judgement, found.goal)}."


def details(found: "Assessment") -> list[str]:
    """Give the sentences that follow the headline."""
    said = [filled(found), interval(found)]
    if found.figure and found.goal is None:
        said.append(NO_GOAL)
    if found.forecast or found.why_no_forecast == "too_little_history":
        said.append(forecast(found))
    said.append(unofficial(found))
    return [sentence for sentence in said if sentence]


def verdict(found: "Assessment") -> str:
    """Give the verdict as a sentence by itself."""
    judgement = found.judgement
    if found.goal is None:
        return NO_GOAL
    if judgement is None:
        return "There is no estimate to set against the goal."
    named = f"the goal of {goal_range(found.goal)}"
    if judgement.rests_on == "count":
        return f"{_capital(_count_verdict(found, judgement, named, 'that'))}."
    if judgement.verdict == "cannot_yet_say":
        return (
            f"It cannot yet be said whether the run will reach {named} "
            f"(the chance is {chance(judgement.chance)})."
        )
    very = "very " if judgement.certainty == "very_likely" else ""
    will = {"below": "unlikely to reach", "within": "likely to reach", "above": "likely to exceed"}
    return f"The run is {very}{will[judgement.verdict]} {named} ({chance(judgement.chance)})."


def label(judgement: GoalJudgement) -> str:
    """Give the verdict in a few words, with its hedge, for a tag or a table's cell."""
    if judgement.verdict == "cannot_yet_say":
        return "Cannot yet say"
    said: str = "within or above" if judgement.or_above else judgement.verdict
    if judgement.rests_on == "forecast":
        very = "very " if judgement.certainty == "very_likely" else ""
        return _capital(f"{very}likely {'to be met' if judgement.verdict == 'within' else said}")
    if judgement.certainty == "too_close":
        said += ", too close to be sure"
    return _capital(said)


def amount(found: "Assessment") -> str:
    """Give the figure with its hedges, such as "at least 1,117 to date"."""
    if found.figure is None:
        return "no estimate"
    at_least = "at least " if found.figure.minimum else ""
    return f"{at_least}{round(found.figure.fish):,}{' to date' if found.to_date else ''}"


def stands_over_passage(official: "OfficialFigure") -> str:
    """Tell the reader of the station's own total that another figure is the official one."""
    at_least = "at least " if official.figure.minimum else ""
    return (
        "This is the station's own total. The official escapement is "
        f"{at_least}{round(official.figure.fish):,}, from the {BASES[official.basis]}."
    )


def filled(found: "Assessment | YearEscapement") -> str:
    """Say how much of a daily sheet's figure the agency filled. Empty for any other basis."""
    if found.figure is None or found.filled_fish is None:
        return ""
    if not found.filled_days:
        return "The agency filled no day."
    fish = f"{round(found.filled_fish):,} of those fish"
    if found.filled_fish > 0 and found.figure.fish > 0:
        share = found.filled_fish / found.figure.fish
        fish += f" ({share:.0%})" if share >= 0.01 else " (under 1%)"
    return f"The agency filled {count_text(found.filled_days, 'day')}, with {fish}."


def interval(found: "Assessment") -> str:
    """Say how sure the figure is."""
    figure = found.figure
    if figure is None:
        return ""
    if figure.low is None:
        return "There is no measure of how sure that is."
    if figure.high is None:
        return f"The 95% interval starts at {round(figure.low):,}, and has no upper limit."
    span = f"{round(figure.low):,} to {round(figure.high):,}"
    return f"The 95% interval{' for that minimum' if figure.minimum else ''} is {span}."


def forecast(found: "Assessment") -> str:
    """Give the forecast, or the reason that there is none."""
    made = found.forecast
    if made is None:
        return _NO_FORECAST[found.why_no_forecast or "no_estimate"]
    span = f"80% interval {made.low80:,.0f} to {made.high80:,.0f}"
    return f"The forecast for the whole run is {made.fish:,.0f} ({span})."


def unofficial(found: "Assessment") -> str:
    """Say that the figure is not under the site's own rules. Empty if it is."""
    if found.official or found.basis != "passage":
        return ""
    gaps = "filled" if found.gap_model else "left missing"
    return (
        f"This is under the {found.rules} rules with long gaps {gaps}, "
        "which are not the site's official rules."
    )


def facts(found: "Assessment") -> list[tuple[str, str]]:
    """Give the verdict and the forecast as labelled lines, for a table beside the figure."""
    lines = []
    if filled(found):
        lines.append(("Filled", filled(found)))
    if found.figure:
        lines.append(("Goal", verdict(found)))
    if found.forecast or found.why_no_forecast == "too_little_history":
        lines.append(("Forecast", forecast(found)))
    if unofficial(found):
        lines.append(("Rules", unofficial(found)))
    return lines


def forecast_facts(made: "SeasonForecast", found: "Assessment | None") -> list[tuple[str, str]]:
    """Give a forecast's labelled lines. `found` is None for one of a species' several runs.

    Where the verdict does not come with a forecast, as after the season, no chance is given.
    """
    span = f"80% interval {made.low80:,.0f} to {made.high80:,.0f}"
    lines = [
        ("Final escapement", f"{made.fish:,.0f} fish ({span})"),
        ("Passed", f"{made.share_passed:.0%} of the run; {made.passed:,.0f} fish on counted days"),
    ]
    if found and found.figure and found.forecast is None:
        lines.append(("Verdict", f"{forecast(found)} The model's figure is for comparison."))
    elif made.goal:
        ends = {"below": made.p_below, "within": made.p_within, "above": made.p_above}
        lines.append(("Reaching the goal", f"{chance(made.p_goal)} for {made.goal.low:,.0f} fish"))
        if made.goal.high:
            lines.append(("Ending", ", ".join(f"{end} {chance(p)}" for end, p in ends.items())))
    if study := made.mark_recapture:
        advice = "A study is called for." if study.triggered else "No study is called for."
        if study.undecided:
            advice = "It cannot be said whether a study is called for."
        lines.append(("Mark-recapture", " ".join([advice, *study.reasons])))
    return lines


def count_against(goal: Goal) -> str:
    """Set a count alone against its goal, for daily passage and for one of several runs."""
    bounds = goal_range(goal)
    if goal.verdict == "cannot_yet_say" and not goal.see_forecast:
        return f"{goal.in_words()} (the goal is {bounds})"
    return goal.in_words(f"the goal of {bounds}")


def goal_range(goal: Goal | GoalRange) -> str:
    return f"{goal.low:,.0f} to {goal.high:,.0f}" if goal.high else f"{goal.low:,.0f} or more"


def chance(p: float | None) -> str:
    """Give a probability as a percentage. A model is never certain."""
    p = p or 0
    return "under 1%" if p < 0.01 else "over 99%" if p > 0.99 else f"{p:.0%}"


def _figure_clause(found: "Assessment") -> str:
    from station.office.assessment import before_the_season

    species = "Chinook" if found.species == "chinook" else found.species
    figure = found.figure
    if figure is None:
        if found.why_no_forecast == "before_season" and found.first_day and found.as_of:
            return before_the_season(found.year, found.first_day, found.as_of)
        name = found.species.title()
        return f"There is no estimate of {name} for {found.year} yet. That is not a count of zero"
    fish = f"{'at least' if figure.minimum else 'an estimated'} {round(figure.fish):,} {species}"
    if found.basis == "recorded":
        return f"The recorded escapement for {found.year} is {fish}"
    if found.basis == "daily_sheet":
        return f"The agency's daily sheet for {found.year} gives {fish}"
    if found.basis == "boat_survey":
        return f"A boat survey in {found.year} found {fish}"
    return f"{_through(found.through)}, {fish} {'have passed' if found.to_date else 'passed'}"


def _through(day: date | None) -> str:
    return f"Through {day.day} {day:%B}" if day else "So far"


def _count_clause(found: "Assessment", judgement: GoalJudgement, goal: GoalRange) -> str:
    said = _count_verdict(found, judgement, f"the goal of {goal_range(goal)}", "which")
    if judgement.verdict != "cannot_yet_say":
        return said
    return f"{'and' if found.to_date else 'but'} {said}"


def _count_verdict(found: "Assessment", judgement: GoalJudgement, named: str, subject: str) -> str:
    if judgement.verdict == "cannot_yet_say":
        if found.to_date:
            return f"it is too early to say whether {named} will be met"
        return f"too much is uncertain to say whether {named} was met"
    hedge = ", though too close to be sure" if judgement.certainty == "too_close" else ""
    has_no_upper_bound = found.goal is not None and not found.goal.high
    if judgement.or_above or (judgement.verdict == "within" and has_no_upper_bound):
        return f"{subject} {'already ' if found.to_date else ''}meets {named}{hedge}"
    return f"{subject} is {judgement.verdict} {named}{hedge}"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
