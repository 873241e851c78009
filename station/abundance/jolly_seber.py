"""Estimate an open population's escapement from repeated marking and recapture.

Schwarz et al. (1993), Can. J. Fish. Aquat. Sci. 50: 1179-1197, as applied by Rawding and
Hillson (2003), BPA DOE/BP-00007373-3.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, get_args

import numpy as np

from station.abundance.inputs import (
    Few,
    ImpossibleInput,
    ListLength,
    Text,
    Time,
    checked,
    not_more,
    require,
    same_length,
)
from station.abundance.petersen import recapture_warnings
from station.abundance.popan import GroupStatistics, PopanModel, Structure
from station.abundance.results import Z95, Disqualifying, EstimatorResult, Interval, at_least

Groups = Annotated[Sequence[GroupStatistics], ListLength(1, 8)]
MOST_GROUP_SAMPLES = 120
MOST_SELECTION_WORK = 1000  # models times groups times samples


@dataclass(frozen=True)
class GroupFit:
    """One group's fitted rates. Entrants start with the fish present at the first sample."""

    name: str
    escapement: float
    p: list[float]
    phi: list[float]
    net_entrants: list[float]
    gross_entrants: list[float]


@dataclass(frozen=True)
class OpenPopulation(EstimatorResult):
    model: str
    escapement: float
    se: float | None
    ci95: Interval | None
    fish_handled: int
    log_likelihood: float
    parameters: int
    aic: float
    week: list[float]
    groups: list[GroupFit]


@dataclass(frozen=True)
class ModelSelection(OpenPopulation):
    """The best model's fit. Lists follow `candidates`, with None for a model that has no fit."""

    best: str
    candidates: list[str]
    delta_aic: list[float | None]
    escapements: list[float | None]


def check_statistics(groups: Sequence[GroupStatistics]) -> None:
    """Refuse statistics that no set of capture histories could produce."""
    for group in groups:
        n, m, released, r, z = group.n, group.m, group.R, group.r, group.z
        same_length(**{"n of the first group": groups[0].n}, n=n, m=m, R=released, r=r, z=z)
        prefix = f"groups: inconsistent statistics for {group.name}"
        require(
            m[0] == z[0] == z[-1] == r[-1] == 0,
            f"{prefix}: m and z must be 0 at the first sample, and r and z at the last",
            naming=["groups"],
        )
        for i in range(len(n)):
            at = f"{prefix} at sample {i + 1}:"
            not_more(f"{at} m", m[i], "n", n[i])
            not_more(f"{at} R", released[i], "n", n[i])
            not_more(f"{at} r", r[i], "R", released[i])
            due = z[i - 1] + r[i - 1]
            require(
                i == 0 or m[i] + z[i] == due,
                f"{at} m + z is {m[i] + z[i]}, but r + z at the sample before is {due}",
                naming=["m", "z", "r"],
            )


def _check_study(week: Sequence[float], groups: Sequence[GroupStatistics]) -> None:
    check_statistics(groups)
    same_length(week=week, n=groups[0].n)
    require(len(week) >= 3, "at least three samples are needed", of="week")
    require(
        np.diff(week).min() >= 1e-3,
        "week must increase from each sample to the next",
        naming=["week"],
    )
    not_more("groups times samples", len(groups) * len(week), "the limit", MOST_GROUP_SAMPLES)
    require(any(sum(group.m) for group in groups), "no marked fish was recaptured", of="groups")
    for group in groups:
        require(sum(group.n), f"no fish of {group.name} was caught", of="groups")


@checked
def jolly_seber(
    week: Few[Time],
    groups: Groups,
    p: Structure = "t",
    phi: Structure = "t",
    entry: Structure = "t",
) -> OpenPopulation:
    """Estimate all the fish that entered, including those that came and died between samples.

    Capture `p`, survival `phi` and `entry` are each the same throughout, or vary by time (`t`),
    group (`g`) or both (`g*t`). The interval is log-normal.
    """
    _check_study(week, groups)
    name = f"{p} {phi} {entry}"
    model = PopanModel(week, groups, p, phi, entry)
    theta, converged = model.maximise()
    capture, survival, net = model.unpack(theta)
    require(
        min(capture.min(), survival.min()) > 1e-4,
        f"model '{name}' puts capture or survival at zero, which leaves the escapement "
        "unbounded; pool samples that have no recaptures, or hold p or phi the same",
        of="groups",
    )
    gross = model.gross_entrants(theta)
    escapement = float(gross.sum())
    handled = int(model.new.sum())
    warnings = list(recapture_warnings(sum(sum(group.m) for group in groups)))
    for group in groups:
        empty = {i + 1 for i in range(1, len(week)) if not group.m[i]}
        empty |= {i + 1 for i in range(len(week) - 1) if not group.r[i]}
        if empty:
            warnings.append(
                f"Sparse data for {group.name}: m or r is zero at samples {sorted(empty)}. "
                "Consider pooling them with their neighbours."
            )
    if not converged:
        warnings.append(Disqualifying(f"Model '{name}' did not converge; do not rely on it."))
    if survival.min() < 0.05:
        warnings.append(
            "Survival is under 5% in an interval, so its entrants are at least tripled."
        )
    if survival.max() > 1 - 1e-5 or net.min() < 1e-3:
        warnings.append(
            "A survival or entry estimate is on its bound, and the SE treats it as known."
        )
    if escapement < handled - 0.5:
        warnings.append(f"The estimate is below the {handled:,} fish handled.")
    se = model.escapement_se(theta)
    interval = None
    if se is None:
        warnings.append("No standard error: the data do not identify every parameter.")
    else:
        width = math.exp(Z95 * math.sqrt(math.log1p((se / escapement) ** 2)))
        interval = at_least(handled, escapement / width, escapement * width)
    log_likelihood = -model.cost(theta)[0] * model.scale
    fits = [
        GroupFit(
            g.name, float(gross[i].sum()), *(x[i].tolist() for x in (capture, survival, net, gross))
        )
        for i, g in enumerate(groups)
    ]
    return OpenPopulation(
        name,
        escapement,
        se,
        interval,
        handled,
        log_likelihood,
        len(theta),
        2 * len(theta) - 2 * log_likelihood,
        list(week),
        fits,
        warnings=tuple(warnings),
    )


@checked
def carcass_tagging(
    week: Few[Time],
    groups: Groups,
    p: Structure = "t",
    phi: Structure = "t",
    entry: Structure = "t",
) -> OpenPopulation:
    """Jolly-Seber for carcasses: `phi` is persistence, and a recovered carcass is removed."""
    check_statistics(groups)
    for group in groups:
        for i, released in enumerate(group.R):
            at = f"groups: R for {group.name} at sample {i + 1}"
            not_more(at, released, "the untagged carcasses found", group.n[i] - group.m[i])
    fit = jolly_seber(week, groups, p, phi, entry)
    untested = (
        "These tallies cannot show whether old carcasses wash out faster or finding depends on "
        "size, and either can make the interval miss. capture_history_records tests both."
    )
    return replace(fit, warnings=(*fit.warnings, untested))


def _structures(candidate: str) -> list[Any]:
    parts = candidate.split()
    require(
        len(parts) == 3 and set(parts) <= set(get_args(Structure)),
        f"'{candidate}' must be three of same, t, g and g*t, for p, phi and entry",
        of="candidates",
    )
    return parts


def _usual_candidates(groups: int, samples: int) -> list[str]:
    """Every structure for p and phi, or the plain four where that is too much to fit."""
    if groups > 1 and 32 * groups * samples <= MOST_SELECTION_WORK:
        rates = get_args(Structure)
        return [" ".join(parts) for parts in itertools.product(rates, rates, ["t", "g*t"])]
    entry = "g*t" if groups > 1 else "t"
    return [f"{p} {phi} {entry}" for phi in ("t", "same") for p in ("t", "same")]


@checked
def jolly_seber_selection(
    week: Few[Time], groups: Groups, candidates: Few[Text] | None = None
) -> ModelSelection:
    """Fit models written "p phi entry" and keep the one with the lowest AIC."""
    _check_study(week, groups)
    candidates = candidates or _usual_candidates(len(groups), len(week))
    most = MOST_SELECTION_WORK // (len(groups) * len(week))
    not_more("the number of candidates", len(candidates), "the limit for these data", most)
    fits: list[OpenPopulation | None] = []
    refusals = []
    for parts in [_structures(candidate) for candidate in candidates]:
        try:
            fits.append(jolly_seber(week, groups, *parts))
        except ImpossibleInput as refusal:
            fits.append(None)
            refusals.append(refusal)
    if not any(fits):
        raise refusals[0]
    best = min(filter(None, fits), key=lambda fit: fit.aic)
    best = replace(best, warnings=(*best.warnings, *(f"Left out, {r}." for r in refusals)))
    return ModelSelection(
        **vars(best),
        best=best.model,
        candidates=list(candidates),
        delta_aic=[fit.aic - best.aic if fit else None for fit in fits],
        escapements=[fit.escapement if fit else None for fit in fits],
    )
