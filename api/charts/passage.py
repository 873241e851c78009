"""Draw a season's passage by day and by hour, its run timing, and the river's conditions."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from api.charts import canvas
from api.charts.canvas import (
    BLUE,
    GREEN,
    GREY,
    INK,
    NARROW,
    ORANGE,
    PURPLE,
    SKY,
    HoverText,
    LowerPanel,
    date_axis,
    hour_axis,
    svg,
)
from api.wording import comparison_words, passage_words, river_words
from api.wording.river_words import Measure
from station.expansion.goals import Goal
from station.expansion.hourly.results import Hour
from station.office.comparing.past_range import PastRange, Spread
from station.office.season_report import SpeciesReport
from station.phrases import day_text
from station.pipeline.total import Passage
from station.season.conditions import TOWER, RiverConditions
from station.settings.values import GoalRange
from station.store.escapements import Figure

_COLOURS = {
    "tower": BLUE,
    "tower_one_shift": SKY,
    "sonar": ORANGE,
    "moving_average": GREEN,
    "run_timing": PURPLE,
    "reported": GREY,
    "hourly": BLUE,
    "hourly_gap": GREEN,
    "message": "#d55e00",
}
#: So that no method is told by its colour alone. Dots would add 100 KB to a page.
_STYLES: dict[str, dict[str, Any]] = {
    method: {"hatch": hatch, "edgecolor": "white", "linewidth": 0}
    for method, hatch in {
        "tower_one_shift": "--",
        "sonar": "\\\\",
        "moving_average": "||",
        "run_timing": "xx",
        "message": "++",
        "hourly_gap": "||",
    }.items()
}


def daily(
    passage: Passage,
    address_of: Callable[[date], str] | None = None,
    size_inches: tuple[float, float] = canvas.WIDE,
    river: RiverConditions | None = None,
) -> str:
    """Draw bars coloured by method, with 95% intervals. Each day links to its own page."""
    days = passage.days
    x = date2num([day.date for day in passage.days])

    def draw(axes: Axes) -> None:
        for method, colour in _COLOURS.items():
            if at := [i for i, day in enumerate(days) if day.method == method and not day.partial]:
                fish = [days[i].fish or 0 for i in at]
                style = _STYLES.get(method, {})
                axes.bar(
                    x[at], fish, 0.8, color=colour, label=passage_words.METHODS[method], **style
                )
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
        axes.set(xlim=(x[0] - 1, x[-1] + 1), ylabel="Fish a day")
        date_axis(axes)

    conditions = {day.date: river_words.day(day, river) for day in river.days} if river else {}
    readings = [
        HoverText(
            at,
            ". ".join(filter(None, [passage_words.day(day), conditions.get(day.date)])),
            address_of(day.date) if address_of else None,
        )
        for at, day in zip(x, days, strict=True)
    ]
    under = river_panels(river) if river else []
    return svg("Daily passage by method", draw, size_inches, readings, under)


def cumulative(
    passage: Passage,
    past: PastRange | None = None,
    size_inches: tuple[float, float] = canvas.HALF,
    official: Figure | None = None,
) -> str:
    """Draw the running total, and the `official` figure where that takes its place."""
    x = date2num([day.date for day in passage.days])
    last = passage.days[-1].date

    def draw(axes: Axes) -> None:
        to_date = [day.cumulative for day in passage.days]
        total = passage.total
        label = "At least" if total.minimum else "Passage to date"
        axes.plot(x, to_date, color=BLUE, linewidth=2.2, label=label)
        # A level line over missing days would otherwise look like the end of the run.
        short = [i for i, day in enumerate(passage.days) if day.fish is None or day.partial]
        if short:
            heights = [to_date[i] for i in short]
            axes.plot(x[short], heights, "x", color=INK, ms=5, label="Incomplete day")
        if total.low is not None and total.high is not None:
            axes.vlines(x[-1], total.low, total.high, color=INK, label="95% interval")
        if past:
            past_band(axes, {day.date: day.cumulative for day in past.days if day.date <= last})
        official_mark(axes, x[-1], official)
        goal_band(axes, passage.goal)
        axes.set(xlim=(x[0] - 1, x[-1] + 1), ylim=(min(0, *to_date), None), ylabel="Fish")
        date_axis(axes)

    readings = []
    for at, day in zip(x, passage.days, strict=True):
        said = f"By {day_text(day.date)}: {day.cumulative:,.0f} fish"
        usual = past.by(day.date) if past else None
        readings.append(
            HoverText(at, f"{said}; {comparison_words.other_years(usual)}" if usual else said)
        )
    return svg("Cumulative passage against the goal", draw, size_inches, readings)


def small_cumulative(passage: Passage, past: PastRange, official: Figure | None = None) -> str:
    """Draw the season over the earlier years' median, and the goal."""
    x = date2num([day.date for day in passage.days])
    to_date = [day.cumulative for day in passage.days]

    def draw(axes: Axes) -> None:
        goal_band(axes, passage.goal)
        if past.days:
            usual = [day.cumulative.median for day in past.days]
            axes.plot(date2num([day.date for day in past.days]), usual, "--", color=GREY, lw=1.2)
        axes.plot(x, to_date, color=BLUE, lw=2, marker="o", ms=4, markevery=[-1], clip_on=False)
        official_mark(axes, x[-1], official)
        axes.margins(x=0)
        axes.set_ylim(bottom=min(0, *to_date))

    return canvas.small_svg(f"Cumulative {passage.species} at {passage.site}", draw)


def official_mark(axes: Axes, at: float, official: Figure | None) -> None:
    """Mark the year's escapement, with its 95% interval."""
    if official is None:
        return
    label = f"Escapement, {'at least ' if official.minimum else ''}{official.fish:,.0f}"
    axes.plot(at, official.fish, "D", color=ORANGE, mec=INK, clip_on=False, zorder=4, label=label)
    if official.low is not None and official.high is not None:
        axes.vlines(at, official.low, official.high, color=ORANGE, linewidth=2)


def past_band(axes: Axes, spreads: Mapping[date, Spread | None]) -> None:
    if not any(spreads.values()):
        return
    x = date2num(list(spreads))
    low, median, high = (
        [getattr(spread, name, np.nan) for spread in spreads.values()]
        for name in ("low", "median", "high")
    )
    axes.fill_between(x, low, high, color=GREY, alpha=0.2, lw=0, label="Past range", zorder=1)
    axes.plot(x, median, "--", color="#66717a", lw=1.2, label="Past median", zorder=1.5)


def goal_band(axes: Axes, goal: Goal | GoalRange | None) -> None:
    if goal and goal.high:
        axes.axhspan(goal.low, goal.high, color=GREEN, alpha=0.16, linewidth=0, label="Goal")
    elif goal:
        axes.axhline(goal.low, color=GREEN, linestyle="--", label="Goal")


def by_hour_of_day(
    fish: Sequence[float | None], size_inches: tuple[float, float] = canvas.HALF
) -> str:
    def draw(axes: Axes) -> None:
        axes.bar(range(24), np.array(fish, dtype=float), color=BLUE)
        canvas.hour_axis(axes, every_hours=6)
        axes.set_ylabel("Mean fish an hour")

    readings = [
        HoverText(hour, f"{hour:02}:00: " + ("no count" if mean is None else f"{mean:,.1f} fish"))
        for hour, mean in enumerate(fish)
    ]
    return svg("Tower passage by hour of day", draw, size_inches, readings)


_LANE_INCHES = 0.22
_HOURS_A_DAY = 24


def river_panels(river: RiverConditions) -> list[LowerPanel]:
    lower_panels = []
    if river.instruments:
        title = "Hours watched (a full bar is all 24)"
        height = _LANE_INCHES * len(river.instruments)
        lower_panels.append(LowerPanel(title, partial(_hours, river), height))
    for measure in river_words.measures(river):
        title = "Clarity (1 is clear, 5 opaque)" if measure.name == "clarity" else measure.heading
        lower_panels.append(LowerPanel(title, partial(_measure, river, measure), 0.5))
    return lower_panels


def _hours(river: RiverConditions, axes: Axes) -> None:
    """Draw the hours watched, in a lane for each instrument, the first on top."""
    x = date2num([day.date for day in river.days])
    edges = [*(x - 0.5), x[-1] + 0.5]
    lanes = river.instruments[::-1]
    for lane, name in enumerate(lanes):
        tops = [lane + 0.85 * day.hours_watched[name] / _HOURS_A_DAY for day in river.days]
        colour = BLUE if name == TOWER else ORANGE
        axes.stairs(tops, edges, baseline=lane, fill=True, color=colour, alpha=0.75)
        axes.axhline(lane, color="#d9dfe4", lw=0.6)
    names = [name.removesuffix(" sonar")[:9].capitalize() for name in lanes]
    axes.set_yticks(np.arange(len(lanes)) + 0.42, names)
    axes.set_ylim(0, len(lanes))
    axes.tick_params(axis="y", length=0)
    axes.grid(False)


def _measure(river: RiverConditions, measure: Measure, axes: Axes) -> None:
    x = date2num([day.date for day in river.days])
    values = np.array([measure.of(day) for day in river.days], dtype=float)
    axes.plot(x, values, color=INK, lw=1.2, marker=".", ms=4)
    axes.margins(y=0.15)
    if measure.name == "clarity":
        axes.set(ylim=(0.6, 5.4), yticks=[1, 3, 5])


def seen_and_predicted(hours: Sequence[Hour], size_inches: tuple[float, float]) -> str:
    x = [each.hour for each in hours]
    seen = [each.seen for each in hours]
    predicted = [each.predicted for each in hours]

    def draw(axes: Axes) -> None:
        axes.bar(x, seen, color=BLUE, label="Seen")
        hatched = {"hatch": "//", "edgecolor": "white", "linewidth": 0}
        axes.bar(x, predicted, bottom=seen, color=SKY, label="Predicted", **hatched)  # type: ignore[arg-type]
        lows, highs = [each.low for each in hours], [each.high for each in hours]
        axes.vlines(x, lows, highs, color=INK, linewidth=1, label="95% interval")
        hour_axis(axes, every_hours=6 if size_inches == NARROW else 3)
        axes.set_ylabel("Fish")

    readings = [
        HoverText(
            each.hour,
            f"{each.hour:02}:00: {each.seen:,.1f} seen and {each.predicted:,.1f} predicted; "
            f"{each.low:,.0f} to {each.high:,.0f} in all",
        )
        for each in hours
    ]
    return svg("The day's hours, seen and predicted", draw, size_inches, readings)


def run_timing(part: SpeciesReport) -> str:
    days = part.passage.days
    x = date2num([day.date for day in days])

    def draw(axes: Axes) -> None:
        if past := part.history:
            curves = [curve.cumulative for curve in past.past_curves if curve.cumulative[-1] > 0]
            for number, fish in enumerate(curves):
                shares = [100 * each / fish[-1] for each in fish]
                label = None if number else "Past years"
                axes.plot(date2num(past.curve_dates), shares, color=GREY, lw=0.6, label=label)
        shares = [100 * day.cumulative / days[-1].cumulative for day in days]
        axes.plot(x, shares, color=BLUE, lw=2.4, label=str(part.passage.year))
        axes.set(xlim=(x[0] - 5, x[-1] + 5), ylim=(0, 102), ylabel="Percent of the run")
        date_axis(axes)

    return svg("Run timing", draw)
