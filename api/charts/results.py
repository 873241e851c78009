"""Draw the charts of a post-season result."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import cycle
from typing import Any

from matplotlib.axes import Axes

from api.charts.canvas import BLUE, INK, ORANGE, svg

Result = Mapping[str, Any]
Drawing = Callable[[Axes], None]
# Lines differ in dash too, so that a grey print can be read.
_LINES = ((BLUE, "-"), (ORANGE, "--"), (INK, ":"))
_DEVIANCE_95 = 3.84


def _length_curves(curves: Result, axes: Axes) -> None:
    for (name, curve), (colour, dash) in zip(curves.items(), cycle(_LINES)):
        lengths, shares = [curve["length_mm"][0], *curve["length_mm"]], [0, *curve["cumulative"]]
        axes.step(lengths, shares, where="post", color=colour, linestyle=dash, label=name)
    axes.set(xlabel="Length (mm)", ylabel="Share at or below", ylim=(0, 1.02))


def _spawner_curve(result: Result, axes: Axes) -> None:
    curve = result["spawner_curve"]
    if "observed_live" not in result:
        axes.fill_between(curve["day"], curve["live"], color=_LINES[0][0], alpha=0.15)
        axes.plot(curve["day"], curve["live"], "o-", color=_LINES[0][0], clip_on=False)
    for kind, marker, (colour, dash) in zip(("live", "dead"), "os", _LINES, strict=False):
        if seen := result.get(f"observed_{kind}"):
            name = "Live" if kind == "live" else "Dead to date"
            axes.plot(curve["day"], curve[kind], dash, color=colour, label=name)
            axes.plot(*zip(*seen, strict=True), marker, color=colour)
    days = f"Days from {result['day_zero']}" if "day_zero" in result else "Day"
    axes.set(xlabel=days, ylabel="Fish", ylim=(0, None))


def _profile(name: str, profile: Result, axes: Axes) -> None:
    axes.plot(profile["value"], profile["deviance"], color=_LINES[0][0])
    axes.axhline(_DEVIANCE_95, color=_LINES[2][0], linestyle=":", label="95% limit")
    axes.set(xlabel=name.capitalize(), ylabel="Twice the fall in log likelihood", ylim=(0, 10))


def _bars(classes: list[str], series: Result, unit: str, axes: Axes) -> None:
    """Draw grouped bars. Each series is its values and their standard errors."""
    width = 0.8 / len(series)
    for place, (name, (values, errors)) in enumerate(series.items()):
        at = [index + (place + 0.5) * width - 0.4 for index in range(len(classes))]
        spread = [float("nan") if se is None else se for se in errors]
        axes.bar(
            at, values, width, yerr=spread, color=_LINES[place][0], capsize=3, label=name or None
        )
    labels = [name.replace(" ", "\n", 1) for name in classes]
    axes.set_xticks(range(len(classes)), labels, fontsize=min(10.5, 85 / len(classes)))
    axes.set(ylabel=unit, ylim=(0, None))


def _drawings(result: Result) -> Iterator[tuple[str, Drawing]]:
    if result.get("female_by_age"):
        sexes = {s: (result[f"{s}_by_age"], result[f"{s}_by_age_se"]) for s in ("female", "male")}
        caption = "Escapement by age and sex, with one standard error each way."
        yield caption, partial(_bars, result["ages"], sexes, "Fish")
    shares = result if "percent" in result else result.get("by_sex_and_age") or result.get("by_age")
    if isinstance(shares, Mapping) and len(shares["classes"]) <= 40:
        percent = {"": (shares["percent"], shares["percent_se"])}
        caption = "Composition, with one standard error each way."
        yield caption, partial(_bars, shares["classes"], percent, "Percent")
    if result.get("length_curves"):
        yield "Cumulative length curves.", partial(_length_curves, result["length_curves"])
    if "spawner_curve" in result:
        fitted = " Lines are fitted; points were observed." if "observed_live" in result else ""
        yield f"The spawner curve.{fitted}", partial(_spawner_curve, result)
    for key, profile in result.get("profiles", {}).items():
        name = key.replace("_", " ")
        caption = f"Likelihood profile of {name}. The interval is where it lies under the line."
        yield caption, partial(_profile, name, profile)


def result_charts(result: Result) -> dict[str, str]:
    """Draw each chart of a result, keyed by its caption."""
    return {caption: svg(caption, draw) for caption, draw in _drawings(result)}
