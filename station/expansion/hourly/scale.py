"""Convert an hourly total to the scale of the instrument that is not the reference."""

from dataclasses import dataclass

import numpy as np

from station.expansion.hourly.results import HourlyDays
from station.expansion.hourly.sample_arrays import SONAR
from station.expansion.hourly.sonar_ratio import RatingRatio, Reference
from station.expansion.results import Z95, Total


@dataclass(frozen=True)
class OtherScale:
    """The total, in fish, as the instrument that is not the reference would have it."""

    reference: Reference
    fish: float
    low: float | None
    high: float | None


@dataclass(frozen=True)
class HourlyScale:
    """Whose scale a passage is on, and how the two instruments compare."""

    reference: Reference
    detection: list[RatingRatio]
    other: OtherScale | None
    #: Whether they disagree, over the season or at some clarity.
    disagree: bool = False


def scale_of(fit: HourlyDays, total: Total) -> HourlyScale:
    """Multiply or divide the total by clear water's ratio, to put it on the other scale."""
    measured = list(fit.detection.measured)
    if not measured:
        return HourlyScale(fit.reference, measured, None)
    other: Reference = "sonar" if fit.reference == "tower" else "tower"
    log_detection, covariance = fit.detection.on_scale(fit.reference)
    row = SONAR if other == "sonar" else 1
    factor = float(np.exp(log_detection[row]))
    fish = total.fish * factor
    low = high = None
    if total.low is not None and total.high is not None:
        of_ratio = Z95 * abs(fish) * np.sqrt(max(covariance[row, row], 0))
        low = fish - float(np.hypot((total.fish - total.low) * factor, of_ratio))
        high = fish + float(np.hypot((total.high - total.fish) * factor, of_ratio))
    on_other = OtherScale(other, fish, low, high)
    return HourlyScale(fit.reference, measured, on_other, fit.detection.disagree)
