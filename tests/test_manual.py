"""The reference pages that are made from the code. `make docs` checks the rest of the manual."""

import importlib

from docs import generate
from station.settings.protocol import Settings


def test_every_setting_is_listed_with_its_help():
    page = generate.settings_page()
    for name, field in Settings.model_fields.items():
        assert f"| `{name}` |" in page and field.description in page
    assert "| `period_minutes` | 20 |" in page


def test_commands_are_listed_with_their_options():
    sections = dict(part.split("\n", 1) for part in generate.commands_page().split("\n## ")[1:])
    assert "--version" in sections["station"]
    assert "--gap-model" in sections["station passage"]
    assert "--upstream" in sections["station site set"]


def test_every_public_name_is_listed():
    modules = generate.public_modules()
    assert {"station", "station.expansion.timing", "ingest", "mixture"} <= set(modules)
    for name in modules:
        words = generate.module_page(name, set()).replace("`", "").split()
        assert set(importlib.import_module(name).__all__) <= set(words)
