"""Total a season on several rivers, with a row for each river and species."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import TYPE_CHECKING

from station.errors import Invalid
from station.expansion.design import Method, RuleName
from station.export_table import ExportTable
from station.office.assessment import AssessedSeason
from station.office.day_range import assess_days
from station.office.escapement.official import Basis
from station.season.opening import season_in
from station.store.database import Database
from station.store.escapements import Figure
from station.store.sites import list_sites

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class SummaryRow:
    """One river's season of one species.

    Parameters
    ----------
    site, species
        Whose season it is.
    fish, se
        The total and its standard error. None where there is no estimate.
    basis
        What `fish` is: the total of daily passage, or a figure that takes its place.
    minimum, to_date
        Whether more fish may have passed, and whether the season is still in progress.
    first_day, last_day, by_method, share_by_method
        The days summed, and each method's fish and share. Only a total of passage has them.
    rules
        How daily passage was worked out.
    escapement, escapement_basis
        The official figure. It differs from `fish` only where a rule set was asked for.
    warnings
        What a reader should know of `fish`.
    """

    site: str
    species: str
    fish: float | None
    se: float | None
    basis: Basis | None
    minimum: bool | None
    to_date: bool
    first_day: date | None
    last_day: date | None
    by_method: dict[Method, float]
    share_by_method: dict[Method, float]
    rules: RuleName
    escapement: float | None
    escapement_basis: Basis | None
    warnings: list[str]


@dataclass(frozen=True)
class SeasonSummary:
    year: int
    rows: list[SummaryRow]

    def to_frame(self) -> "pd.DataFrame":
        """Return the rows as a table."""
        columns = [each.name for each in fields(SummaryRow)]
        return ExportTable([vars(row) for row in self.rows], columns).to_frame()


def season_summary(
    db: Database,
    year: int,
    sites: Sequence[str] | None = None,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
    may_see: Callable[[str], bool] = lambda _: True,
) -> SeasonSummary:
    """Give each river's and species' total, in fish, from one consistent view of the store.

    Parameters
    ----------
    db
        The open database.
    year
        The season.
    sites
        The sites' names; by default every site that has an estimate for the year.
    rules, gap_model
        As in `season_passage`. With either, a row is the total of daily passage so worked out,
        even where another figure is the official one.
    first, last
        The days to sum; by default each season's own.
    may_see
        Given a site's name, says whether it may be among the default sites.
    """
    names = sites or [site.name for site in list_sites(db) if may_see(site.name)]
    wants_passage = rules is not None or gap_model is not None
    by_site: dict[str, list[SummaryRow]] = {}
    with db.reading() as connection:
        for name in names:
            season = season_in(db, connection, name, year)
            assessed = [
                assess_days(
                    season, species, rules=rules, gap_model=gap_model, first=first, last=last
                )
                for species in season.site.settings.species
            ]
            if sites or any(each.assessment.figure for each in assessed):
                by_site[season.site.name] = [summary_row(each, wants_passage) for each in assessed]
    if not by_site:
        raise Invalid(f"no site has an estimate for {year}")
    return SeasonSummary(year, [row for rows in by_site.values() for row in rows])


def summary_row(assessed: AssessedSeason, wants_passage: bool = False) -> SummaryRow:
    """Give a season's official figure, or if asked its total of passage, where it has one."""
    found = assessed.assessment
    passage = assessed.passage
    total = passage.total
    official = found.figure
    is_passage = found.basis == "passage" or (wants_passage and bool(total.by_method))
    figure = official
    notices = list(found.notices)
    if is_passage and found.basis != "passage":
        figure = Figure(**vars(total))
        notices = passage.notices
    return SummaryRow(
        site=found.site,
        species=found.species,
        fish=figure.fish if figure else None,
        se=figure.se if figure else None,
        basis="passage" if is_passage else found.basis,
        minimum=figure.minimum if figure else None,
        to_date=total.to_date and is_passage,
        first_day=passage.days[0].date if is_passage else None,
        last_day=passage.days[-1].date if is_passage else None,
        by_method=total.by_method if is_passage else {},
        share_by_method=total.share_by_method if is_passage else {},
        rules=found.rules,
        escapement=official.fish if official else None,
        escapement_basis=found.basis,
        warnings=[notice.text for notice in notices if not notice.minor],
    )
