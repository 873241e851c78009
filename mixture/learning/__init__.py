"""Learn the species mixture's priors from a site's own carcasses and tower counts.

Start with `lengths.py`, then `timing.py`.
"""

from mixture.learning.age_modes import AgeModes, learn_age_modes
from mixture.learning.carcasses import Carcass
from mixture.learning.lengths import LearntLength, length_priors
from mixture.learning.timing import (
    LearntTiming,
    SpeciesCount,
    TimingHistory,
    learn_timing,
    timing_prior,
)

__all__ = [
    "AgeModes",
    "Carcass",
    "LearntLength",
    "LearntTiming",
    "SpeciesCount",
    "TimingHistory",
    "learn_age_modes",
    "learn_timing",
    "length_priors",
    "timing_prior",
]
