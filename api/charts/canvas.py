"""Style charts alike, and render them as inline SVG."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from html import escape
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, num2date
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from station.phrases import day_text

# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, SKY, ORANGE, GREEN = "#0072b2", "#56b4e9", "#e69f00", "#009e73"
PURPLE, RED, GREY, INK = "#cc79a7", "#d55e00", "#8c959d", "#1d2a33"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)

WIDE = (13.0, 3.3)
HALF = (6.6, 3.4)
NARROW = (4.2, 3.0)
_POINTS_AN_INCH = 72
_LONG_DECIMALS = re.compile(r"(\.\d\d)\d+")

_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": "#e6eaed",
    "legend.frameon": False,
}
# Matplotlib's settings are global.
_DRAWING = threading.Lock()


class HoverText(NamedTuple):
    """What a chart says at one place along its x axis, on hover and by keyboard."""

    x: float
    text: str
    address: str | None = None


class LowerPanel(NamedTuple):
    """A low panel under a chart, on the same x axis."""

    title: str
    draw: Callable[[Axes], None]
    height_inches: float = 0.55


def svg(
    label: str,
    draw: Callable[[Axes], None],
    size_inches: tuple[float, float] = HALF,
    readings: Sequence[HoverText] = (),
    lower_panels: Sequence[LowerPanel] = (),
) -> str:
    """Draw a chart as inline SVG. Lower panels, and further rows of legend, add to its height."""
    with _drawing(f"{label} {size_inches}"):
        figure = Figure(size_inches, dpi=_POINTS_AN_INCH)
        axes = figure.add_axes((0, 0, 1, 1))
        axes.yaxis.set_major_formatter(FuncFormatter(_tick))
        draw(axes)
        panels = [axes, *(_add_lower_panel(figure, axes, each) for each in lower_panels)]
        legend_rows = _add_legend(axes, size_inches[0])
        heights = [size_inches[1] - 0.95, *(each.height_inches for each in lower_panels)]
        _lay_out(figure, panels, heights, legend_rows)
        columns = _hover_columns(panels, readings)
        # A picture's parts are hidden from a screen reader, which its links must not be.
        role = "group" if any(reading.address for reading in readings) else "img"
        return _inline(figure, f'class="chart" role="{role}" aria-label="{escape(label)}"', columns)


def small_svg(label: str, draw: Callable[[Axes], None]) -> str:
    """Draw a chart without axes, to sit in a row of a table."""
    with _drawing(label):
        figure = Figure((2.2, 0.7), dpi=_POINTS_AN_INCH)
        axes = figure.add_axes((0.02, 0.05, 0.96, 0.9))
        axes.set_axis_off()
        draw(axes)
        return _inline(figure, f'class="small-chart" role="img" aria-label="{escape(label)}"')


def at_two_widths(chart: Callable[[tuple[float, float]], str], size: tuple[float, float]) -> str:
    """Draw a chart for a laptop and again for a phone, where a shrunk one is unreadable."""
    return f'<div class="on-laptop">{chart(size)}</div><div class="on-phone">{chart(NARROW)}</div>'


def date_axis(axes: Axes) -> None:
    is_narrow = axes.figure.bbox.width < 5 * _POINTS_AN_INCH
    axes.xaxis.set_major_locator(AutoDateLocator(minticks=2, maxticks=5 if is_narrow else 9))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: day_text(num2date(x))))


def hour_axis(axes: Axes, every_hours: int) -> None:
    ticks = range(0, 24, every_hours)
    axes.set_xticks(ticks, [f"{hour:02}:00" for hour in ticks])
    axes.set_xlim(-0.7, 23.7)


@contextmanager
def _drawing(salt: str) -> Iterator[None]:
    """Set up Matplotlib for one chart. The salt keeps two charts' SVG ids distinct."""
    style: Any = _STYLE | {"svg.hashsalt": salt}
    with _DRAWING, matplotlib.rc_context(style), warnings.catch_warnings():
        # The browser sets the text in its own fonts.
        warnings.filterwarnings("ignore", "Glyph")
        yield


def _add_lower_panel(figure: Figure, above: Axes, lower_panel: LowerPanel) -> Axes:
    axes = figure.add_axes((0, 0, 1, 1))
    axes.yaxis.set_major_formatter(FuncFormatter(_tick))
    axes.yaxis.set_major_locator(MaxNLocator(2, min_n_ticks=2))
    lower_panel.draw(axes)
    axes.set_title(lower_panel.title, loc="left", fontsize=9.5, pad=4, y=1)
    axes.tick_params(axis="y", labelsize=9)
    axes.set_xlim(above.get_xlim())
    date_axis(axes)
    return axes


def _add_legend(axes: Axes, width_inches: float) -> int:
    """Put the legend above the chart, in as few rows as fit. Return how many."""
    labels = axes.get_legend_handles_labels()[1]
    if not labels:
        return 1
    widths = [0.42 + 0.075 * len(label) for label in labels]
    for rows in range(1, len(labels) + 1):
        columns = np.array_split(widths, -(-len(labels) // rows))
        if sum(max(column) for column in columns) <= width_inches - 0.2:
            break
    spacing: dict[str, Any] = {"handlelength": 1.5, "columnspacing": 1, "handletextpad": 0.5}
    axes.figure.legend(ncols=len(columns), loc="upper left", borderaxespad=0.1, **spacing)
    return rows


def _lay_out(figure: Figure, panels: list[Axes], heights: list[float], legend_rows: int) -> None:
    """Set fixed margins, in inches. An automatic layout would draw everything twice."""
    width = figure.get_figwidth()
    left = 0.85
    gap = 0.36
    top = 0.2 + 0.22 * legend_rows
    bottom = 0.55 if panels[0].get_xlabel() else 0.35
    if len(panels) > 1:
        # The main panel keeps its dates, since the last panel's are far below it.
        top_gap = 0.25
        for axes in panels[1:-1]:
            axes.tick_params(labelbottom=False)
    else:
        top_gap = 0.0
    height = top + sum(heights) + gap * (len(panels) - 1) + top_gap + bottom
    figure.set_size_inches(width, height)
    edge = height - top
    for axes, own_height in zip(panels, heights, strict=True):
        edge -= own_height
        axes.set_position((left / width, edge / height, 1 - 1.05 / width, own_height / height))
        edge -= gap + (top_gap if axes is panels[0] else 0)


def _hover_columns(panels: list[Axes], readings: Sequence[HoverText]) -> str:
    """Add a transparent column, one unit of x wide, for each tooltip."""
    main = panels[0]
    top = main.figure.bbox.height - main.bbox.y1
    height = main.bbox.y1 - panels[-1].bbox.y0
    first, last = main.get_xlim()
    width = main.bbox.width / (last - first)
    columns = []
    for x, text, address in readings:
        if not first <= x <= last:
            continue
        left = main.bbox.x0 + (x - 0.5 - first) * width
        box = f'x="{left:.1f}" y="{top:.0f}" width="{width:.1f}" height="{height:.0f}"'
        column = f'<rect class="reading" {box} opacity="0"><title>{escape(text)}</title></rect>'
        if address:
            # The arrow keys reach it, so that Tab does not stop at every day.
            named = f'aria-label="{escape(text)}"'
            column = f'<a href="{escape(address)}" tabindex="-1" {named}>{column}</a>'
        columns.append(column)
    return "".join(columns)


def _tick(value: float, _: int) -> str:
    return f"{value / 1e6:g}M" if abs(value) >= 1e6 else f"{value:,.6g}"


def _inline(figure: Figure, attributes: str, on_top: str = "") -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", transparent=True)
    document = text.getvalue()
    box = re.findall(r'viewBox="[^"]*"', document)[0]
    body = re.sub(r"<style.*?</style>", "", document.partition("</metadata>")[2], flags=re.S)
    body = re.sub(r'<g id="[^"]*"', "<g", body).replace(" xlink:href=", " href=")
    body = re.sub(r"font-family: [^;\"]*;?", "", re.sub(r"\s+", " ", body))
    # A hundredth of a point is finer than any screen.
    body = re.sub(r' d="[^"]*"', lambda path: _LONG_DECIMALS.sub(r"\1", path[0]), body)
    return f"<svg {box} {attributes}>{body.rpartition('</svg>')[0]}{on_top}</svg>"
