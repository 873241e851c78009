"""What is known before the season's sonar targets are seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class AgeMode:
    """One bump in a component's lengths, placed relative to the component's mean."""

    weight: float
    offset_mm: float
    sd_mm: float


@dataclass(frozen=True)
class Component:
    """True lengths of one species and sex. A `mean_se_mm` of 0 fixes the mean."""

    species: str
    sex: str
    mean_mm: float
    mean_se_mm: float
    sd_mm: float
    #: Where given, these stand in for the single Normal of `sd_mm`.
    modes: tuple[AgeMode, ...] = ()


@dataclass(frozen=True)
class Timing:
    """Log odds of `species` against the other, as a line in day of year. An SE of 0 fixes."""

    species: str
    reference_day: float
    intercept: float
    intercept_se: float
    slope: float
    slope_se: float
    correlation: float = 0.0


@dataclass(frozen=True)
class Calibration:
    """The regression of sonar on true length for tethered fish, as sufficient statistics."""

    fish: int
    true_mean_mm: float
    true_sd_mm: float
    intercept_mm: float
    slope: float
    residual_sd_mm: float

    @classmethod
    def from_pairs(cls, true_mm: Sequence[float], sonar_mm: Sequence[float]) -> "Calibration":
        true = np.asarray(true_mm, float)
        sonar = np.asarray(sonar_mm, float)
        if len(true) != len(sonar) or len(true) < 3 or not true.std():
            raise ValueError("a calibration needs three or more pairs, of differing true length")
        slope, intercept = np.polyfit(true, sonar, 1)
        residual = sonar - intercept - slope * true
        return cls(
            fish=len(true),
            true_mean_mm=float(true.mean()),
            true_sd_mm=float(true.std(ddof=1)),
            intercept_mm=float(intercept),
            slope=float(slope),
            residual_sd_mm=float(np.sqrt(np.sum(residual**2) / (len(true) - 2))),
        )


@dataclass(frozen=True)
class Priors:
    """Lengths of two species by sex, their timing, and how the sonar measures."""

    components: tuple[Component, ...]
    timing: Timing
    calibration: Calibration

    def __post_init__(self) -> None:
        if len(self.species) != 2:
            raise ValueError("the components must be of two species, one of them timing.species")
        for species in self.species:
            if sum(component.species == species for component in self.components) not in (1, 2):
                raise ValueError(f"{species} needs one component, or one for each of two sexes")

    @property
    def species(self) -> tuple[str, ...]:
        """The timing's species, then the other."""
        return tuple(dict.fromkeys([self.timing.species, *(c.species for c in self.components)]))

    @classmethod
    def from_mapping(cls, document: Mapping[str, Any]) -> "Priors":
        """Build priors from a parsed priors file."""
        tethered = document["calibration"]
        components = tuple(Component(**component) for component in document["component"])
        if "true_mm" in tethered:
            calibration = Calibration.from_pairs(**tethered)
        else:
            calibration = Calibration(**tethered)
        return cls(components, Timing(**document["timing"]), calibration)
