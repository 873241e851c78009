"""Charts that only a season's report has."""

from matplotlib.axes import Axes
from matplotlib.dates import date2num

from api.charts.canvas import BLUE, GREY, date_axis, svg
from station.season_report import SpeciesReport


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
