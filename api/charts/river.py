"""The strips under the passage chart, which show why a day was counted as it was."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import date2num

from api import river_words
from api.charts.canvas import BLUE, INK, ORANGE, Strip
from api.river_words import Measure
from station.season.river import TOWER, River

_LANE_INCHES = 0.22
_HOURS_A_DAY = 24


def river_strips(river: River) -> list[Strip]:
    strips = []
    if river.instruments:
        title = "Hours watched (a full bar is all 24)"
        height = _LANE_INCHES * len(river.instruments)
        strips.append(Strip(title, partial(_hours, river), height))
    for measure in river_words.measures(river):
        title = "Clarity (1 is clear, 5 opaque)" if measure.name == "clarity" else measure.heading
        strips.append(Strip(title, partial(_measure, river, measure), 0.5))
    return strips


def _hours(river: River, axes: Axes) -> None:
    """A lane for each instrument, the first on top."""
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


def _measure(river: River, measure: Measure, axes: Axes) -> None:
    x = date2num([day.date for day in river.days])
    values = np.array([measure.of(day) for day in river.days], dtype=float)
    axes.plot(x, values, color=INK, lw=1.2, marker=".", ms=4)
    axes.margins(y=0.15)
    if measure.name == "clarity":
        axes.set(ylim=(0.6, 5.4), yticks=[1, 3, 5])
