"""A setting is declared once, and the form and the command's help follow."""

import json
from typing import Literal

import pytest

from api.web.settings_form import settings_form
from station.settings.help import Group, setting
from station.settings.protocol import Settings


def test_every_setting_has_a_label_and_help():
    about = Settings.about()
    assert list(about) == list(Settings.model_fields), "declare each with setting(...)"
    for name, each in about.items():
        assert each.label and len(each.help.split()) >= 5 and each.help.endswith("."), name


@pytest.mark.stores_nothing
def test_the_commands_help_gives_every_setting(cli):
    shown = "".join(cli("site", "set", "--help").out.split())
    for name, about in Settings.about().items():
        assert name + "".join(about.help.split()) in shown


def controls(settings):
    groups = settings_form(settings).groups.values()
    return {c.name: c for group in groups for each in group for row in each.rows for c in row}


def test_the_form_has_every_setting_but_the_preset_and_what_the_sonar_page_sets():
    names = {name.partition(".")[0] for name in controls(Settings(species=["coho"]))}
    assert names == set(Settings.model_fields) - {"preset", "sonar_use_by_season"}


def test_one_declaration_puts_a_new_setting_on_the_form():
    class More(Settings):
        lamp: Literal["off", "red"] = setting(Group.PROTOCOL, "Lamp", "At night.", default="red")
        panels: list[int] = setting(Group.PROTOCOL, "Panels", "In use.", default=[4, 24])
        depths: dict[str, float] = setting(Group.SONAR, "Depths", "In m.", default={"a.b": 1.5})

    found = controls(More(species=["coho"]))
    assert (found["lamp"].value, found["lamp"].options) == ("red", [("off", "off"), ("red", "red")])
    assert (found["panels"].value, found["panels"].attributes) == ("4, 24", {"data-as": "list"})
    assert found["depths"].value == '{"a.b": 1.5}'


def test_each_example_is_a_value_that_the_setting_accepts():
    examples = {name: each.example for name, each in Settings.about().items() if each.example}
    assert examples
    values = {name: json.loads(text) for name, text in examples.items()}
    Settings(**{"species": ["chinook", "coho", "sockeye"]} | values)
