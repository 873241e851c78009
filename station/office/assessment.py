"""Assess a season against its goal, once, for every page, command and report to print."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Any, Literal

from pydantic import TypeAdapter

from station.errors import Invalid
from station.expansion.design import RULES, RuleName
from station.expansion.goals import GoalChances, GoalJudgement, judge_goal
from station.office.escapement.official import Basis, Escapement, escapement_of
from station.pipeline.daily_sheet import on_unused_days
from station.pipeline.notices.notice import Notice
from station.pipeline.observations import Observations
from station.pipeline.total import Passage
from station.season.opening import OpenSeason, open_season
from station.settings.values import GoalRange
from station.store.database import Database
from station.store.escapements import Figure

if TYPE_CHECKING:
    from station.pipeline.forecast import SeasonForecast

WhyNoForecast = Literal[
    "before_season", "no_estimate", "not_from_passage", "season_over", "too_little_history"
]


@dataclass(frozen=True)
class RunForecast:
    """The whole run's forecast from data up to `on`, in fish, with its 80% interval.

    The chances are of where it ends. They are None where the site has no goal.
    """

    on: date
    fish: float
    low80: float
    high80: float
    p_goal: float | None
    p_below: float | None
    p_within: float | None
    p_above: float | None


@dataclass(frozen=True)
class Assessment:
    """Where one species' season stands at a site, as of a date.

    Parameters
    ----------
    site, year, species
        Whose season it is.
    as_of
        The last day whose data were used. None in a season with no days.
    first_day
        The season's first day, if it has any.
    basis
        What `figure` is: a recorded estimate, an agency's daily sheet, the total of daily passage,
        or a boat survey.
    figure
        The fish, their 95% interval, and whether they are a minimum. None without an estimate.
    to_date
        Whether the figure is of a season still in progress.
    through
        The last day that has an estimate of passage.
    goal
        The site's escapement goal for the species, if it has one.
    judgement
        The verdict on the goal, and how sure it is. None without a goal or a figure.
    forecast, why_no_forecast
        One of the two is None. Only a run that is under way has a forecast.
    rules, gap_model
        How daily passage was worked out.
    official
        Whether those are the site's own rules, with their own choice of gap model.
    notices
        What a reader should know of the figure and the forecast.
    filled_fish, filled_days
        Of a daily sheet, the fish on the days that the agency filled, and how many days those are.
    """

    site: str
    year: int
    species: str
    as_of: date | None
    first_day: date | None
    basis: Basis | None
    figure: Figure | None
    to_date: bool
    through: date | None
    goal: GoalRange | None
    judgement: GoalJudgement | None
    forecast: RunForecast | None
    why_no_forecast: WhyNoForecast | None
    rules: RuleName
    gap_model: bool
    official: bool
    notices: tuple[Notice, ...] = ()
    filled_fish: float | None = None
    filled_days: int = 0

    @property
    def in_place_of_passage(self) -> Figure | None:
        """The figure, if it is a recorded one or an agency's, which daily passage does not give."""
        return self.figure if self.basis in ("recorded", "daily_sheet") else None

    def to_json(self) -> dict[str, Any]:
        """Give the assessment as plain JSON values, which `from_json` reads back."""
        document: dict[str, Any] = _adapter().dump_python(self, mode="json")
        return document

    @staticmethod
    def from_json(document: dict[str, Any]) -> "Assessment":
        """Read back an assessment that was stored."""
        return _adapter().validate_python(document)


@cache
def _adapter() -> TypeAdapter[Assessment]:
    return TypeAdapter(Assessment)


@dataclass(frozen=True)
class AssessedSeason:
    """An assessment, with the passage and the escapement that it was made from."""

    assessment: Assessment
    passage: Passage
    escapement: Escapement
    #: The day after which the season's data were left out, if any were.
    cut_off: date | None


@dataclass(frozen=True, kw_only=True)
class AssessedEscapement(Escapement):
    """A season's escapement, with its assessment."""

    assessment: Assessment


def season_assessment(
    db: Database,
    site: str,
    year: int,
    species: str,
    on: date | None = None,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
) -> Assessment:
    """Assess a season: its figure in fish, the verdict on its goal, its forecast and its notices.

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    year
        The season.
    species
        One of the site's species, or an alias of it.
    on
        The last day whose data are used; by default all of the season's.
    rules, gap_model
        For the passage total, as in `season_passage`.
    """
    with open_season(db, site, year) as season:
        return assess(season, species, on, rules=rules, gap_model=gap_model).assessment


def assessed_escapement(
    db: Database,
    site: str,
    year: int,
    species: str,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    sex_correction: bool = True,
) -> AssessedEscapement:
    """Give what `season_escapement` does, with the season's assessment."""
    with open_season(db, site, year) as season:
        made = assess(
            season, species, rules=rules, gap_model=gap_model, sex_correction=sex_correction
        )
    return AssessedEscapement(**vars(made.escapement), assessment=made.assessment)


def assess(
    season: OpenSeason,
    species: str,
    on: date | None = None,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    sex_correction: bool = True,
    figure_only: bool = False,
) -> AssessedSeason:
    """Assess an open season, from nothing later than `on`.

    With `figure_only` there is no forecast, and so no verdict, which the forecast could change.
    """
    settings = season.site.settings
    species = settings.species_called(species, season.site.name)
    span = season.pipeline.days(species, settings.rules).season
    cut_off = _cut_off(season, on, span[-1] if span else None)
    pipeline = season.pipeline.as_of(cut_off) if cut_off else season.pipeline
    passage = pipeline.passage(species, rules=rules, gap_model=gap_model)
    escapement = escapement_of(season, passage, sex_correction, until=cut_off)

    first_day = span[0] if span else None
    to_date = escapement.basis == "passage" and (passage.total.to_date or cut_off is not None)
    made: SeasonForecast | WhyNoForecast | None
    if figure_only:
        made = None
    elif cut_off and first_day and cut_off < first_day:
        made = "before_season"
    else:
        made = _forecast(season, passage, escapement, cut_off, to_date)
    forecast = None if isinstance(made, str) else made

    official = settings.rules, RULES[settings.rules].gap_model_by_default
    assessment = Assessment(
        site=passage.site,
        year=passage.year,
        species=species,
        as_of=cut_off or (passage.days[-1].date if passage.days else None),
        first_day=first_day,
        basis=escapement.basis,
        figure=escapement.total,
        to_date=to_date,
        through=max((day.date for day in passage.days if day.fish is not None), default=None),
        goal=settings.goal_in(species, passage.year),
        judgement=None if figure_only else _judgement(escapement, to_date, forecast),
        forecast=_figures_of(forecast) if forecast else None,
        why_no_forecast=made if isinstance(made, str) else None,
        rules=passage.rules,
        gap_model=passage.gap_model,
        official=(passage.rules, passage.gap_model) == official,
        notices=_notices(pipeline.observations, passage, escapement, forecast),
        filled_fish=escapement.filled_fish,
        filled_days=len(escapement.filled_days),
    )
    return AssessedSeason(assessment, passage, escapement, cut_off)


def before_the_season(year: int, first_day: date, on: date) -> str:
    """Say that a date is too early. A refusal and an assessment use the same words."""
    return f"The {year} season began on {first_day}, so nothing had been counted by {on}"


def _cut_off(season: OpenSeason, on: date | None, last_day: date | None) -> date | None:
    """Check `on`, and return it if the season has days after it."""
    if on is None:
        return None
    if season.site.settings.season_of(on) != season.year:
        raise Invalid.of_field("on", f"{on} is not in the {season.year} season")
    if on > season.today:
        raise Invalid.of_field("on", f"{on} has not come yet at {season.site.name}")
    return on if last_day and on < last_day else None


def _forecast(
    season: OpenSeason,
    passage: Passage,
    escapement: Escapement,
    cut_off: date | None,
    to_date: bool,
) -> "SeasonForecast | WhyNoForecast":
    """Forecast a run that is under way, or say why there is no forecast."""
    if escapement.basis is None:
        return "no_estimate"
    if escapement.basis == "daily_sheet":
        return "season_over"
    if escapement.basis != "passage":
        return "not_from_passage"
    # A station can go quiet for days, as in a flood, while its run goes on.
    is_this_season = season.site.settings.season_of(season.today) == season.year
    stopped_early = is_this_season and "went_on_after" in passage.total.minimum_because
    if not (to_date or stopped_early):
        return "season_over"

    from station.pipeline.forecast import forecast_of

    try:
        made = forecast_of(season.pipeline, passage.species, cut_off, passage.rules)
    except Invalid:
        return "too_little_history" if to_date else "season_over"
    return made if to_date or season.today <= made.curve_dates[-1] else "season_over"


def _figures_of(made: "SeasonForecast") -> RunForecast:
    chances = made.p_goal, made.p_below, made.p_within, made.p_above
    return RunForecast(made.on, made.fish, made.low80, made.high80, *chances)


def _judgement(
    escapement: Escapement, to_date: bool, forecast: "SeasonForecast | None"
) -> GoalJudgement | None:
    goal = escapement.goal
    figure = escapement.total
    if goal is None or figure is None:
        return None
    chances = None
    if forecast and forecast.p_goal is not None:
        chances = GoalChances(forecast.p_goal, forecast.p_above or 0.0)
    return judge_goal(
        figure.fish,
        goal.low,
        goal.high,
        interval=(figure.low, figure.high),
        minimum=figure.minimum,
        could_reach=goal.verdict == "cannot_yet_say",
        to_date=to_date,
        chances=chances,
    )


def _notices(
    season: Observations,
    passage: Passage,
    escapement: Escapement,
    forecast: "SeasonForecast | None",
) -> tuple[Notice, ...]:
    """Gather the notices of the official figure and of its forecast, without repeats."""
    found = list(escapement.notices)
    if escapement.basis is None and passage.days:
        found += [*passage.notices, *on_unused_days(season, passage.species)]
    if forecast:
        # The forecast repeats some of the total's checks, in words of its own.
        codes = {notice.code for notice in found}
        found += [notice for notice in forecast.notices if notice.code not in codes]
    return tuple(dict.fromkeys(found))
