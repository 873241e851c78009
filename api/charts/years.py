"""Draw a river's official escapements by year, each against the goal of its own year."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from api.charts.canvas import BLUE, GREEN, INK, svg
from station.office.escapement.years import YearEscapement
from station.settings.values import GoalRange

_STYLES: dict[str, dict[str, Any]] = {
    "Escapement": {"facecolor": BLUE},
    "Minimum": {"facecolor": "white", "hatch": "////"},
    "To date": {"facecolor": "white", "linestyle": "--"},
}


def years_against_goals(years: Sequence[YearEscapement], size_inches: tuple[float, float]) -> str:
    """Draw a bar for each year. A year without an estimate has a cross, so it is not read as 0."""

    def draw(axes: Axes) -> None:
        for label, style in _STYLES.items():
            bars = {
                row.year: row.figure.fish for row in years if row.figure and _kind(row) == label
            }
            if bars:
                axes.bar(list(bars), list(bars.values()), 0.75, ec=BLUE, label=label, **style)
        spans = [
            (row.year, row.figure.low, row.figure.high)
            for row in years
            if row.figure and row.figure.low is not None and row.figure.high is not None
        ]
        if spans:
            at, low, high = zip(*spans, strict=True)
            axes.vlines(at, low, high, color=INK, lw=1, label="95% interval")
        known = {row.year for row in years if row.figure}
        if blank := [
            year for year in range(years[0].year, years[-1].year + 1) if year not in known
        ]:
            axes.plot(blank, [0] * len(blank), "x", color=INK, clip_on=False, label="No estimate")
        goals_by_year(axes, {row.year: row.goal for row in years})
        axes.set(xlim=(years[0].year - 0.8, years[-1].year + 0.8), ylim=(0, None), ylabel="Fish")
        axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda year, _: f"{year:.0f}"))

    return svg("Escapement by year against the goal", draw, size_inches)


def _kind(row: YearEscapement) -> str:
    if row.to_date:
        return "To date"
    return "Minimum" if row.figure and row.figure.minimum else "Escapement"


def goals_by_year(axes: Axes, goals: Mapping[int, GoalRange | None]) -> None:
    """Draw each goal over the years in which it applied, which are given in order."""
    label = "Goal"
    for goal, years in groupby(goals, goals.get):
        if goal is None:
            continue
        own = list(years)
        ends = own[0] - 0.5, own[-1] + 0.5
        bounds = [goal.low, goal.high] if goal.high else [goal.low]
        if goal.high:
            axes.fill_between(ends, goal.low, goal.high, color=GREEN, alpha=0.16, lw=0, zorder=0)
        axes.hlines(bounds, *ends, color=GREEN, linestyle="--", lw=1.2, label=label)
        label = ""
