"""Compute a stored season's results, for commands, routes and other programs."""

from datetime import date
from typing import TYPE_CHECKING

from station.expansion.agreement import Agreement
from station.pipeline.agreement_details import agreement_in_detail
from station.pipeline.covariance import DayCovariance, day_covariance
from station.pipeline.observations import Observations
from station.pipeline.steps import Pipeline
from station.pipeline.targets import Targets, list_targets
from station.pipeline.total import Passage
from station.season.loading import ObservationLoader
from station.season.observers import season_observers
from station.season.opening import open_season
from station.season.review import ReviewRow, review_rows
from station.store.database import Database
from station.store.sites import get_site

if TYPE_CHECKING:
    from station.pipeline.backtest import Backtest
    from station.pipeline.forecast import SeasonForecast


def season_observations(db: Database, site: str, year: int) -> Observations:
    """Load a stored season's observations, for `station.pipeline.Pipeline`.

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    year
        The season.
    """
    with open_season(db, site, year) as season:
        # Loaded separately, so that nothing the caller does to them can reach the cache.
        temporary = db.cache.passing()
        return ObservationLoader(season, temporary.about(year), temporary).observations()


def season_passage(
    db: Database,
    site: str,
    year: int,
    species: str,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
    split: str | None = None,
) -> Passage:
    """Estimate daily passage and its total, in fish, with the goal and warnings.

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
    rules
        The rule set; by default the site's.
    gap_model
        Whether the run-timing model fills long gaps; by default as the rule set has it.
    first, last
        The days to report. They change no day's estimate.
    split
        "priors", or "tower" to correct the sonar's species by the tower's. By default the site's,
        or else the rule set's.
    """
    with open_season(db, site, year) as season:
        pipeline = season.pipeline
    return pipeline.passage(
        species, rules=rules, gap_model=gap_model, first=first, last=last, split=split
    )


def season_covariance(
    db: Database,
    site: str,
    year: int,
    species: str,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
    split: str | None = None,
) -> DayCovariance:
    """Give the covariance between the days of `season_passage`, in fish².

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    year
        The season.
    species, rules, gap_model, first, last, split
        As in `season_passage`.
    """
    with open_season(db, site, year) as season:
        pipeline = season.pipeline
    passage = pipeline.passage(
        species, rules=rules, gap_model=gap_model, first=first, last=last, split=split
    )
    return day_covariance(pipeline, passage, first, last)


def season_targets(db: Database, site: str, year: int, *, split: str | None = None) -> Targets:
    """List a season's sonar targets, with lengths in mm, and total the counted ones by species.

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    year
        The season.
    split
        "priors", or "tower" to correct the sonar's species by the tower's. By default the site's,
        or else the rule set's.
    """
    with open_season(db, site, year) as season:
        return list_targets(season.pipeline, split)


def season_agreement(db: Database, site: str, year: int) -> Agreement:
    """Compare the fish that tower and sonar saw, in the clear, rated periods that both watched.

    The groups name observers, so the result is not for the public.

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    year
        The season.
    """
    with open_season(db, site, year) as season:
        return agreement_in_detail(season.pipeline, season_observers(season))


def season_forecast(
    db: Database,
    site: str,
    year: int,
    species: str,
    on: date | None = None,
    *,
    rules: str | None = None,
    run: str | None = None,
) -> "SeasonForecast":
    """Forecast the final escapement, in fish, and the chance of the goal.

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
        The last day whose data are used; by default the last day with any.
    rules
        The rule set; by default the site's.
    run
        One of the species' runs; by default all of its fish together.
    """
    from station.pipeline.forecast import forecast_of

    with open_season(db, site, year) as season:
        pipeline = season.pipeline
    return forecast_of(pipeline, species, on, rules, run)


def season_review(db: Database, site: str, year: int) -> list[ReviewRow]:
    with open_season(db, site, year) as season:
        return review_rows(season)


def site_backtest(
    db: Database, site: str, species: str, *, earlier_only: bool = False
) -> "Backtest":
    """Score the hourly rules, species split, gap model and forecast on a site's seasons."""
    from station.pipeline.backtest import backtest_history

    next_year = get_site(db, site).season_now(db.clock()) + 1
    observations = season_observations(db, site, next_year)
    with open_season(db, site, next_year) as season:
        years = [year for year, row in season.stored_years.items() if row.tower_revision]
        sonar_years = [year for year in sorted(years) if season.stored_years[year].sonar_revision]
    counted = season_observations(db, site, max(years)) if years else None
    with_sonar = (_season_pipeline(db, site, year) for year in sonar_years)
    return backtest_history(
        observations, species, earlier_only=earlier_only, counted=counted, with_sonar=with_sonar
    )


def _season_pipeline(db: Database, site: str, year: int) -> Pipeline:
    with open_season(db, site, year) as season:
        return season.pipeline
