"""What automatic counters get wrong in the count files that they write."""

from collections.abc import Sequence
from datetime import timedelta
from statistics import median

from ingest.options import MM_PER, LengthUnit

#: A counter of salmon marks few things outside these lengths.
_COUNTED_MM = 200, 2000
_LEAST_TYPICAL_MM = 300
_MOST_STRAY_SHARE = 0.2
#: Fish come in bursts, so marks that stop early must be very unlikely by chance to be doubted.
_UNLIKELY = 1e-3


def are_fish_lengths(lengths: Sequence[float], unit: LengthUnit) -> bool:
    """Whether a counter's figures could be lengths in a unit. A 0 is a mark not measured.

    >>> are_fish_lengths([71, 0, 64], "cm"), are_fish_lengths([4, 52, -11, 19], "cm")
    (True, False)
    """
    measured_mm = [length * MM_PER[unit] for length in lengths if length]
    if not measured_mm:
        return True
    shortest, longest = _COUNTED_MM
    strays = sum(not shortest <= length <= longest for length in measured_mm)
    is_typical = median(measured_mm) >= _LEAST_TYPICAL_MM
    return is_typical and strays <= _MOST_STRAY_SHARE * len(measured_mm)


def stop_early(offsets: Sequence[timedelta], stated: timedelta) -> bool:
    """Whether the marks all lie in so small a start of the stated time that it seems too long.

    If n marks fall at random, all are in the first share s of the time with chance s ** n.
    """
    if not offsets:
        return False
    share = max(offsets) / stated
    return share < 0.5 and share ** len(offsets) < _UNLIKELY
