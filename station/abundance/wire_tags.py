"""Estimate juvenile abundance and a brood's tagged share from coded wire tags in the river.

Frost et al. (2024), ADF&G FDS 24-13.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from station.abundance.inputs import (
    Count,
    PositiveCount,
    Replicates,
    Seed,
    Several,
    Text,
    Year,
    checked,
    not_more,
    require,
)
from station.abundance.petersen import recapture_warnings
from station.abundance.resampling import resample
from station.abundance.results import EstimatorResult, product_variance, standard_error


@dataclass(frozen=True)
class Juveniles(EstimatorResult):
    overwinter_survival: float
    overwinter_survival_se: float
    fall_marks_surviving: float
    fall_marks_surviving_se: float
    marked_smolt: float
    smolt: float
    smolt_se: float | None
    parr: float
    parr_se: float | None


@dataclass(frozen=True)
class AdultSample:
    """Adults examined, those with a clip, the heads taken and the valid tags in them."""

    examined: Count
    clipped: Count
    sacrificed: Count
    valid_tags: Count
    age: Text | None = None
    year: Year | None = None


@dataclass(frozen=True)
class TaggedFraction(EstimatorResult):
    theta_percent: float
    theta_inverse: float
    theta_percent_se: float | None
    theta_inverse_se: float | None


@checked
def smolt_abundance(
    fall_clipped: PositiveCount,
    fall_valid_tags: PositiveCount,
    fall_recoveries: Count,
    spring_clipped: PositiveCount,
    spring_valid_tags: PositiveCount,
    spring_recoveries: Count,
    adults_examined: PositiveCount,
    adults_clipped: Count,
) -> Juveniles:
    """Overwinter survival, smolt and parr of a brood tagged in the fall and the next spring."""
    survival_cv2 = 0.0
    for season, clipped, tags, found in (
        ("fall", fall_clipped, fall_valid_tags, fall_recoveries),
        ("spring", spring_clipped, spring_valid_tags, spring_recoveries),
    ):
        not_more(f"{season}_valid_tags", tags, f"{season}_clipped", clipped)
        not_more(f"{season}_recoveries", found, f"{season}_valid_tags", tags)
        require(
            found,
            f"{season}_recoveries: with none, overwinter survival cannot be estimated",
            naming=[f"{season}_recoveries"],
        )
        survival_cv2 += (tags - found) / (found * max(tags - 1, 1))
    not_more("adults_clipped", adults_clipped, "adults_examined", adults_examined)
    not_more(
        "adults_clipped", adults_clipped, "the juveniles clipped", fall_clipped + spring_clipped
    )
    survival = (fall_recoveries / fall_valid_tags) / (spring_recoveries / spring_valid_tags)
    survival_se = survival * math.sqrt(survival_cv2)
    marked, marked_se = fall_clipped * survival + spring_clipped, fall_valid_tags * survival_se
    a, n = adults_clipped, adults_examined
    smolt = (marked + 1) * (n + 1) / (a + 1) - 1
    inverse_variance = a * (1 - a / n) / (a + 1) ** 4
    variance = (n + 1) ** 2 * product_variance(
        marked + 1, marked_se**2, 1 / (a + 1), inverse_variance
    )
    warnings = list(recapture_warnings(a))
    if survival > 1:
        warnings.append(f"Overwinter survival is {survival:.2f}, above 1: parr are understated.")
    smolt_se = standard_error(variance, "smolt", warnings)
    parr = smolt / survival
    return Juveniles(
        survival,
        survival_se,
        fall_clipped * survival,
        marked_se,
        marked,
        smolt,
        smolt_se,
        parr,
        None if smolt_se is None else parr * math.sqrt(variance / smolt**2 + survival_cv2),
        warnings=tuple(warnings),
    )


@checked
def marked_fraction(
    samples: Several[AdultSample],
    form: Literal["pooled", "by-row"] = "pooled",
    replicates: Replicates = 100_000,
    seed: Seed = 0,
) -> TaggedFraction:
    """Theta, the share of a brood that carries a valid tag, with bootstrap errors if pooled."""
    for number, row in enumerate(samples, 1):
        at = f"samples, item {number}:"
        not_more(f"{at} clipped", row.clipped, "examined", row.examined)
        not_more(f"{at} sacrificed", row.sacrificed, "clipped", row.clipped)
        not_more(f"{at} valid_tags", row.valid_tags, "sacrificed", row.sacrificed)
        require(
            form == "pooled" or row.sacrificed or not row.clipped,
            f"{at} clipped fish but no heads leaves the by-row form undefined; use pooled",
            naming=["samples"],
        )
    table = [[row.examined, row.clipped, row.sacrificed, row.valid_tags] for row in samples]
    n, a, heads, tags = np.sum(table, axis=0).tolist()
    require(tags, "no valid tag was found, so the tagged fraction cannot be inverted", of="samples")
    require(n < 1e9, "too many fish were examined to resample", of="samples")
    if form == "by-row":
        theta = sum(clips * valid / taken for _, clips, taken, valid in table if clips) / n
        warning = "The by-row form has no standard error; the bootstrap is for the pooled form."
        return TaggedFraction(100 * theta, 1 / theta, None, None, warnings=(warning,))

    def draw(generator: np.random.Generator, size: int) -> np.ndarray:
        clips = generator.binomial(n, a / n, size)
        tagged, taken = (np.rint(clips * share).astype(int) for share in (tags / heads, heads / a))
        found = generator.hypergeometric(tagged, clips - tagged, taken)
        return found[found > 0] / (heads / a * n)

    theta = a / n * tags / heads
    draws = resample(draw, replicates, seed, cells=4)
    return TaggedFraction(
        100 * theta,
        1 / theta,
        100 * float(draws.std(ddof=1)),
        float((1 / draws).std(ddof=1)),
        warnings=recapture_warnings(tags),
    )
