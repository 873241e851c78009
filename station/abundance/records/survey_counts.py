"""Turn counts by date and place into a boat count, a peak count or an area under the curve."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

from station.abundance.auc import Area, FittedRun, auc_likelihood, auc_trapezoid
from station.abundance.inputs import (
    Amount,
    Count,
    Day,
    Located,
    Positive,
    PositiveShare,
    Rows,
    Several,
    Text,
    checked,
    locate,
    not_more,
    require,
)
from station.abundance.surveys import BoatCount, PeakExpansion, boat_survey, peak_count_expansion


@dataclass(frozen=True, kw_only=True)
class SurveyCount(Located):
    """One section or tributary on one day. With `live` None, it was not surveyed.

    `dead` is the carcasses counted that day. `carcasses_to_date` is an estimate of all deaths
    there so far, and is used only by the likelihood fit.
    """

    date: Day
    live: Count | None = None
    dead: Count | None = None
    place: Text = "all"
    carcasses_to_date: Amount | None = None


@dataclass(frozen=True)
class BoatSeason(BoatCount):
    """The survey with the highest count."""

    date: datetime.date
    by_date: dict[datetime.date, int]


@dataclass(frozen=True)
class PeakSeason(PeakExpansion):
    peak_by_place: dict[str, int]


@dataclass(frozen=True)
class AreaSeason(Area):
    """Days in the curve count from `day_zero`."""

    day_zero: datetime.date


@dataclass(frozen=True)
class FittedSeason(FittedRun):
    """Days in the curves count from `day_zero`."""

    day_zero: datetime.date


Surveys = dict[datetime.date, dict[str, SurveyCount]]


def _by_date(
    counts: Sequence[SurveyCount], places: Sequence[str] | None
) -> tuple[Surveys, list[str]]:
    surveys: Surveys = {}
    for index, row in enumerate(counts):
        at = f"counts, {locate(row, index)}"
        require(
            not places or row.place in places,
            f"{at}: {row.place} is not a listed place",
            naming=["counts"],
        )
        require(
            row.live is not None or not row.dead,
            f"{at}: dead fish but no live count; 0 is a count",
            naming=["counts"],
        )
        day = surveys.setdefault(row.date, {})
        require(
            row.place not in day,
            f"{at}: {row.place} was already counted on {row.date}",
            naming=["counts"],
        )
        day[row.place] = row
    everywhere = list(dict.fromkeys(places or [row.place for row in counts]))
    not_more("counts: the number of dates", len(surveys), "the limit", 400)
    not_more("counts: the number of places", len(everywhere), "the limit", 500)
    require(any(row.live is not None for row in counts), "nothing was surveyed", of="counts")
    years = (max(surveys) - min(surveys)).days / 365
    require(years < 1, f"{min(surveys)} and {max(surveys)} are not in one season", of="counts")
    return dict(sorted(surveys.items())), everywhere


def _live_and_dead(row: SurveyCount | None) -> int | None:
    return None if row is None or row.live is None else row.live + (row.dead or 0)


@checked
def boat_survey_records(
    counts: Rows[SurveyCount], sections: Several[Text] | None = None
) -> BoatSeason:
    """The highest of a season's boat surveys. Dates are never added: they see the same fish."""
    surveys, sections = _by_date(counts, sections)
    results = {}
    for date, rows in surveys.items():
        fish = [_live_and_dead(rows.get(section)) for section in sections]
        if any(count is not None for count in fish):
            results[date] = boat_survey(fish, sections)
    by_date = {date: result.minimum_escapement for date, result in results.items()}
    peak = max(by_date, key=by_date.__getitem__)
    best = results[peak]
    if len(results) > 1:
        note = f"The highest of {len(results)} survey dates, {peak}, is used; dates are not added."
        best = replace(best, warnings=(*best.warnings, note))
    return BoatSeason(**vars(best), date=peak, by_date=by_date)


@checked
def peak_count_records(
    counts: Rows[SurveyCount],
    factor: Positive,
    factor_se: Amount,
    tributaries: Several[Text] | None = None,
) -> PeakSeason:
    """Expand the sum of each tributary's own highest count of live and dead fish."""
    surveys, tributaries = _by_date(counts, tributaries)
    peaks = {}
    for place in tributaries:
        seen = [_live_and_dead(rows.get(place)) for rows in surveys.values()]
        peaks[place] = max((fish for fish in seen if fish is not None), default=-1)
        require(
            peaks[place] >= 0, f"{place} was never surveyed, and missing is not zero", of="counts"
        )
    expansion = peak_count_expansion(list(peaks.values()), factor, factor_se)
    return PeakSeason(**vars(expansion), peak_by_place=peaks)


def _totals(
    counts: Sequence[SurveyCount], column: str, warnings: list[str]
) -> dict[datetime.date, float]:
    """A column's sum on each date that has it for every place."""
    surveys, places = _by_date(counts, None)
    totals = {}
    for date, rows in surveys.items():
        values = [getattr(row, column) for row in rows.values() if getattr(row, column) is not None]
        if len(values) == len(places):
            totals[date] = sum(values)
        elif values:
            warnings.append(f"{date} is left out: {column} is missing for some places.")
    return totals


@checked
def auc_records(
    counts: Rows[SurveyCount],
    residence_days: Positive,
    observer_efficiency: PositiveShare = 1.0,
    zero_before: Day | None = None,
    zero_after: Day | None = None,
) -> AreaSeason:
    """Trapezoid area under the live counts, with dates on which no fish are assumed present."""
    warnings: list[str] = []
    live = list(_totals(counts, "live", warnings).items())
    require(live, "no date has a live count for every place", of="counts")
    require(
        not zero_before or zero_before < live[0][0],
        "zero_before must precede the first survey",
        naming=["zero_before"],
    )
    require(
        not zero_after or zero_after > live[-1][0],
        "zero_after must follow the last survey",
        naming=["zero_after"],
    )
    live = ([(zero_before, 0.0)] if zero_before else []) + live
    live += [(zero_after, 0.0)] if zero_after else []
    require(
        live[0][1] == live[-1][1] == 0,
        "counts must start and end at zero; give zero_before and zero_after",
        naming=["counts"],
    )
    start = live[0][0]
    days = [(date - start).days for date, _ in live]
    area = auc_trapezoid(days, [fish for _, fish in live], residence_days, observer_efficiency)
    return AreaSeason(**vars(replace(area, warnings=(*warnings, *area.warnings))), day_zero=start)


@checked
def auc_likelihood_records(
    counts: Rows[SurveyCount],
    residence_days: Positive | None = None,
    carcass_error_ratio: Positive = 1.0,
    fish_handled: Count = 0,
) -> FittedSeason:
    """Fit the run to live counts and `carcasses_to_date`, or to live counts and a known stay."""
    warnings: list[str] = []
    live, dead = (_totals(counts, column, warnings) for column in ("live", "carcasses_to_date"))
    require(live, "no date has a live count for every place", of="counts")
    start = min(live)
    fit = auc_likelihood(
        [(date - start).days for date in live],
        list(live.values()),
        list(dead.values()) or None,
        [(date - start).days for date in dead] or None,
        residence_days,
        carcass_error_ratio,
        fish_handled,
    )
    return FittedSeason(**vars(replace(fit, warnings=(*warnings, *fit.warnings))), day_zero=start)
