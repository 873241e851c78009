"""Split sonar targets between species: lengths and dates in, probabilities out.

Start with `model.py`; the equations are in `posterior.py`.
"""

from typing import TYPE_CHECKING, Any

from mixture.priors import AgeMode, Calibration, Component, Priors, Timing

if TYPE_CHECKING:
    from mixture.model import SpeciesMixture

__all__ = ["AgeMode", "Calibration", "Component", "Priors", "SpeciesMixture", "Timing"]


def __getattr__(name: str) -> Any:
    # scikit-learn takes a second to load, and most commands never need it.
    if name == "SpeciesMixture":
        from mixture.model import SpeciesMixture

        return SpeciesMixture
    raise AttributeError(f"module 'mixture' has no attribute {name!r}")
