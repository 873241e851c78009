"""Charts of a season's passage."""

from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from api import wording
from api.charts import canvas
from api.charts.canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SKY, date_axis, svg
from station.expansion.standing import Goal
from station.pipeline.total import Passage

_COLOURS = {
    "tower": BLUE,
    "tower_one_shift": SKY,
    "sonar": ORANGE,
    "moving_average": GREEN,
    "run_timing": PURPLE,
    "reported": GREY,
    "message": "#d55e00",
}


def daily(
    passage: Passage,
    address_of: Callable[[date], str] | None = None,
    size_inches: tuple[float, float] = canvas.WIDE,
) -> str:
    """Bars coloured by method, with 95% intervals. Each day's column links to its workings."""
    days, x = passage.days, date2num([day.date for day in passage.days])

    def draw(axes: Axes) -> None:
        for method, colour in _COLOURS.items():
            if at := [i for i, day in enumerate(days) if day.method == method and not day.partial]:
                fish = [days[i].fish or 0 for i in at]
                axes.bar(x[at], fish, 0.8, color=colour, label=wording.METHODS[method])
                # A zero has no bar, and must not look like a day without data.
                zero = [i for i in at if days[i].fish == 0]
                ends = x[zero] - 0.4, x[zero] + 0.4
                axes.hlines([0] * len(zero), *ends, colour, lw=3, clip_on=False, zorder=3)
        partial = [i for i, day in enumerate(days) if day.partial]
        if partial:
            fish = [days[i].fish or 0 for i in partial]
            edges = [_COLOURS[days[i].method] for i in partial]
            label = "Part of the river"
            axes.bar(
                x[partial], fish, 0.8, color="white", edgecolor=edges, hatch="////", label=label
            )
        # A day that holds too few fish points upward, which shows even where it has no bar.
        short = [i for i, day in enumerate(days) if day.partial or day.raised_to_seen]
        if short:
            fish = [days[i].fish or 0 for i in short]
            axes.plot(x[short], fish, "^", color=INK, ms=5, clip_on=False, label="At least")
        if at := [i for i, day in enumerate(days) if day.low is not None]:
            low, high = ([getattr(days[i], end) for i in at] for end in ("low", "high"))
            axes.vlines(x[at], low, high, color=INK, linewidth=1, label="95% interval")
        if at := [i for i, day in enumerate(days) if day.fish is None]:
            axes.plot(x[at], [0] * len(at), "x", color=INK, clip_on=False, label="Missing")
        for i in range(len(days) if address_of else 0):
            axes.axvspan(x[i] - 0.5, x[i] + 0.5, alpha=0, zorder=5, gid=f"link-{i}")
        axes.set(xlim=(x[0] - 1, x[-1] + 1), ylabel="Fish a day")
        date_axis(axes)

    links = {
        f"link-{i}": (address_of(day.date), wording.day(day))
        for i, day in enumerate(days)
        if address_of
    }
    return svg("Daily passage by method", draw, size_inches, links)


def cumulative(passage: Passage) -> str:
    x = date2num([day.date for day in passage.days])

    def draw(axes: Axes) -> None:
        to_date, total = [day.cumulative for day in passage.days], passage.total
        label = "At least" if total.minimum else "Passage to date"
        axes.plot(x, to_date, color=BLUE, linewidth=2.2, label=label)
        # A level line over missing days would otherwise look like the end of the run.
        short = [i for i, day in enumerate(passage.days) if day.fish is None or day.partial]
        if short:
            heights = [to_date[i] for i in short]
            axes.plot(x[short], heights, "x", color=INK, ms=5, label="Incomplete day")
        if total.low is not None and total.high is not None:
            axes.vlines(x[-1], total.low, total.high, color=INK, label="95% interval")
        goal_band(axes, passage.goal)
        axes.set(xlim=(x[0] - 1, x[-1] + 1), ylim=(min(0, *to_date), None), ylabel="Fish")
        date_axis(axes)

    return svg("Cumulative passage against the goal", draw)


def goal_band(axes: Axes, goal: Goal | None) -> None:
    if goal and goal.high:
        axes.axhspan(goal.low, goal.high, color=GREEN, alpha=0.16, linewidth=0, label="Goal")
    elif goal:
        axes.axhline(goal.low, color=GREEN, linestyle="--", label="Goal")


def by_hour_of_day(fish: Sequence[float | None]) -> str:
    def draw(axes: Axes) -> None:
        axes.bar(range(24), np.array(fish, dtype=float), color=BLUE)
        axes.set_xticks(range(0, 24, 3), [f"{hour:02}:00" for hour in range(0, 24, 3)])
        axes.set(xlim=(-0.7, 23.7), ylabel="Mean fish an hour")

    return svg("Tower passage by hour of day", draw)
