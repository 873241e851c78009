"""Draw the forecast as a fan chart, over past years."""

from matplotlib.axes import Axes
from matplotlib.dates import date2num

from api.charts.canvas import BLUE, GREY, HALF, INK, HoverText, date_axis, svg
from api.charts.passage import goal_band
from station.phrases import day_text
from station.pipeline.forecast import SeasonForecast
from station.pipeline.total import Passage

_HEADROOM = 1.2


def forecast_chart(
    made: SeasonForecast, passage: Passage, size_inches: tuple[float, float] = HALF
) -> str:
    ahead = date2num([band.date for band in made.bands])
    past = date2num(made.curve_dates)
    so_far = [day for day in passage.days if day.date <= made.on]

    def draw(axes: Axes) -> None:
        for number, curve in enumerate(made.past_curves):
            label = None if number else "Past years"
            axes.plot(past, curve.cumulative, color=GREY, lw=0.7, alpha=0.55, label=label)
        goal_band(axes, passage.goal)
        for level, alpha in (("80", 0.22), ("50", 0.4)):
            low, high = [
                [getattr(band, end + level) for band in made.bands] for end in ("low", "high")
            ]
            axes.fill_between(ahead, low, high, color=BLUE, alpha=alpha, lw=0, label=f"{level}%")
        axes.plot(ahead, [band.median for band in made.bands], "--", color=BLUE, lw=2)
        to_date = [day.cumulative for day in so_far]
        axes.plot(
            date2num([day.date for day in so_far]), to_date, color=INK, lw=2.2, label="To date"
        )
        # One huge past run must not flatten this one.
        top = max(made.high80, (made.goal.high or made.goal.low) if made.goal else 0, 1)
        axes.set(ylim=(0, _HEADROOM * top), xlim=_run_dates(made), ylabel="Fish")
        date_axis(axes)

    readings = [
        HoverText(date2num(day.date), f"By {day_text(day.date)}: {day.cumulative:,.0f} fish")
        for day in so_far
    ]
    for at, band in zip(ahead, made.bands, strict=True):
        if band.date > made.on:
            spread = f"80% interval {band.low80:,.0f} to {band.high80:,.0f}"
            said = f"By {day_text(band.date)}: a forecast {band.median:,.0f} fish ({spread})"
            readings.append(HoverText(at, said))
    return svg("Forecast of the run, over past years", draw, size_inches, readings)


def _run_dates(made: SeasonForecast) -> tuple[float, float]:
    """Find the days on which the past runs, taken together, had more than a few fish."""
    summed = [sum(day) for day in zip(*(c.cumulative for c in made.past_curves), strict=True)]
    busy = zip(made.curve_dates, summed, strict=True)
    days = [made.on, *(day for day, fish in busy if 0.001 < fish / (summed[-1] or 1) < 0.997)]
    return date2num(min(days)) - 2, date2num(max(days)) + 2
