"""The look that all charts share, and their way into a page."""

import io
import re
import threading
import warnings
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, DateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, SKY, ORANGE, GREEN = "#0072b2", "#56b4e9", "#e69f00", "#009e73"
PURPLE, RED, GREY, INK = "#cc79a7", "#d55e00", "#8c959d", "#1d2a33"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED)

WIDE, HALF = (12.0, 3.3), (6.0, 3.3)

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


def svg(
    label: str,
    draw: Callable[[Axes], None],
    size_inches: tuple[float, float] = HALF,
    links: Mapping[str, tuple[str, str]] | None = None,
) -> str:
    """Draw a chart as inline SVG. `links` gives the address and tooltip of shapes, by their gid."""
    text = io.StringIO()
    with _DRAWING, matplotlib.rc_context(_STYLE | {"svg.hashsalt": label}):  # type: ignore[arg-type]
        figure, (width, height) = Figure(size_inches), size_inches
        # Fixed margins, in inches: an automatic layout would draw everything twice.
        axes = figure.add_axes((0.85 / width, 0.55 / height, 1 - 1 / width, 1 - 0.95 / height))
        axes.yaxis.set_major_formatter(FuncFormatter(_tick))
        draw(axes)
        if entries := len(axes.get_legend_handles_labels()[1]):
            above: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1)}
            axes.legend(
                ncols=entries, handlelength=1.3, columnspacing=1.2, borderaxespad=0.1, **above
            )
        with warnings.catch_warnings():
            # The browser sets the text in its own fonts.
            warnings.filterwarnings("ignore", "Glyph")
            figure.savefig(text, format="svg", transparent=True)
    return _inline(text.getvalue(), label, links or {})


def date_axis(axes: Axes) -> None:
    axes.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=9))
    axes.xaxis.set_major_formatter(DateFormatter("%d %b"))


def _tick(value: float, _: int) -> str:
    return f"{value / 1e6:g}M" if abs(value) >= 1e6 else f"{value:,.6g}"


def _inline(document: str, label: str, links: Mapping[str, tuple[str, str]]) -> str:
    def group(match: re.Match[str]) -> str:
        address, tip = map(escape, links[match[1]])
        # The table below the chart has the same links, for the keyboard.
        return f'<a href="{address}" tabindex="-1"><title>{tip}</title>{match[2]}</a>'

    box = re.findall(r'viewBox="[^"]*"', document)[0]
    body = re.sub(r"<style.*?</style>", "", document.partition("</metadata>")[2], flags=re.S)
    body = re.sub(r'<g id="(link-\d+)">(.*?)</g>', group, body, flags=re.S)
    body = re.sub(r'<g id="[^"]*"', "<g", body).replace(" xlink:href=", " href=")
    body = re.sub(r"font-family: [^;\"]*;?", "", re.sub(r"\s+", " ", body))
    return f'<svg {box} class="chart" role="img" aria-label="{escape(label)}">{body}'
