"""Draw the public page's two charts, small enough for a phone however long the season."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from api.charts.canvas import BLUE, GREEN, INK, date_axis, svg
from api.charts.passage import official_mark
from station.expansion.design import OBSERVED
from station.office.public.figures import PublicDay, PublicPassage

_SIZE_INCHES = (4.3, 3.0)


def daily(passage: PublicPassage) -> str:
    estimated = [day for day in passage.days if day.fish is not None]
    filled = [day for day in estimated if not _was_counted(day)]
    counted = [day for day in estimated if _was_counted(day)]

    def draw(axes: Axes) -> None:
        _bars(axes, counted, facecolor=BLUE, edgecolor=BLUE)
        _bars(axes, filled, facecolor="white", edgecolor=BLUE, hatch="/////")
        # One broken line, since a shape for each day would make a long season's page heavy.
        x: list[float] = []
        y: list[float] = []
        for day in estimated:
            if day.low is not None and day.high is not None:
                x += [_x(day), _x(day), np.nan]
                y += [day.low, day.high, np.nan]
        axes.plot(x, y, color=INK, linewidth=0.8)
        missing = [day for day in passage.days if day.fish is None]
        _crosses(axes, missing, [0] * len(missing))
        _finish(axes, passage, "Fish a day", min(day.fish or 0 for day in estimated))

    return svg("Fish each day. The table of days has the same figures.", draw, _SIZE_INCHES)


def cumulative(passage: PublicPassage) -> str:
    days = passage.days
    total = passage.total
    goal = passage.goal

    def draw(axes: Axes) -> None:
        to_date = [day.cumulative for day in days]
        axes.plot([_x(day) for day in days], to_date, color=BLUE, linewidth=2.2)
        short = [day for day in days if day.fish is None or day.partial]
        _crosses(axes, short, [day.cumulative for day in short])
        if total.low is not None and total.high is not None:
            axes.vlines(_x(days[-1]), total.low, total.high, color=INK)
        official_mark(axes, _x(days[-1]), passage.assessment.in_place_of_passage)
        if goal:
            axes.axhline(goal.low, color=GREEN, linestyle="--")
            if goal.high:
                axes.axhspan(goal.low, goal.high, color=GREEN, alpha=0.16, linewidth=0)
        _finish(axes, passage, "Fish so far", min(to_date))

    return svg("The running total. The table of days has the same figures.", draw, _SIZE_INCHES)


def _was_counted(day: PublicDay) -> bool:
    return (day.method in OBSERVED or day.method == "reported") and not day.partial


def _x(day: PublicDay) -> float:
    return float(date2num(day.date))


def _bars(axes: Axes, days: Sequence[PublicDay], **style: Any) -> None:
    """Draw daily bars. The outline shows a counted zero, which has no height."""
    if not days:
        return
    corners = []
    for day in days:
        left = _x(day) - 0.35
        right = _x(day) + 0.35
        corners.append([(left, 0), (left, day.fish), (right, day.fish), (right, 0)])
    outline = Path.make_compound_path_from_polys(np.array(corners))
    axes.add_patch(PathPatch(outline, linewidth=0.8, clip_on=False, zorder=1.9, **style))


def _crosses(axes: Axes, days: Sequence[PublicDay], heights: Sequence[float]) -> None:
    axes.plot([_x(day) for day in days], heights, "x", color=INK, markersize=4, clip_on=False)


def _finish(axes: Axes, passage: PublicPassage, label: str, least_fish: float) -> None:
    axes.autoscale_view()
    if least_fish >= 0:
        axes.set_ylim(0, max(axes.get_ylim()[1], 1))
    axes.set(xlim=(_x(passage.days[0]) - 2, _x(passage.days[-1]) + 2), ylabel=label)
    date_axis(axes)
