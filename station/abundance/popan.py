"""Compute and maximise the Jolly-Seber likelihood in POPAN form.

Poisson form of Schwarz and Arnason (1996), Biometrics 52: 860-873.
"""

from dataclasses import dataclass
from math import log
from typing import Literal

import numpy as np
from scipy.optimize import minimize

from station.abundance.inputs import Count, Few, Text

Structure = Literal["same", "t", "g", "g*t"]
LOWEST_LOG, HIGHEST_LOG = -14.0, -1e-7


@dataclass(frozen=True)
class GroupStatistics:
    """Per sample: n caught, m of them marked, R released with marks, r of those seen again,
    and z seen before and after the sample but not in it."""

    n: Few[Count]
    m: Few[Count]
    R: Few[Count]
    r: Few[Count]
    z: Few[Count]
    name: Text = "all"


def _group_likelihood(
    group: GroupStatistics, p: list[float], phi: list[float], entrants: list[float]
) -> tuple[float, list[float], list[float], list[float]]:
    """The log likelihood and its derivatives by p, phi and entrants.

    The recursions are short, so plain floats are several times quicker than arrays.
    """
    n = group.n
    m = group.m
    z = group.z
    k = len(p)
    unmarked = [entrants[0]] * k
    seen_again = [0.0] * k
    for i in range(k - 1):
        unmarked[i + 1] = unmarked[i] * (1 - p[i]) * phi[i] + entrants[i + 1]
        j = k - 2 - i
        seen_again[j] = phi[j] * (p[j + 1] + (1 - p[j + 1]) * seen_again[j + 1])
    total = 0.0
    by_p = [0.0] * k
    by_phi = [0.0] * (k - 1)
    by_entrants = [0.0] * k
    for i in reversed(range(k)):
        new = n[i] - m[i]
        total += new * log(unmarked[i]) + n[i] * log(p[i]) - unmarked[i] * p[i]
        by_entrants[i] = new / unmarked[i] - p[i]
        by_p[i] = n[i] / p[i] - unmarked[i]
        if z[i]:
            total += z[i] * log(1 - p[i])
            by_p[i] -= z[i] / (1 - p[i])
        if i < k - 1:
            by_entrants[i] += by_entrants[i + 1] * (1 - p[i]) * phi[i]
            by_p[i] -= by_entrants[i + 1] * unmarked[i] * phi[i]
            by_phi[i] = by_entrants[i + 1] * unmarked[i] * (1 - p[i])
    carried = 0.0
    for i in range(k - 1):
        lost, alive = group.R[i] - group.r[i], m[i + 1] + z[i + 1]
        unseen = max(1 - seen_again[i], 1e-16)
        total += lost * log(unseen) + alive * log(phi[i])
        carried -= lost / unseen
        by_phi[i] += (carried * seen_again[i] + alive) / phi[i]
        by_p[i + 1] += carried * phi[i] * (1 - seen_again[i + 1])
        carried *= phi[i] * (1 - p[i + 1])
    return total, by_p, by_phi, by_entrants


def gross_factor(phi: np.ndarray) -> np.ndarray:
    """Fish that entered an interval, for each one still there at its end."""
    phi = np.minimum(phi, 1 - 1e-12)
    return np.log(phi) / (phi - 1)


class PopanModel:
    """One structure for p, phi and entry, over a single vector of parameters.

    The vector holds log p, log phi, scaled entrants and log group sizes. Index arrays say which
    element each group uses at each sample; -1 picks a zero added to the end.
    """

    def __init__(
        self,
        week: Few[float],
        groups: Few[GroupStatistics],
        p: Structure,
        phi: Structure,
        entry: Structure,
    ) -> None:
        self.groups = groups
        self.bounds: list[tuple[float, float]] = []
        k = len(week)
        gaps = np.diff(week)
        rate = (LOWEST_LOG, HIGHEST_LOG)
        self.p_at = self._add("g" in p, [-1, *range(k - 2), -1] if "t" in p else [0] * k, rate)
        self.phi_at = self._add("g" in phi, [i * ("t" in phi) for i in range(k - 1)], rate)
        self.rates = len(self.bounds)
        # Constant survival is held per longest interval, so that its bounds suit any time unit.
        self.phi_power = np.ones(k - 1) if "t" in phi else gaps / gaps.max()
        by_time = list(range(k)) if "t" in entry else [0] + [1] * (k - 1)
        self.entry_at = self._add("g" in entry, by_time, (1e-9, 1e7))
        self.entries = len(self.bounds)
        self.size_at = np.full((len(groups), 1), -1)
        if "g" not in entry:
            self.size_at[1:, 0] = self.entries + np.arange(len(groups) - 1)
            self.bounds += [(-10, 10)] * (len(groups) - 1)
        self.new = np.array([np.subtract(group.n, group.m) for group in groups])
        lengths = np.ones(k) if "t" in entry else np.array([1, *(gaps / gaps.mean())])
        self.entry_unit = 5 * self.new.mean(axis=1, keepdims=True) * lengths
        self.scale = float(self.new.mean() * len(groups))

    def _add(self, by_group: bool, by_time: list[int], bounds: tuple[float, float]) -> np.ndarray:
        times = np.array(by_time)
        first = len(self.bounds)
        width = max(by_time) + 1
        offsets = first + np.arange(len(self.groups))[:, None] * width * by_group
        self.bounds += [bounds] * width * (len(self.groups) if by_group else 1)
        return np.where(times < 0, -1, offsets + times)

    def unpack(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Capture, interval survival and net entrants, with a row for each group."""
        x = np.append(theta, 0.0)
        entrants = x[self.entry_at] * np.exp(x[self.size_at]) * self.entry_unit
        return np.exp(x[self.p_at]), np.exp(x[self.phi_at] * self.phi_power), entrants

    def cost(self, theta: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log likelihood over `scale`, and its gradient."""
        p, phi, entrants = self.unpack(theta)
        parts = map(_group_likelihood, self.groups, p.tolist(), phi.tolist(), entrants.tolist())
        totals, by_p, by_phi, by_entrants = zip(*parts, strict=True)
        gradient = np.zeros(len(theta) + 1)
        by_log_entrants = entrants * by_entrants
        np.add.at(gradient, self.p_at, p * by_p)
        np.add.at(gradient, self.phi_at, phi * by_phi * self.phi_power)
        np.add.at(gradient, self.entry_at, by_log_entrants / theta[self.entry_at])
        np.add.at(gradient, self.size_at[:, 0], by_log_entrants.sum(axis=1))
        return -sum(totals) / self.scale, -gradient[:-1] / self.scale

    def gross_entrants(self, theta: np.ndarray) -> np.ndarray:
        _, phi, entrants = self.unpack(theta)
        entrants[:, 1:] *= gross_factor(phi)
        return entrants

    def maximise(self) -> tuple[np.ndarray, bool]:
        """The best parameters from two starts, and whether the gradient there vanishes."""
        low, high = np.array(self.bounds).T
        fits = []
        for p, phi in ((0.15, 0.6), (0.5, 0.3)):
            theta = np.zeros(len(low) + 1)
            theta[self.p_at], theta[self.phi_at] = log(p), log(phi)
            caught = (self.new + 1) / np.exp(theta[self.p_at])
            theta[self.entry_at] = 0.7 * caught / self.entry_unit
            theta = theta[:-1].clip(low, high)
            for _ in range(3):  # a restart clears curvature learnt against a bound
                options = {"ftol": 1e-14, "gtol": 1e-7, "maxfun": 700, "maxcor": 25}
                fit = minimize(
                    self.cost,
                    theta,
                    jac=True,
                    method="L-BFGS-B",
                    bounds=self.bounds,
                    options=options,
                )
                theta = fit.x
                converged = np.abs((theta - fit.jac).clip(low, high) - theta).max() < 1e-4
                if converged:
                    break
            fits.append((fit.fun - 1e-8 * converged, theta, bool(converged)))
        return min(fits, key=lambda fit: fit[0])[1:]

    def escapement_se(self, theta: np.ndarray) -> float | None:
        """The delta-method SE, holding parameters on a bound fixed. None if not identified."""
        low, high = np.array(self.bounds).T
        free = np.flatnonzero((theta > low + 1e-5) & (theta < high - 1e-5))
        hessian, slope = np.zeros((len(free), len(free))), np.zeros(len(free))
        for row, step in enumerate(1e-6 * np.eye(len(theta))[free]):
            up, down = theta + step, theta - step
            hessian[row] = (self.cost(up)[1] - self.cost(down)[1])[free] * self.scale / 2e-6
            slope[row] = (self.gross_entrants(up) - self.gross_entrants(down)).sum() / 2e-6
        curvatures, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        if not len(free) or curvatures[0] <= 1e-10 * curvatures[-1]:
            return None
        return float(np.sqrt(((slope @ directions) ** 2 / curvatures).sum()))
