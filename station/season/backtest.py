"""How the gap model and the forecast would have done on a site's own history."""

from dataclasses import dataclass

from station.errors import Invalid
from station.expansion import timing
from station.season.history import neighbour_past, past_passage
from station.season.snapshot import open_season
from station.sites import get_site
from station.store.database import Database


@dataclass(frozen=True)
class Backtest:
    site: str
    species: str
    gaps: tuple[timing.GapScore, ...]
    forecasts: tuple[timing.ForecastScore, ...]
    warnings: list[str]


def site_backtest(db: Database, site: str, species: str, *, earlier_only: bool = False) -> Backtest:
    """Hide days and whole seasons, and score the models that never saw them."""
    next_year = get_site(db, site).wall_clock(db.clock()).year + 1
    with open_season(db, site, next_year) as season:
        species = season.site.species_called(species)
        history, theirs = past_passage(season, species), neighbour_past(season, species)
    try:
        gaps = timing.backtest_gaps(history, theirs).scores
    except timing.TooLittleHistory as lack:
        raise Invalid(f"there is too little history for a backtest. {lack}") from None
    try:
        forecasts = timing.backtest_forecast(history, earlier_only=earlier_only).scores
    except timing.TooLittleHistory as lack:
        return Backtest(season.site.name, species, gaps, (), [str(lack)])
    return Backtest(season.site.name, species, gaps, forecasts, [])
