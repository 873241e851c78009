"""The released names import from `station.settings`, and its presets and help load alone."""

import subprocess
import sys
from pathlib import Path

import station


def test_released_names_are_the_types_that_settings_hold():
    from station.settings import Bank, GoalRange, Settings, SexRatio

    settings = Settings(
        species=["chum"],
        banks=[{"name": "north"}],
        goals={"chum": {"low": 900}},
        carcass_sex_ratios={"chum": {"ratio": 0.7, "variance": 0.02}},
    )
    assert settings.banks == [Bank(name="north")]
    assert settings.goals == {"chum": GoalRange(low=900)}
    assert settings.carcass_sex_ratios == {"chum": SexRatio(ratio=0.7, variance=0.02)}


def test_presets_and_help_do_not_load_the_models():
    program = "import sys; from station.settings import help, presets; print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", program], cwd=Path(station.__file__).parents[1], text=True
    )
    assert not {"station.settings.protocol", "station.settings.values"} & set(loaded.split())
