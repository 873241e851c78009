"""Estimate smaller fish from the large ones that a survey counts.

Frost et al. (2024), ADF&G FDS 24-13. The sample must not select by size.
"""

from dataclasses import dataclass

import numpy as np

from station.abundance.composition import Composition, class_shares, names
from station.abundance.inputs import (
    Amount,
    Count,
    Counted,
    Few,
    Positive,
    PositiveCount,
    PositiveCounted,
    Replicates,
    Seed,
    Text,
    checked,
    not_more,
    rectangular,
    require,
    same_length,
)
from station.abundance.resampling import spread
from station.abundance.results import (
    EstimatorResult,
    product_variance,
    proportion_variance,
    standard_error,
)


@dataclass(frozen=True)
class Sizes(EstimatorResult):
    small: float
    small_se: float | None
    medium: float
    medium_se: float | None
    large: float
    large_se: float
    total: float
    total_se: float | None


@checked
def size_expansion(
    peak_count: Counted,
    factor: Positive,
    factor_se: Amount,
    sampled_small: Count,
    sampled_medium: Count,
    sampled_large: PositiveCount,
) -> Sizes:
    """Expand a count of large fish to all sizes by their shares of a sample."""
    large, large_se = peak_count * factor, peak_count * factor_se
    n = sampled_small + sampled_medium + sampled_large
    share = sampled_large / n
    share_cv2 = proportion_variance(share, n) / share**2
    warnings: list[str] = []

    def scaled(ratio: float, cv2: float, name: str) -> tuple[float, float | None]:
        variance = product_variance(large, large_se**2, ratio, ratio**2 * cv2)
        return large * ratio, standard_error(variance, name, warnings)

    def smaller(sampled: int, name: str) -> tuple[float, float | None]:
        if not sampled:
            return 0.0, 0.0
        cv2 = proportion_variance(sampled / n, n) / (sampled / n) ** 2 + share_cv2 + 2 / n
        return scaled(sampled / sampled_large, cv2, name)

    return Sizes(
        *smaller(sampled_small, "small fish"),
        *smaller(sampled_medium, "medium fish"),
        large,
        large_se,
        *scaled(1 / share, share_cv2, "the total"),
        warnings=tuple(warnings),
    )


def _large_stratum(strata: Few[Text]) -> int:
    found = [i for i, name in enumerate(strata) if name.casefold().split()[0] == "large"]
    require(
        len(found) == 1, 'name one of them "large", the size that peak_count is of', of="strata"
    )
    return found[0]


@checked
def simulated_composition(
    peak_count: PositiveCounted,
    factor: Positive,
    factor_se: Amount,
    sampled: Few[Count],
    counts: Few[Few[Count]],
    strata: Few[Text] | None = None,
    classes: Few[Text] | None = None,
    replicates: Replicates = 100_000,
    seed: Seed = 0,
) -> Composition:
    """Fish by class when every size stratum is scaled from the large one.

    The large stratum is the one named "large", or the last if `strata` are not named. Errors are
    simulated because the strata are not independent.
    """
    same_length(sampled=sampled, strata=strata)
    counted = _large_stratum(strata) if strata else len(sampled) - 1
    strata, classes = names(strata, len(sampled)), names(classes, len(counts[0]))
    rectangular("counts", counts, len(sampled), len(classes))
    require(sampled[counted], "there are no large fish to scale the others from", of="sampled")
    shares = []
    for name, fish, row in zip(strata, sampled, counts, strict=True):
        not_more(f"counts in stratum {name}", sum(row), "sampled", fish)
        shares.append(class_shares(row, fish, f"counts: stratum {name}")[0])
    large = peak_count * factor
    sizes = np.array(sampled) / sum(sampled)
    total = large / sizes[counted]
    share = sizes @ np.array(shares)

    def draw(generator: np.random.Generator, size: int) -> np.ndarray:
        mix = generator.multinomial(sum(sampled), sizes, size) / sum(sampled)
        mix = mix[mix[:, counted] > 0]
        totals = generator.normal(large, peak_count * factor_se, len(mix)) / mix[:, counted]
        p = np.zeros((len(mix), len(share)))
        for i, row in enumerate(counts):
            if aged := sum(row):
                p += mix[:, [i]] * generator.multinomial(aged, shares[i], len(mix)) / aged
        return np.column_stack([totals, totals[:, None] * p, 100 * p])

    centre = np.array([total, *(total * share), *(100 * share)])
    se = spread(draw, replicates, seed, len(strata) * (len(classes) + 1), centre).tolist()
    few = ("Fewer than 10 large fish were sampled, so the errors are understated.",)
    return Composition(
        classes,
        np.sum(counts, axis=0).tolist(),
        percent=(100 * share).tolist(),
        percent_se=se[1 + len(classes) :],
        number=(total * share).tolist(),
        number_se=se[1 : 1 + len(classes)],
        total=float(total),
        total_se=se[0],
        warnings=few if sampled[counted] < 10 else (),
    )
