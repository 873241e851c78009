"""Estimate return, exploitation and marine survival. Frost et al. (2024), ADF&G FDS 24-13."""

import math
from dataclasses import dataclass

import numpy as np

from station.abundance.inputs import (
    Amount,
    Few,
    Positive,
    Share,
    Text,
    checked,
    not_more,
    require,
    same_length,
)
from station.abundance.results import EstimatorResult


@dataclass(frozen=True)
class Production(EstimatorResult):
    """Fishing figures are in adult equivalents when `aeq` was given."""

    harvest: float
    harvest_se: float
    incidental: float
    fishing_mortality: float
    spawners: float
    spawners_se: float
    total_return: float
    total_return_se: float
    exploitation_percent: float
    exploitation_percent_se: float
    marine_survival_percent: float | None
    marine_survival_percent_se: float | None
    ages: list[str] | None
    return_by_age: list[float]


@dataclass(frozen=True)
class RunYear(EstimatorResult):
    """One year's run and harvest rates. `im` is incidental mortality."""

    run_without_im: float
    run_with_im: float
    run_se: float
    rate_percent_without_im: float
    rate_percent_se_without_im: float
    rate_percent_with_im: float
    rate_percent_se_with_im: float


def _exploitation_percent(
    killed: float, killed_se: float, spawners: float, spawners_se: float
) -> tuple[float, float]:
    total = killed + spawners
    require(
        total > 1e-6,
        "spawners and harvest are both zero, so there is no rate",
        naming=["spawners", "harvest"],
    )
    rate = killed / total
    return 100 * rate, 100 * math.hypot((1 - rate) * killed_se, rate * spawners_se) / total


@checked
def brood_production(
    harvest: Few[Amount],
    harvest_se: Few[Amount],
    spawners: Few[Amount],
    spawners_se: Few[Amount],
    incidental: Few[Amount] | None = None,
    aeq: Few[Share] | None = None,
    ages: Few[Text] | None = None,
    smolt: Positive | None = None,
    smolt_se: Amount | None = None,
) -> Production:
    """Add up a brood by age. Incidental deaths and adult-equivalent factors count as exact."""
    same_length(
        harvest=harvest,
        harvest_se=harvest_se,
        spawners=spawners,
        spawners_se=spawners_se,
        incidental=incidental,
        aeq=aeq,
        ages=ages,
    )
    require(
        (smolt is None) == (smolt_se is None),
        "smolt and smolt_se go together",
        naming=["smolt", "smolt_se"],
    )
    factors = np.array(aeq or [1.0] * len(harvest))
    caught, lost = factors * harvest, factors * (incidental or 0.0)
    killed, killed_se = float((caught + lost).sum()), math.hypot(*(factors * harvest_se))
    escaped, escaped_se = sum(spawners), math.hypot(*spawners_se)
    total, total_se = killed + escaped, math.hypot(killed_se, escaped_se)
    survival = survival_se = None
    if smolt is not None and smolt_se is not None:
        not_more("the total return", total, "smolt", smolt)
        survival = 100 * total / smolt
        survival_se = 100 * math.hypot(total_se, total * smolt_se / smolt) / smolt
    return Production(
        float(caught.sum()),
        killed_se,
        float(lost.sum()),
        killed,
        escaped,
        escaped_se,
        total,
        total_se,
        *_exploitation_percent(killed, killed_se, escaped, escaped_se),
        survival,
        survival_se,
        list(ages) if ages else None,
        (caught + lost + spawners).tolist(),
    )


@checked
def run_harvest_rate(
    spawners: Amount,
    spawners_se: Amount,
    harvest: Amount,
    harvest_se: Amount,
    incidental: Amount = 0.0,
) -> RunYear:
    """The share of one year's run that fisheries took, without and with incidental deaths."""
    return RunYear(
        spawners + harvest,
        spawners + harvest + incidental,
        math.hypot(spawners_se, harvest_se),
        *_exploitation_percent(harvest, harvest_se, spawners, spawners_se),
        *_exploitation_percent(harvest + incidental, harvest_se, spawners, spawners_se),
    )
