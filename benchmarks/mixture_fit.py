"""Score the mixture's check on simulated seasons: its false alarms, and the misfits that it names.

python -m benchmarks.mixture_fit [SEASONS]
"""

import sys
from dataclasses import dataclass

import numpy as np

from mixture.check import MixtureCheck, check_mixture, length_edges_mm
from mixture.fit import fit_mixture
from mixture.posterior import Array
from mixture.priors import Priors
from station.settings import presets

PRIORS = Priors.from_mapping({"calibration": presets.CALIBRATION, **presets.PRIORS["salcha"]})
CUT_OFF_MM = 450


@dataclass(frozen=True)
class SimulatedRiver:
    """A river whose truth is drawn from the Salcha preset's priors, and then spoilt as asked."""

    fish: int = 1000
    weeks: int = 6
    #: Added to every sonar length, after multiplying it by `length_factor`.
    length_error_mm: float = 0
    length_factor: float = 1
    #: A third species' share of the fish, its mean true length, and its one week if it has one.
    third_share: float = 0
    third_mm: float = 700
    third_week: int | None = None

    def targets(self, seed: int) -> Array:
        """Simulate the length and day of each target over the cut-off, in whole centimetres."""
        random = np.random.default_rng(seed)
        timing = PRIORS.timing
        week, weekday = np.divmod(random.integers(7 * self.weeks, size=self.fish), 7)
        from_reference = 7 * week + weekday - 7 * self.weeks // 2
        intercept = random.normal(timing.intercept, timing.intercept_se)
        slope = random.normal(timing.slope, timing.slope_se)
        is_chum = random.logistic(size=self.fish) > intercept + slope * from_reference
        is_female = random.random(self.fish) < random.beta(5, 5, 2)[is_chum.astype(int)]
        component = 2 * is_chum + is_female
        means_mm = np.array([random.normal(c.mean_mm, c.mean_se_mm) for c in PRIORS.components])
        sds_mm = np.array([each.sd_mm for each in PRIORS.components])
        true_mm = random.normal(means_mm[component], sds_mm[component])

        is_third = random.random(self.fish) < self.third_share
        if self.third_week is not None:
            is_third &= week == self.third_week
        true_mm[is_third] = random.normal(self.third_mm, 30, is_third.sum())

        # The sonar's true line is only as well known as the tethered fish make it.
        line = PRIORS.calibration
        sigma_mm = line.residual_sd_mm * ((line.fish - 2) / random.chisquare(line.fish - 2)) ** 0.5
        level_mm = line.intercept_mm + line.slope * line.true_mean_mm
        level_mm += random.normal(0, sigma_mm / line.fish**0.5)
        gain = random.normal(line.slope, sigma_mm / line.true_sd_mm / (line.fish - 1) ** 0.5)
        sonar_mm = random.normal(level_mm + gain * (true_mm - line.true_mean_mm), sigma_mm)
        sonar_mm = np.round(sonar_mm * self.length_factor + self.length_error_mm, -1)
        rows = np.column_stack([sonar_mm, timing.reference_day + from_reference])
        return rows[sonar_mm >= CUT_OFF_MM]

    def check(self, seed: int, allows_for_cut_off: bool) -> MixtureCheck:
        """Simulate a season, fit it as the tower split or the split by priors does, and check."""
        rows = self.targets(seed)
        fit = fit_mixture(PRIORS, rows, min_length_mm=CUT_OFF_MM if allows_for_cut_off else 0)
        first_day = PRIORS.timing.reference_day - 7 * self.weeks // 2
        _, weeks = np.unique((rows[:, 1] - first_day) // 7, return_inverse=True)
        edges_mm = length_edges_mm(rows[:, 0], CUT_OFF_MM)
        return check_mixture(fit, rows, weeks, edges_mm, CUT_OFF_MM)


RIVERS = {
    "Right model, 2 weeks, 300 fish": SimulatedRiver(300, weeks=2),
    "Right model, 6 weeks, 1,000 fish": SimulatedRiver(),
    "Right model, 14 weeks, 1,000 fish": SimulatedRiver(weeks=14),
    "Right model, 6 weeks, 5,000 fish": SimulatedRiver(5000),
    "A third species of 700 mm, 40% of the last week": SimulatedRiver(
        third_share=0.4, third_week=5
    ),
    "A third species of 1,000 mm, 15% of the season": SimulatedRiver(
        third_share=0.15, third_mm=1000
    ),
    "A third species of 560 mm, 15% of the season": SimulatedRiver(third_share=0.15, third_mm=560),
    "Lengths 150 mm too long": SimulatedRiver(length_error_mm=150),
    "Lengths 30% too long": SimulatedRiver(length_factor=1.3),
    "Lengths 25% too short": SimulatedRiver(length_factor=0.75),
}

if __name__ == "__main__":
    seasons = int(sys.argv[1]) if len(sys.argv) > 1 else 40
    print(f"Of {seasons} seasons | tower split: blamed | split by priors: blamed | cut-off named")
    for name, river in RIVERS.items():
        allowing = [river.check(seed, True) for seed in range(seasons)]
        plain = [river.check(seed, False) for seed in range(seasons)]
        cut_off = sum(each.is_due_to_cut_off for each in plain)
        blamed = sum(each.fails for each in plain) - cut_off
        print(name, sum(each.fails for each in allowing), blamed, cut_off, sep=" | ", flush=True)
