"""Label the parts of a comparison."""

from api.wording.assessment_words import BASES
from station.office.comparing.comparison import Comparison, Curve, SeasonFigures
from station.office.comparing.past_range import Spread
from station.office.comparing.runs import RunDay
from station.phrases import count_text, day_text


def season_name(comparison: Comparison, curve: Curve) -> str:
    return f"{curve.site} {curve.year}" if comparison.beside else str(curve.year)


def curve_name(comparison: Comparison, curve: Curve) -> str:
    name = season_name(comparison, curve)
    return name if curve.quality == "counted" else f"{name} ({curve.quality})"


def day_figure(day: RunDay, what: str) -> str:
    if what == "cumulative":
        return f"{day.cumulative:,.0f}"
    if day.fish is None:
        return "missing"
    return f"{day.fish:,.0f}" + ("" if day.quality == "counted" else f" ({day.quality})")


def quality(season: SeasonFigures) -> str:
    return "to date" if season.escapement.to_date else season.escapement.quality


def filled(season: SeasonFigures) -> str:
    """Say how much of a year's figure was filled; empty if next to none was."""
    total = season.escapement
    if total.filled_fish is not None:
        is_filled = total.filled_fish or season.quality == "filled"
        return f"{total.filled_fish:,.0f} filled" if is_filled else ""
    if total.basis == "passage" and (season.filled_share or 0) >= 0.005:
        return f"{season.filled_share:.0%} filled"
    return ""


def past_escapements(past: Spread) -> str:
    median = f", with a median of {past.median:,.0f}" if past.seasons > 1 else ""
    return f"The escapement was {other_years(past)}{median}."


def escapement(season: SeasonFigures) -> str:
    total = season.escapement
    at_least = "at least " if total.quality == "minimum" else ""
    said = f"{season.year}: {at_least}{total.fish:,.0f} fish"
    if total.low is not None and total.high is not None:
        said += f" ({total.low:,.0f} to {total.high:,.0f})"
    said += f"; {quality(season)}, from {BASES[total.basis]}"
    return f"{said}; {filled(season)}" if filled(season) else said


def timing(season: SeasonFigures) -> str:
    quarter, half, three_quarters = map(day_text, vars(season.quarter_points).values())
    said = f"a quarter by {quarter}, half by {half}, three quarters by {three_quarters}"
    return f"{season.year}: {said}; {season.quality}"


def other_years(past: Spread) -> str:
    if past.seasons == 1:
        return f"{'at least ' if past.minimums else ''}{past.median:,.0f} in one earlier year"
    said = f"{past.low:,.0f} to {past.high:,.0f} in {past.seasons} earlier years"
    return f"{said} ({count_text(past.minimums, 'minimum')})" if past.minimums else said
