"""Draw sonar over tower by group, and the tower's detection by class of target."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from textwrap import wrap

from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from api.charts.canvas import BLUE, GREY, HALF, INK, RED, at_two_widths, svg
from api.wording.agreement_words import stands_out
from station.expansion.agreement import Agreement, ClassDetection, GroupRatio

# An interval from a handful of fish would otherwise flatten all the rest.
_WIDEST_RATIO = 16
_HIGHEST_DETECTION = 2.0
_RATIO_TICKS = {1 / 8: "1/8", 1 / 4: "1/4", 1 / 2: "1/2", 1: "1", 2: "2", 4: "4", 8: "8"}
_LABEL_LETTERS = 9
_FRAME_INCHES = 1.05
_ROW_INCHES = 0.42


def agreement_charts(found: Agreement) -> dict[str, str]:
    """Draw a chart for each kind of group and class. Charts of one figure share a scale."""
    charts: dict[str, str] = {}
    groups = [group for group in found.groups if group.ratio and group.ratio > 0]
    for by, rows in Counter(group.by for group in groups).items():
        draw = partial(_draw_ratios, found, groups, by)
        charts[by] = _chart(f"Sonar over tower, by {by}", draw, rows)
    for kind, rows in Counter(each.by for each in found.tower_detection).items():
        draw = partial(_draw_detection, found, kind)
        charts[kind] = _chart(f"The tower's detection, by {kind}", draw, rows)
    return charts


def _chart(label: str, draw: Callable[[Axes], None], rows: int) -> str:
    height_inches = _FRAME_INCHES + _ROW_INCHES * rows
    return at_two_widths(lambda size: svg(label, draw, (size[0], height_inches)), HALF)


def _draw_ratios(found: Agreement, groups: Sequence[GroupRatio], by: str, axes: Axes) -> None:
    axes.set_xscale("log")
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xticks(list(_RATIO_TICKS), list(_RATIO_TICKS.values()))
    axes.axvline(1, color=GREY, linestyle="--", label="Equal counts")
    if found.ratio and found.ratio > 0:
        axes.axvline(found.ratio, color=INK, linestyle=":", label="Season")
    ratios = [group.ratio for group in groups if group.ratio]
    ends = [end for group in groups for end in (group.low, group.high) if end]
    ends = [min(max(end, 1 / _WIDEST_RATIO), _WIDEST_RATIO) for end in ends]
    axes.set_xlim(min(0.5, *ratios, *ends) / 1.1, max(2.0, *ratios, *ends) * 1.1)
    axes.set_xlabel("Sonar over tower")
    _draw_rows(axes, found, [(each, each.ratio) for each in groups if each.by == by and each.ratio])


def _draw_detection(found: Agreement, by: str, axes: Axes) -> None:
    classes = found.tower_detection
    axes.axvline(1, color=GREY, linestyle="--", label="Equal counts")
    highest = max(max(min(each.high or 0, _HIGHEST_DETECTION), each.detection) for each in classes)
    axes.set_xlim(-0.04, max(highest, 1.0) * 1.05)
    axes.set_xlabel("Tower fish for each sonar target")
    _draw_rows(axes, found, [(each, each.detection) for each in classes if each.by == by])


def _draw_rows(
    axes: Axes, found: Agreement, rows: Sequence[tuple[GroupRatio | ClassDetection, float]]
) -> None:
    """Draw each figure with its interval."""
    for place, (row, figure) in enumerate(rows):
        is_named = stands_out(found, row)
        colour = RED if is_named else BLUE
        if row.low is not None and row.high is not None:
            axes.plot([row.low, row.high], [place, place], color=colour, linewidth=2)
        axes.plot([figure], [place], "D" if is_named else "o", color=colour)
    if any(stands_out(found, row) for row, _ in rows):
        axes.plot([], [], "D", color=RED, label="Stands out")
    axes.set_yticks(range(len(rows)), [_label(row) for row, _ in rows], fontsize=9)
    axes.set_ylim(len(rows) - 0.5, -0.5)


def _label(row: GroupRatio | ClassDetection) -> str:
    if isinstance(row.value, int):
        return f"{row.by.title()} {row.value}"
    name = row.value
    if row.by in ("range", "length"):
        name = name.replace("under ", "<").replace(" to ", "\N{EN DASH}")
        name = re.sub(r" (m+) and over", r"+ \1", name).replace(", ", "\n")
        return name.replace(" mm", "\nmm")
    return "\n".join(wrap(name, _LABEL_LETTERS, max_lines=3, placeholder="…"))
