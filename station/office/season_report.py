"""Gather the contents of a season's report, from one consistent view of the store."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from ingest.records import SampledCarcass
from station.errors import Invalid
from station.expansion.agreement import Agreement
from station.office.assessment import AssessedSeason, Assessment
from station.office.day_range import DayRange, assess_days
from station.office.escapement.composition import season_carcasses
from station.office.escapement.official import Escapement
from station.office.escapement.years import YearEscapement, years_of
from station.office.summary import SummaryRow, summary_row
from station.pipeline.agreement_details import agreement_in_detail
from station.pipeline.chart_data import fish_by_hour_of_day
from station.pipeline.forecast import SeasonForecast, forecast_of
from station.pipeline.total import Passage
from station.season.opening import OpenSeason, open_season
from station.store.database import Database
from station.store.sites import Site

PERCENTS_PASSED = (10, 25, 50, 75, 90)


@dataclass(frozen=True)
class SpeciesReport:
    assessment: Assessment
    passage: Passage
    escapement: Escapement
    #: The day by which each of `PERCENTS_PASSED` had passed; empty if no fish did.
    timing: list[date]
    #: The same for the middle of past seasons, on this year's calendar.
    usual_timing: list[date]
    #: Holds the past seasons' curves, where there is history enough.
    history: SeasonForecast | None
    by_hour: list[float | None]
    carcasses: list[SampledCarcass]
    summary: SummaryRow
    #: Each earlier year's official figure, and last this report's own.
    years: list[YearEscapement]


@dataclass(frozen=True)
class SeasonReport:
    site: Site
    year: int
    made_at: datetime
    inputs_version: str
    agreement: Agreement
    species: list[SpeciesReport]
    days: DayRange


def season_report(
    db: Database,
    site: str,
    year: int,
    species: str | None = None,
    *,
    rules: str | None = None,
    gap_model: bool | None = None,
    first: date | None = None,
    last: date | None = None,
    sex_correction: bool = True,
) -> SeasonReport:
    """Report on one species, or on every one that has an estimate or a sample."""
    with open_season(db, site, year) as season:
        names = [species] if species else season.site.settings.species
        assessed = (
            assess_days(
                season,
                name,
                rules=rules,
                gap_model=gap_model,
                first=first,
                last=last,
                sex_correction=sex_correction,
            )
            for name in names
        )
        parts = species_reports(season, assessed)
        if not parts:
            raise Invalid(f"{season.site.name} has nothing to report for {year}")
        return SeasonReport(
            season.site,
            year,
            season.now,
            season.inputs_version,
            # A report is passed on, so it names no observer.
            agreement_in_detail(season.pipeline),
            parts,
            DayRange(first, last),
        )


def species_reports(season: OpenSeason, assessed: Iterable[AssessedSeason]) -> list[SpeciesReport]:
    """Report on each species that has an estimate or a sample."""
    return [
        _species_report(season, each)
        for each in assessed
        if each.assessment.figure or each.escapement.composition
    ]


def days_passed(days: list[date], cumulative: list[float]) -> list[date]:
    """Find the first day on which each of `PERCENTS_PASSED` of the total was reached.

    >>> [day.day for day in days_passed([date(2024, 7, n) for n in (1, 2, 3)], [25, 80, 100])]
    [1, 1, 2, 2, 3]
    """
    if not cumulative or cumulative[-1] < 1:
        return []
    curve = list(zip(days, cumulative, strict=True))
    return [
        next(day for day, fish in curve if 100 * fish >= percent * cumulative[-1])
        for percent in PERCENTS_PASSED
    ]


def _species_report(season: OpenSeason, assessed: AssessedSeason) -> SpeciesReport:
    passage = assessed.passage
    timing = days_passed([d.date for d in passage.days], [d.cumulative for d in passage.days])
    try:
        history = (
            forecast_of(season.pipeline, passage.species, None, passage.rules) if timing else None
        )
    except Invalid:
        history = None
    past = (
        [
            days_passed(list(history.curve_dates), list(curve.cumulative))
            for curve in history.past_curves
        ]
        if history
        else []
    )
    carcasses = season_carcasses(season, passage.species)
    return SpeciesReport(
        assessed.assessment,
        passage,
        assessed.escapement,
        timing,
        [sorted(days)[len(days) // 2] for days in zip(*filter(None, past), strict=True)],
        history,
        fish_by_hour_of_day(season.pipeline.samples.tower, passage.species),
        carcasses.fish if carcasses else [],
        summary_row(assessed),
        _years_up_to(season, assessed.assessment),
    )


def _years_up_to(season: OpenSeason, found: Assessment) -> list[YearEscapement]:
    """End the official series with this assessment, so that a report gives its year one figure."""
    years = years_of(season, found.species, own_estimates=False)
    own = YearEscapement(
        site=found.site,
        year=found.year,
        species=found.species,
        basis=found.basis,
        figure=found.figure,
        goal=found.goal,
        judgement=found.judgement,
        filled_fish=found.filled_fish,
        filled_days=found.filled_days,
        to_date=found.to_date,
    )
    return [*(row for row in years if row.year < found.year), own]
