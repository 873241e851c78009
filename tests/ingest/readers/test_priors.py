import pytest

from ingest import Unreadable, read_file
from tests.builders import PRIORS_TOML


def test_a_priors_file():
    [priors] = read_file("any name", PRIORS_TOML.encode())[0].records
    assert (priors.year, priors.species) == (2024, {"chinook", "chum"})


@pytest.mark.parametrize(
    ("good", "bad", "cause", "line"),
    [
        ("sd_mm = 30", "sd_mm = -30", "component.2.sd_mm", 4),
        ("slope = -0.2", "slope = nan", "timing.slope", 11),
        ("slope_se", "slop_se", "timing.slope_se", 6),
        ("slope = -0.2", "slope = ", "not valid TOML", 11),
        ('"chum"', '"chinook"', "two species", None),
    ],
)
def test_a_fault_is_named_with_its_line(good, bad, cause, line):
    with pytest.raises(Unreadable, match=cause) as refusal:
        read_file("priors.toml", PRIORS_TOML.replace(good, bad).encode())
    assert refusal.value.line == line
