"""Lay out the settings form from the declarations in `Settings`.

A setting's type chooses its control. One that no control suits is edited as JSON.
"""

import json
from dataclasses import dataclass, field
from typing import Any
from zoneinfo import available_timezones

from station.settings.help import About, Group
from station.settings.protocol import Settings

Schema = dict[str, Any]
_PLAIN = ("string", "integer", "number")


@dataclass
class Control:
    label: str
    #: Dots lead into a table or list, as in goals.coho.low.
    name: str
    value: Any
    type: str = "text"
    #: (value, text) pairs. With them, the control is a drop-down list.
    options: list[tuple[str, str]] = field(default_factory=list)
    suggestions: list[str] = field(default_factory=list)
    attributes: dict[str, str] = field(default_factory=dict)


@dataclass
class FormSetting:
    about: About
    rows: list[list[Control]]
    #: Each row is one entry of a table or list, and an emptied row is left out.
    has_entries: bool
    #: Its rows can be added to, and their labels do not say which setting they are of.
    is_list: bool


@dataclass
class SettingsForm:
    groups: dict[Group, list[FormSetting]]
    #: What is sent for a table or list whose rows are all empty.
    emptied: dict[str, Any]


def settings_form(settings: Settings) -> SettingsForm:
    schema = type(settings).model_json_schema()
    definitions = schema.get("$defs", {})
    values = settings.model_dump(mode="json")
    form = SettingsForm({group: [] for group in Group}, {})
    for name, about in settings.about().items():
        if not about.on_form:
            continue
        own = schema["properties"][name]
        item = _resolve_ref(own.get("items", {}), definitions)
        if about.by_species:
            (entry,) = own["patternProperties"].values()
            entry = _resolve_ref(entry, definitions)
            rows = [
                _species_row(species, about, name, values[name].get(species), entry)
                for species in settings.species
            ]
            form.emptied[name] = {}
        elif "properties" in item:
            rows = _list_rows(name, values[name], item)
            form.emptied[name] = []
        else:
            control = _control(about.label, name, values[name], own, required=True)
            rows = [[control]]
            if control.attributes.get("data-as") == "json":
                control.attributes["placeholder"] = about.example or "JSON"
                form.emptied[name] = own.get("default")
        laid_out = FormSetting(about, rows, name in form.emptied, is_list="properties" in item)
        form.groups[about.group].append(laid_out)
    return form


def _resolve_ref(schema: Schema, definitions: dict[str, Schema]) -> Schema:
    if "$ref" in schema:
        return definitions[schema["$ref"].rpartition("/")[2]]
    return schema


def _species_row(species: str, about: About, name: str, value: Any, entry: Schema) -> list[Control]:
    if "properties" in entry:
        row = _entry_row(f"{name}.{species}", value, entry)
    else:
        row = [_control(about.label, f"{name}.{species}", value, entry)]
    for control in row:
        control.label = f"{species.title()}, {control.label.lower()}"
    return row


def _list_rows(name: str, entries: list[Any], entry: Schema) -> list[list[Control]]:
    """Make a row for each entry, and a blank one in which to add another."""
    rows = [_entry_row(f"{name}.{at}", value, entry) for at, value in enumerate([*entries, None])]
    rows[-1][0].label = f"Another {rows[-1][0].label.lower()}"
    return rows


def _entry_row(name: str, value: dict[str, Any] | None, entry: Schema) -> list[Control]:
    row = []
    for key, part in entry["properties"].items():
        control = _control(part["title"], f"{name}.{key}", (value or {}).get(key), part)
        control.attributes["size"] = "12"
        row.append(control)
    return row


def _control(label: str, name: str, value: Any, schema: Schema, required: bool = False) -> Control:
    kinds = [each for each in schema.get("anyOf", [schema]) if each.get("type") != "null"]
    may_be_unset = {"type": "null"} in schema.get("anyOf", [])
    kind = kinds[0] if len(kinds) == 1 else {}
    control = Control(label, name, value)
    if "enum" in kind:
        control.options = [(each, each) for each in kind["enum"]]
    elif kind.get("type") == "boolean":
        control.options = [("false", "no"), ("true", "yes")]
        control.value = json.dumps(value)
    elif kind.get("type") in ("integer", "number"):
        control.type = "number"
        control.attributes["step"] = "any"
        if required and not may_be_unset:
            control.attributes["required"] = ""
    elif kind.get("type") == "string":
        if required and not may_be_unset:
            control.attributes["data-as"] = "text"
    elif kind.get("items", {}).get("type") in _PLAIN and not may_be_unset:
        control.value = ", ".join(str(each) for each in value or [])
        control.attributes["data-as"] = "list"
    else:
        control.value = None if value in (None, {}) else json.dumps(value, ensure_ascii=False)
        control.attributes["data-as"] = "json"
    if control.options and (may_be_unset or not required):
        control.options.insert(0, ("", "not set"))
    if name == "time_zone":
        control.suggestions = sorted(available_timezones())
    return control
