"""Compare what was detected with what was simulated."""

from collections.abc import Sequence
from dataclasses import dataclass

from station.detection.simulation.scene import Passage
from station.detection.targets import Target

SAME_FISH_S = 2.0
SAME_FISH_M = 0.4


@dataclass(frozen=True)
class Score:
    """Scores add up, and errors in one recording do not cancel those in another."""

    passages: int = 0
    miscounted: int = 0  # the error upstream plus the error downstream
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
    """Score one recording. Lengths are compared for fish matched by direction, time and range."""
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
