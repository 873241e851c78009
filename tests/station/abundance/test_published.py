"""Every runnable case of the five reports, read in place."""

import re
import tomllib

import numpy as np
import pytest

from station.abundance import list_methods, run_method
from tests.conftest import SHARED

# This case's `computed` is the EM iteration cut off at 5,000 steps. The table is square, so its
# three equations give the maximum exactly: 1 + beta = 101.0563, 4.49251 and 17.60464.
CORRECTED = {"large-darroch-square": {"estimate": 5795.2, "se": 1880.9}}


def runnable_cases():
    for path in sorted((SHARED / "methods" / "published").glob("*.toml")):
        report = tomllib.loads(path.read_text(encoding="utf-8"))
        for case in report.get("case", []) + report.get("example", []):
            if case.get("runnable", True):
                yield pytest.param(case, id=f"{path.stem}-{case['name']}")


def assert_close(result, expected, tolerance, key):
    if isinstance(expected, str | bool):
        assert result == expected, key
    else:
        assert np.shape(result) == np.shape(expected), key
        assert np.all(np.abs(np.subtract(result, expected)) <= tolerance), (key, result, expected)


@pytest.mark.parametrize("case", list(runnable_cases()) or [pytest.param(None, id="absent")])
def test_published_case(shared, case):
    assert case, "the shared folder holds no published cases"
    result = run_method(case["method"], case["inputs"])
    if case.get("status") == "reproduced":
        for key, expected in case["published"].items():
            assert_close(result[key], expected, case["tolerance"].get(key), key)
    for key, expected in CORRECTED.get(case["name"], case["computed"]).items():
        if case.get("stochastic"):
            tolerance = case["tolerance"][key]
        else:  # computed values are printed to four or five figures
            tolerance = None if isinstance(expected, str) else 5e-4 * np.abs(expected)
        assert_close(result[key], expected, tolerance, key)


def test_every_method_in_the_reference_is_offered(shared):
    page = (shared / "methods" / "abundance-methods.md").read_text(encoding="utf-8")
    named = set(re.findall(r"`([a-z]+_[a-z0-9_]+)`", page))
    assert len(named) > 25
    assert named <= {method.name for method in list_methods()}
