"""Compare what was detected with what was simulated."""

from collections.abc import Sequence
from dataclasses import dataclass

from station.detection.simulation.scene import Passage
from station.detection.targets import Target

SAME_FISH_S = 2.0
SAME_FISH_M = 0.4


@dataclass(frozen=True)
class Score:
    """How well targets match the truth.

    Scores add up, and errors in one recording do not cancel those in another.

    Parameters
    ----------
    passages : int, optional
        The number of fish that truly passed.
    miscounted : int, optional
        The error of the upstream count plus that of the downstream count, in fish.
    missed : tuple of Passage, optional
        True fish that no target matches.
    extra : tuple of Target, optional
        Targets that match no fish.
    length_errors_mm : tuple of float, optional
        Measured less true length of each matched fish, in mm.
    """

    passages: int = 0
    miscounted: int = 0
    missed: tuple[Passage, ...] = ()
    extra: tuple[Target, ...] = ()
    length_errors_mm: tuple[float, ...] = ()

    def __add__(self, other: "Score") -> "Score":
        return Score(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    @property
    def count_error(self) -> float | None:
        return self.miscounted / self.passages if self.passages else None

    @property
    def mean_length_error_mm(self) -> float | None:
        errors = self.length_errors_mm
        return sum(map(abs, errors)) / len(errors) if errors else None


def score(targets: Sequence[Target], truth: Sequence[Passage]) -> Score:
    """Score one recording.

    A target matches a fish of the same direction within 2 seconds and 0.4 m of range.

    Parameters
    ----------
    targets : sequence of Target
        What the detector found.
    truth : sequence of Passage
        What `simulate` returned.

    Returns
    -------
    Score
        The errors of count, in fish, and of length, in mm.
    """
    pairs = sorted(
        (late / SAME_FISH_S + off / SAME_FISH_M, i, j)
        for i, target in enumerate(targets)
        for j, fish in enumerate(truth)
        if target.direction == fish.direction
        and (late := abs(target.seconds - fish.seconds)) <= SAME_FISH_S
        and (off := abs(target.range_m - fish.range_m)) <= SAME_FISH_M
    )
    matched: dict[int, int] = {}
    for _, i, j in pairs:
        if i not in matched and j not in matched.values():
            matched[i] = j
    return Score(
        passages=len(truth),
        miscounted=sum(
            abs(sum(t.direction == way for t in targets) - sum(f.direction == way for f in truth))
            for way in ("up", "down")
        ),
        missed=tuple(fish for j, fish in enumerate(truth) if j not in matched.values()),
        extra=tuple(target for i, target in enumerate(targets) if i not in matched),
        length_errors_mm=tuple(
            targets[i].length_mm - truth[j].length_mm for i, j in matched.items()
        ),
    )
