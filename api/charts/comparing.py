"""Draw the charts that compare years and rivers."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num, num2date
from matplotlib.ticker import FuncFormatter, MaxNLocator

from api.charts.canvas import BLUE, GREEN, INK, ORANGE, PURPLE, RED, SKY, HoverText, date_axis, svg
from api.charts.passage import goal_band, official_mark, past_band
from api.charts.years import goals_by_year
from api.wording import comparison_words
from station.office.comparing.comparison import AlignedDay, Comparison, SeasonFigures, aligned_days
from station.office.comparing.runs import same_date
from station.phrases import day_text
from station.settings.values import GoalRange

Size = tuple[float, float]

#: Of the busiest day in any earlier year.
_TRICKLE_SHARE = 0.02

#: A colour and a line for each curve, so that neither has to tell them apart alone.
_LINES: tuple[tuple[str, Any], ...] = (
    (BLUE, "-"),
    (ORANGE, (0, (5, 1.5))),
    (GREEN, (0, (1, 1))),
    (PURPLE, (0, (4, 1, 1, 1))),
    (RED, (0, (2, 2))),
    (SKY, (0, (4, 1, 1, 1, 1, 1))),
    (INK, (0, (8, 2))),
)
_QUALITIES: dict[str, dict[str, Any]] = {
    "counted": {"facecolor": BLUE},
    "recorded": {"facecolor": ORANGE, "hatch": "xx"},
    "filled": {"facecolor": SKY, "hatch": "---"},
    "minimum": {"facecolor": "white", "hatch": "////"},
    "to date": {"facecolor": "white", "linestyle": "--"},
}


def curves(comparison: Comparison, what: Literal["cumulative", "fish"], size: Size) -> str:
    """Draw chosen seasons over the earlier ones' range, either cumulative or day by day."""
    days = aligned_days(comparison)
    x = date2num([day for day, _, _ in days])
    past = {
        day: (found.cumulative if what == "cumulative" else found.daily) if found else None
        for day, _, found in days
    }

    def draw(axes: Axes) -> None:
        marked: dict[str, list[tuple[float, float]]] = {"filled": [], "incomplete": []}
        for index, curve in enumerate(comparison.curves):
            own = [of_curves[index] for _, of_curves, _ in days]
            fish = np.array([getattr(day, what, None) for day in own], dtype=float)
            colour, dashes = _LINES[index]
            label = comparison_words.curve_name(comparison, curve)
            axes.plot(x, fish, color=colour, ls=dashes, lw=1.8 if index else 2.6, label=label)
            for at, day, height in zip(x, own, np.nan_to_num(fish), strict=True):
                if day and day.quality != "counted":
                    marked[day.quality].append((at, height))
        for quality, marker in (("filled", "o"), ("incomplete", "x")):
            if marked[quality]:
                style: dict[str, Any] = {"ms": 4, "color": INK, "mfc": "white", "mew": 0.9}
                label = f"{quality.capitalize()} day"
                axes.plot(*np.transpose(marked[quality]), marker, label=label, **style)
        past_band(axes, past)
        if what == "cumulative":
            goal_band(axes, comparison.goal)
            # A sheet's figure is where its own curve ends.
            if comparison.on and comparison.assessment.basis == "recorded":
                official_mark(axes, date2num(comparison.on), comparison.assessment.figure)
        axes.set(xlim=_run_dates(days), ylabel="Fish a day" if what == "fish" else "Fish")
        date_axis(axes)

    readings = []
    for at, (day, of_curves, _) in zip(x, days, strict=True):
        parts = [
            f"{comparison_words.season_name(comparison, curve)}: "
            f"{comparison_words.day_figure(found, what)}"
            for curve, found in zip(comparison.curves, of_curves, strict=True)
            if found
        ]
        usual = past[day]
        if usual:
            parts.append(f"{comparison_words.other_years(usual)}, median {usual.median:,.0f}")
        readings.append(HoverText(at, f"{day_text(day)}. {'; '.join(parts)}"))
    label = "Cumulative" if what == "cumulative" else "Daily"
    return svg(f"{label} passage beside other years", draw, size, readings)


def escapements(seasons: Sequence[SeasonFigures], goal: GoalRange | None, size: Size) -> str:
    """Draw one river's escapement by year, against each year's goal. `goal` is the present one."""

    def draw(axes: Axes) -> None:
        for quality, style in _QUALITIES.items():
            own = [each for each in seasons if comparison_words.quality(each) == quality]
            if own:
                years = [each.year for each in own]
                fish = [each.escapement.fish for each in own]
                label = quality.capitalize()
                axes.bar(years, fish, 0.75, edgecolor=BLUE, lw=0.9, label=label, **style)
        for each in seasons:
            total = each.escapement
            if total.low is not None and total.high is not None:
                axes.vlines(each.year, total.low, total.high, color=INK, lw=1)
        if all(each.goal == goal for each in seasons):
            goal_band(axes, goal)
        else:
            goals_by_year(axes, {each.year: each.goal for each in seasons})
        axes.set_ylabel("Fish")
        _year_axis(axes, seasons)

    readings = [HoverText(each.year, comparison_words.escapement(each)) for each in seasons]
    return svg(f"Escapement by year at {seasons[0].site}", draw, size, readings)


def timing(seasons: Sequence[SeasonFigures], year: int, size: Size) -> str:
    """Draw the middle half of each year's run, and its midpoint."""

    def dates(season: SeasonFigures) -> list[date]:
        return [same_date(day, season.year, year) for day in vars(season.quarter_points).values()]

    def draw(axes: Axes) -> None:
        for quality, style in _QUALITIES.items():
            own = [each for each in seasons if each.quality == quality]
            if not own:
                continue
            years = [each.year for each in own]
            first, half, last = np.transpose([date2num(dates(each)) for each in own])
            look: dict[str, Any] = {"edgecolor": BLUE, "lw": 0.9, "label": quality.capitalize()}
            axes.bar(years, last - first + 1, 0.6, bottom=first - 0.5, **look, **style)
            axes.plot(years, half, "o", color=INK, mec="white", ms=6)
        axes.plot([], [], "o", color=INK, ms=5, label="Half passed")
        axes.use_sticky_edges = False
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        axes.yaxis.set_major_formatter(_formatter(lambda y: day_text(num2date(y))))
        _year_axis(axes, seasons)

    readings = [HoverText(each.year, comparison_words.timing(each)) for each in seasons]
    return svg(f"Run timing by year at {seasons[0].site}", draw, size, readings)


def _run_dates(days: Sequence[AlignedDay]) -> tuple[float, float]:
    """Choose the dates to draw, without ends where only earlier years had a few fish."""
    most = [past.daily.high if past and past.daily else 0 for _, _, past in days]
    busy = [
        day
        for (day, of_curves, _), fish in zip(days, most, strict=True)
        if any(of_curves) or fish >= _TRICKLE_SHARE * max(most)
    ]
    busy = busy or [day for day, _, _ in days]
    return date2num(busy[0]) - 1, date2num(busy[-1]) + 1


def _year_axis(axes: Axes, seasons: Sequence[SeasonFigures]) -> None:
    # One or two years alone would be drawn as very wide bars.
    margin = max(0.8, (5 - (seasons[-1].year - seasons[0].year)) / 2)
    axes.set_xlim(seasons[0].year - margin, seasons[-1].year + margin)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(_formatter(lambda year: f"{year:.0f}"))


def _formatter(text_of: Callable[[float], str]) -> FuncFormatter:
    return FuncFormatter(lambda value, _: text_of(value))
