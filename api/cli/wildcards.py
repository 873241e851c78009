"""Wildcards in arguments, which Windows leaves for each program to expand."""

import glob
import os
from collections.abc import Iterable


def expand_wildcards(arguments: Iterable[str]) -> list[str]:
    """A path that exists is taken as it is. Only * and ? are wild, since names hold brackets."""
    expanded = []
    for argument in arguments:
        if os.path.lexists(argument):
            expanded.append(argument)
            continue
        path = os.path.expandvars(os.path.expanduser(argument))  # noqa: PTH111
        matches = _matches(path.replace("[", "[[]"))
        # A pattern such as day[12]*.csv, whose brackets are in no name, means a choice.
        if not matches and ("*" in path or "?" in path):
            matches = _matches(path)
        expanded += matches or [path]
    return expanded


def _matches(pattern: str) -> list[str]:
    return sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
