"""Declare a setting together with its label and help text."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from pydantic import Field


class Group(StrEnum):
    """The headings under which the form and the manual list the settings."""

    PROTOCOL = "Protocol"
    SEASON = "Season and rules"
    GOALS = "Escapement goals"
    SONAR = "Sonar"
    SURVEYS = "Carcasses and boat surveys"
    FILES = "Files"
    PUBLIC = "The public page"


@dataclass(frozen=True)
class About:
    """What people are told of one setting."""

    group: Group
    label: str
    help: str
    #: A value as one would type it, for a setting that is written as JSON.
    example: str | None = None
    #: The page of the manual that says more, as a path under docs/.
    see: str | None = None
    #: The setting is a table with an entry for each of the site's species.
    by_species: bool = False
    on_form: bool = True


def setting(
    group: Group,
    label: str,
    help: str,
    *,
    example: str | None = None,
    see: str | None = None,
    by_species: bool = False,
    on_form: bool = True,
    **default_and_limits: Any,
) -> Any:
    """Declare a setting. The form, `station site set --help` and the manual all list it."""
    field = Field(title=label, description=help, **default_and_limits)
    field.metadata.append(About(group, label, help, example, see, by_species, on_form))
    return field
