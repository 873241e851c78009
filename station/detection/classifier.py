"""Score each candidate's probability of being a fish, with boosted trees kept as JSON.

`python -m benchmarks.train_detector` makes the trees.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
from numpy.typing import NDArray

from station.detection.features import FEATURES

LEAST_CONFIDENCE = 0.5
MOST_CONFIDENCE = 0.99
LEAF = -1


class Trees:
    """log odds = intercept + the sum over trees of the leaf that the features lead to.

    A node is [feature, value, left, right]. It leads left if the feature is at most the value.
    In a leaf the feature is `LEAF`, and the value is the log odds that it adds.
    """

    def __init__(self, stored: dict[str, Any]) -> None:
        if tuple(stored["features"]) != FEATURES:
            raise ValueError("the detector's trees were trained on other features; train again")
        self._intercept = stored["intercept"]
        self._trees = stored["trees"]

    def probability(self, features: NDArray) -> float:
        values = features.tolist()
        log_odds = self._intercept
        for nodes in self._trees:
            feature, value, left, right = nodes[0]
            while feature != LEAF:
                feature, value, left, right = nodes[left if values[feature] <= value else right]
            log_odds += value
        return float(1 / (1 + np.exp(-log_odds)))


@cache
def _trees() -> Trees:
    return Trees(json.loads(files("station.detection").joinpath("trees.json").read_bytes()))


def fish_probability(features: NDArray) -> float:
    """Give the probability that a candidate with these features is a fish."""
    return min(_trees().probability(features), MOST_CONFIDENCE)
