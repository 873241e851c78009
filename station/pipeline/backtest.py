"""How the hourly rules, the gap model and the forecast would have done on a site's own counts."""

from dataclasses import dataclass, field

from station.errors import Invalid
from station.expansion import timing
from station.pipeline.hidden_hours import HiddenHoursScore, score_hidden_hours
from station.pipeline.observations import Observations


@dataclass(frozen=True)
class Backtest:
    site: str
    species: str
    gaps: tuple[timing.GapScore, ...]
    forecasts: tuple[timing.ForecastScore, ...]
    warnings: list[str]
    #: The hourly rules beside the plan's, on the season `hours_year`.
    hours: list[HiddenHoursScore] = field(default_factory=list)
    hours_year: int | None = None


def backtest_history(
    season: Observations, species: str, *, earlier_only: bool, counted: Observations | None = None
) -> Backtest:
    """Hide days and whole seasons before this one, and score the models that never saw them.

    `counted` is a season with tower counts, in which hours are hidden.
    """
    species = season.settings.species_called(species, season.site)
    hours = score_hidden_hours(counted, species) if counted else []
    by_the_hour = hours, counted.year if counted and hours else None
    history = season.history.site.passage.get(species, {})
    theirs = season.history.neighbour.passage.get(species, {})
    try:
        gaps = timing.backtest_gaps(history, theirs).scores
    except timing.TooLittleHistory as lack:
        if hours:
            return Backtest(season.site, species, (), (), [str(lack)], *by_the_hour)
        raise Invalid(f"there is too little history for a backtest. {lack}") from None
    try:
        forecasts = timing.backtest_forecast(history, earlier_only=earlier_only).scores
    except timing.TooLittleHistory as lack:
        return Backtest(season.site, species, gaps, (), [str(lack)], *by_the_hour)
    return Backtest(season.site, species, gaps, forecasts, [], *by_the_hour)
