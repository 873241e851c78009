import numpy as np
import pytest
from scipy.special import gammaincinv

from station.expansion.timing.gamma import gamma_quantile


@pytest.mark.parametrize("level", [0.0005, 0.025, 0.1, 0.5, 0.9, 0.975, 0.9995])
def test_quantiles_are_scipys(level):
    shapes = [1e-30, *np.geomspace(1e-6, 1e12, 181).tolist(), 1001]
    found = [gamma_quantile(shape, level) for shape in shapes]
    assert found == pytest.approx(gammaincinv(shapes, level), rel=1e-9, abs=1e-300)
