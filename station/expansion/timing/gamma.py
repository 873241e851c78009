"""A quantile of the gamma distribution, so that summing stored days need not load scipy."""

import math
from statistics import NormalDist

# From here on the series loses digits, and the expansion is good to 1e-10.
_LARGE_SHAPE = 1e3


def gamma_quantile(shape: float, level: float) -> float:
    """The x at which P(shape, x) = level, where P is the gamma distribution function of scale 1.

    log P is concave in log x, so Newton's method climbs to the root from any start below it.

    >>> round(gamma_quantile(1, 0.5), 6)  # the exponential's median, log 2
    0.693147
    """
    if shape > _LARGE_SHAPE:
        return _cornish_fisher(shape, NormalDist().inv_cdf(level))
    log_gamma = math.lgamma(shape + 1)
    log_x = (math.log(level) + log_gamma) / shape  # below the root, as P <= x^a / Gamma(a + 1)
    for _ in range(100):
        x = math.exp(log_x)
        series = _series(shape, x)
        # P = x^a exp(-x) S / Gamma(a + 1)
        log_p = shape * log_x - x + math.log(series) - log_gamma
        slope = shape / series  # d log P / d log x
        step = (math.log(level) - log_p) / slope
        if step < 1e-14:
            break
        log_x += step
    return math.exp(log_x)


def _series(a: float, x: float) -> float:
    """S = 1 + x / (a + 1) + x^2 / ((a + 1) (a + 2)) + ..."""
    total = term = 1.0
    while term > 1e-17 * total:
        a += 1
        term *= x / a
        total += term
    return total


def _cornish_fisher(a: float, z: float) -> float:
    """The quantile at the normal score z, in falling powers of the root of the shape a."""
    sd = math.sqrt(a)
    return (
        a
        + z * sd
        + (z**2 - 1) / 3
        + (z**3 - 7 * z) / (36 * sd)
        - (3 * z**4 + 7 * z**2 - 16) / (810 * a)
        + (9 * z**5 + 256 * z**3 - 433 * z) / (38880 * a * sd)
        + (12 * z**6 - 243 * z**4 - 923 * z**2 + 1472) / (204120 * a**2)
    )
