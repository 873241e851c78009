"""Keep an edit that was made on an old copy from undoing what someone else has saved since."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from ingest.problems import Fault
from station.errors import Conflict
from station.validation import InputModel


class SeenVersion(InputModel):
    """The last version that the sender saw of something whose versions are numbered."""

    #: 0 if there was none.
    version: int = Field(ge=0)


def merge_changes(
    changes: Mapping[str, Any], seen: Mapping[str, Any], current: Mapping[str, Any]
) -> dict[str, Any]:
    """Give the values to store for `changes`, which were made while looking at `seen`.

    All three hold JSON values. A change that `seen` does not name is taken as it is. A table is
    merged entry by entry, so two people can each set the goal of another species.

    Raises
    ------
    Conflict
        If someone else has given one of the changed values a different one. Its `seen`, sent
        with the same changes, replaces those values and no others.
    """
    clashes: dict[str, Any] = {}
    merged = dict(changes)
    seen_now = {}
    for name in changes:
        if name in seen:
            merged[name], seen_now[name] = _merge(
                name, changes[name], seen[name], current[name], clashes
            )
    if not clashes:
        return merged
    faults = {
        name: Fault.of("changed_meanwhile", f"someone else has since {_change_in_words(theirs)}")
        for name, theirs in clashes.items()
    }
    refusal = Conflict.of_each_field(faults)
    refusal.details |= {"seen": seen_now, "current": {name: current[name] for name in changes}}
    raise refusal


def _merge(
    name: str, mine: Any, seen: Any, theirs: Any, clashes: dict[str, Any]
) -> tuple[Any, Any]:
    """Give the value to store, and `seen` as it is once any clash has been shown."""
    if mine == seen:
        return theirs, seen
    if theirs in (seen, mine):
        return mine, seen
    if not all(isinstance(each, dict) for each in (mine, seen, theirs)):
        clashes[name] = theirs
        return mine, theirs
    merged = {}
    seen_now = {}
    for key in theirs | mine | seen:
        value, seen_now[key] = _merge(
            f"{name}.{key}", mine.get(key), seen.get(key), theirs.get(key), clashes
        )
        if value is not None:
            merged[key] = value
    return merged, seen_now


def _change_in_words(value: Any) -> str:
    if value in (None, "", [], {}):
        return "emptied this"
    return f"changed this to “{_in_words(value)}”"


def _in_words(value: Any) -> str:
    if isinstance(value, dict):
        filled = {key: each for key, each in value.items() if each not in (None, [], {})}
        return ", ".join(f"{key.replace('_', ' ')} {_in_words(v)}" for key, v in filled.items())
    if isinstance(value, list):
        separator = "; " if any(isinstance(each, dict) for each in value) else ", "
        return separator.join(map(_in_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)
