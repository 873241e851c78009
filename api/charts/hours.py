"""One day's hours under the hourly model."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from api.charts.canvas import BLUE, INK, NARROW, SKY, Reading, hour_axis, svg
from station.expansion.hourly.results import Hour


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
        Reading(
            each.hour,
            f"{each.hour:02}:00: {each.seen:,.1f} seen and {each.predicted:,.1f} predicted; "
            f"{each.low:,.0f} to {each.high:,.0f} in all",
        )
        for each in hours
    ]
    return svg("The day's hours, seen and predicted", draw, size_inches, readings)
