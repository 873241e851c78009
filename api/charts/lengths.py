"""Draw measured lengths, shared among species, against those of the fitted mixture."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from api.charts.canvas import GREY, HALF, INK, NARROW, ORANGE, SKY, at_two_widths, svg
from station.expansion.sonar_days import Array
from station.pipeline.length_fit import LengthFit, LengthGroup


def season_lengths(fit: LengthFit) -> str:
    """Draw the whole season's lengths; nothing if no target has one."""
    if fit.season is None:
        return ""
    draw = partial(_draw, fit.edges_mm, fit.season)
    return at_two_widths(partial(svg, "Target lengths, measured and fitted", draw), HALF)


def weekly_lengths(fit: LengthFit) -> list[str]:
    """Draw each week's lengths, all on one scale of length."""
    return [
        svg(f"Lengths of {week.label}", partial(_draw, fit.edges_mm, week), NARROW)
        for week in fit.weeks
    ]


def _draw(edges_mm: Array, group: LengthGroup, axes: Axes) -> None:
    middles_mm = (edges_mm[:-1] + edges_mm[1:]) / 2
    widths_mm = 0.92 * np.diff(edges_mm)
    stacks = group.by_species or {"measured": group.measured}
    colours = (SKY, ORANGE) if group.by_species else (GREY,)
    below = np.zeros(len(middles_mm))
    for (name, targets), colour in zip(stacks.items(), colours, strict=False):
        axes.bar(middles_mm, targets, widths_mm, below, color=colour, label=name.title())
        below = below + targets
    if predicted := group.predicted:
        axes.plot(middles_mm, predicted.fitted, "o-", color=INK, lw=1.2, ms=3.5, label="Fitted")
        axes.vlines(middles_mm, predicted.low, predicted.high, color=INK, lw=1.2)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    tallest = max(group.measured.max(), predicted.high.max() if predicted else 0)
    axes.set(xlabel="Sonar length (mm)", ylabel="Targets", ylim=(0, 1.05 * tallest))
