"""How the gap model and the forecast would have done on a site's own history."""

from dataclasses import dataclass

from station.errors import Invalid
from station.expansion import timing
from station.pipeline.observations import Observations


@dataclass(frozen=True)
class Backtest:
    site: str
    species: str
    gaps: tuple[timing.GapScore, ...]
    forecasts: tuple[timing.ForecastScore, ...]
    warnings: list[str]


def backtest_history(season: Observations, species: str, *, earlier_only: bool) -> Backtest:
    """Hide days and whole seasons before this one, and score the models that never saw them."""
    species = season.settings.species_called(species, season.site)
    history = season.history.site.passage.get(species, {})
    theirs = season.history.neighbour.passage.get(species, {})
    try:
        gaps = timing.backtest_gaps(history, theirs).scores
    except timing.TooLittleHistory as lack:
        raise Invalid(f"there is too little history for a backtest. {lack}") from None
    try:
        forecasts = timing.backtest_forecast(history, earlier_only=earlier_only).scores
    except timing.TooLittleHistory as lack:
        return Backtest(season.site, species, gaps, (), [str(lack)])
    return Backtest(season.site, species, gaps, forecasts, [])
