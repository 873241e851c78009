"""What the shipped units and the Windows script ask for. Neither is run here."""

import re
from pathlib import Path

import pytest

DEPLOY = Path(__file__).parents[2] / "deploy"


@pytest.mark.parametrize("unit", sorted(DEPLOY.glob("*.service")), ids=lambda path: path.name)
def test_every_unit_starts_after_postgresql(unit):
    [after] = re.findall(r"^After=(.*)$", unit.read_text().split("[Service]")[0], re.MULTILINE)
    assert "postgresql.service" in after.split()


def test_the_windows_tasks_ask_for_normal_priority():
    script = (DEPLOY / "start-on-boot.ps1").read_text().replace("`\n", "")
    [settings] = re.findall(r"New-ScheduledTaskSettingsSet.*", script)
    assert "-Priority 4" in settings
