"""Define the mixture's priors: lengths, run timing and the sonar's calibration."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np


@dataclass(frozen=True)
class AgeMode:
    """One bump in a component's lengths, placed relative to the component's mean.

    Parameters
    ----------
    weight : float
        The mode's share of the component's fish, from 0 to 1.
    offset_mm : float
        The mode's mean less the component's, in mm.
    sd_mm : float
        SD of true length within the mode, in mm.
    """

    weight: float
    offset_mm: float
    sd_mm: float


@dataclass(frozen=True)
class Component:
    """True lengths of one species and sex.

    Parameters
    ----------
    species, sex : str
        Names, such as "chinook" and "male".
    mean_mm : float
        Prior mean of the season's mean length, in mm.
    mean_se_mm : float
        Standard error of that mean, in mm. 0 fixes the mean.
    sd_mm : float
        SD of length between fish, in mm.
    modes : tuple of AgeMode, optional
        Where given, these replace the single Normal of `sd_mm`.
    """

    species: str
    sex: str
    mean_mm: float
    mean_se_mm: float
    sd_mm: float
    modes: tuple[AgeMode, ...] = ()


@dataclass(frozen=True)
class Timing:
    """The log odds of one species against the other, as a line in day of year.

    Parameters
    ----------
    species : str
        The species whose odds these are.
    reference_day : float
        The day of year at which the intercept applies. 1 January is day 1.
    intercept, intercept_se : float
        Log odds on the reference day, and their standard error. An SE of 0 fixes the value.
    slope, slope_se : float
        Change in log odds per day, and its standard error. An SE of 0 fixes the value.
    correlation : float, optional
        Between the errors of intercept and slope, from -1 to 1.
    """

    species: str
    reference_day: float
    intercept: float
    intercept_se: float
    slope: float
    slope_se: float
    correlation: float = 0.0


@dataclass(frozen=True)
class Calibration:
    """The regression of sonar on true length for tethered fish, as sufficient statistics.

    Parameters
    ----------
    fish : int
        The number of tethered fish.
    true_mean_mm, true_sd_mm : float
        Mean and sample SD of their true lengths, in mm.
    intercept_mm : float
        The line's sonar length at a true length of 0, in mm.
    slope : float
        Sonar mm per true mm.
    residual_sd_mm : float
        SD of sonar length about the line, in mm.
    """

    fish: int
    true_mean_mm: float
    true_sd_mm: float
    intercept_mm: float
    slope: float
    residual_sd_mm: float

    @classmethod
    def from_pairs(cls, true_mm: Sequence[float], sonar_mm: Sequence[float]) -> "Calibration":
        """Fit the line by least squares.

        Parameters
        ----------
        true_mm, sonar_mm : sequence of float
            Each tethered fish's true length and its length on the sonar, in mm.

        Returns
        -------
        Calibration
            The fitted line.
        """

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
    """Lengths of two species by sex, their timing, and how the sonar measures.

    Parameters
    ----------
    components : tuple of Component
        Lengths of two species: one component for each, or one for each of its two sexes.
    timing : Timing
        How the odds between the species change with date.
    calibration : Calibration
        How sonar length follows true length.
    """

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
        """Build priors from a parsed priors file.

        Parameters
        ----------
        document : mapping
            The file's ``component``, ``timing`` and ``calibration`` tables. Lengths are in mm.

        Returns
        -------
        Priors
            The priors that it states.
        """
        tethered = document["calibration"]
        components = []
        for table in document["component"]:
            modes = tuple(AgeMode(**mode) for mode in table.get("modes", ()))
            components.append(Component(**{**table, "modes": modes}))
        if "true_mm" in tethered:
            calibration = Calibration.from_pairs(**tethered)
        else:
            calibration = Calibration(**tethered)
        return cls(tuple(components), Timing(**document["timing"]), calibration)

    def to_mapping(self) -> dict[str, Any]:
        """Give the tables of a priors file, from which `from_mapping` builds equal priors.

        Returns
        -------
        dict
            The ``component``, ``timing`` and ``calibration`` tables. Lengths are in mm.
        """
        components = []
        for component in self.components:
            # A learnt component also says what it was learnt from, which is no part of the prior.
            table = {each.name: getattr(component, each.name) for each in fields(Component)}
            if modes := table.pop("modes"):
                table["modes"] = [asdict(mode) for mode in modes]
            components.append(table)
        timing = asdict(self.timing)
        if not self.timing.correlation:
            del timing["correlation"]
        return {"component": components, "timing": timing, "calibration": asdict(self.calibration)}
