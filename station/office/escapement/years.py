"""List a site's years, each with the official figure that `official.py` chooses for it."""

from dataclasses import dataclass

from station.cache.steps import Versioned, cached_on_disk
from station.expansion.goals import GoalJudgement
from station.office.escapement.official import Basis, escapement_of, figure_over_passage
from station.season.opening import OpenSeason, latest_year, open_season
from station.settings.values import GoalRange
from station.store.database import Database
from station.store.escapements import Figure
from station.store.sites import get_site


@dataclass(frozen=True)
class YearEscapement:
    """One species' escapement in one year.

    Parameters
    ----------
    site, year, species
        Whose season it is.
    basis, figure
        The official figure, in fish, and what it is. Both are None in a year with no estimate.
    goal, judgement
        That year's goal, and the verdict on it. A season in progress has a verdict only once its
        count meets the goal, since before that it is the forecast's to give.
    filled_fish, filled_days
        Of a daily sheet, the fish on the days that the agency filled, and how many days those are.
    to_date
        Whether the figure is of a season still in progress.
    own_estimate
        The station's total of daily passage, if it has one and it was asked for.
    """

    site: str
    year: int
    species: str
    basis: Basis | None
    figure: Figure | None
    goal: GoalRange | None
    judgement: GoalJudgement | None
    filled_fish: float | None = None
    filled_days: int = 0
    to_date: bool = False
    own_estimate: Figure | None = None


def site_years(
    db: Database, site: str, species: str | None = None, *, own_estimates: bool = True
) -> list[YearEscapement]:
    """List each year's official escapement, oldest first, in the site's order of species.

    A year that has days on record but no estimate is listed without a figure.

    Parameters
    ----------
    db
        The open database.
    site
        The site's name.
    species
        One of the site's species, or an alias of it; by default all of them.
    own_estimates
        Whether to give the station's own estimates. Without them, a year that has a recorded
        figure or an agency's sheet needs no fit.
    """
    with open_season(db, site, latest_year(db, get_site(db, site))) as season:
        return years_of(season, species, own_estimates=own_estimates)


def years_of(
    season: OpenSeason, species: str | None = None, *, own_estimates: bool = True
) -> list[YearEscapement]:
    """Do what `site_years` does, for the site of any open season."""
    settings = season.site.settings
    names = [settings.species_called(species, season.site.name)] if species else settings.species
    rows = []
    for year in season.stored_years:
        opened = (season if year == season.year else season.passing(year)).versioned()
        for name in names:
            rows += season.site_cache(_rows, opened, year, name, own_estimates)
    return rows


@cached_on_disk
def _rows(
    opened: Versioned[OpenSeason], year: int, species: str, own_estimate: bool
) -> list[YearEscapement]:
    """Give a year's one row, or none if nothing is on record of the species."""
    season = opened.source
    whose = season.site.name, year, species
    goal = season.site.settings.goal_in(species, year)
    if not own_estimate and (official := figure_over_passage(season, species)):
        row = YearEscapement(
            *whose,
            official.basis,
            official.figure,
            goal,
            official.goal.judgement if official.goal else None,
            official.filled_fish,
            len(official.filled_days),
        )
        return [row]

    passage = season.pipeline.passage(species)
    found = escapement_of(season, passage)
    if not (found.total or passage.days or found.recorded):
        return []
    to_date = found.basis == "passage" and found.passage_to_date
    judgement = found.goal.judgement if found.goal else None
    if to_date and judgement and judgement.verdict == "cannot_yet_say":
        judgement = None
    row = YearEscapement(
        *whose,
        found.basis,
        found.total,
        goal,
        judgement,
        found.filled_fish,
        len(found.filled_days),
        to_date,
        found.passage if own_estimate else None,
    )
    return [row]
