"""Draw the charts of a season's sonar."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from api.charts.canvas import BLUE, GREY, HALF, at_two_widths, svg
from station.expansion.agreement import Pair


def paired(pairs: Sequence[Pair]) -> str:
    def draw(axes: Axes) -> None:
        periods = Counter((round(pair.tower_fish), round(pair.sonar_fish)) for pair in pairs)
        (tower, sonar) = np.transpose(list(periods))
        areas = 16 * np.sqrt(list(periods.values()))
        axes.scatter(tower, sonar, areas, color=BLUE, alpha=0.6, linewidths=0)
        axes.plot([], [], "o", color=BLUE, alpha=0.6, label="Periods (larger is more)")
        axes.axline((0, 0), slope=1, color=GREY, linestyle="--", label="Equal counts")
        axes.set(xlabel="Tower fish in a period", ylabel="Sonar fish")

    return at_two_widths(partial(svg, "Tower against sonar in paired periods", draw), HALF)
