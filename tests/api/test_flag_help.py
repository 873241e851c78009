"""A flag takes no value, and --help does not suggest one."""

import pytest
from typer.testing import CliRunner

from api.cli import app


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ([], "--version"),
        (["import"], "--strict"),
        (["db"], "--help"),
        (["db", "restore"], "--replace"),
        (["laptop", "start"], "--no-browser"),
    ],
)
def test_help_shows_no_type_after_a_flag(command, flag):
    shown = CliRunner().invoke(app, [*command, "--help"]).output
    assert flag.lstrip("-").split("-")[-1] in shown
    assert "<bool" not in shown.lower()


def test_an_option_with_a_value_keeps_its_type():
    assert "mdy|dmy" in CliRunner().invoke(app, ["import", "--help"]).output
