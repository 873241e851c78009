"""Fold an import's like problems into one line each."""

import re
from collections.abc import Hashable, Iterable

from ingest.problems import BadValue, OverLimit, Problem, Unreadable, Unrecognised
from station.field.importing.summary import FileSummary

#: These say only what class of error it was, and not which check found it.
_GENERAL_CODES = {None, Unreadable.code, BadValue.code, Unrecognised.code, OverLimit.code}
#: Dates, times and figures, but no digit of a word or of quoted text.
_FIGURE = re.compile(r"""(?P<quoted>(?<!\w)'[^']*'|"[^"]*")|(?<!\w)\d(?:[\d,.:-]*\d)?(?!\w)""")
_LISTED_PLACES = 5


def folded_problems(files: Iterable[FileSummary]) -> list[str]:
    """Word the first problem of each kind in full, and say where the others are.

    Each file's reason for being refused comes last, and folds only with the very same reason.
    """
    alike: dict[Hashable, list[tuple[FileSummary, Problem]]] = {}
    refusals: dict[Hashable, list[tuple[FileSummary, Problem]]] = {}
    for file in files:
        for problem in file.problems:
            if file.status == "refused" and problem is file.problems[-1]:
                refusals.setdefault(problem.message, []).append((file, problem))
            else:
                alike.setdefault(_likeness(problem), []).append((file, problem))
    return [_line(group) for group in (*alike.values(), *refusals.values())]


def _likeness(problem: Problem) -> Hashable:
    if problem.code in _GENERAL_CODES:
        return None, _FIGURE.sub(lambda found: found["quoted"] or "#", problem.message)
    # Questions about two columns have one code and different answers.
    return problem.code, problem.remedy


def _line(group: list[tuple[FileSummary, Problem]]) -> str:
    (first_file, first), *others = group
    said = first_file.located(first)
    if not others:
        return said
    lines = [str(each.line) for file, each in others if file is first_file and each.line]
    names = [file.name for file, _ in others if file is not first_file]
    places = []
    if lines:
        places.append(f"line {_listed(lines)}")
    if names:
        places.append(_listed(names))
    where = f": {'; '.join(places)}" if places else ""
    return f"{said} (and {len(others):,} more like it{where})"


def _listed(places: list[str]) -> str:
    distinct = list(dict.fromkeys(places))
    return ", ".join(distinct[:_LISTED_PLACES]) + (
        ", ..." if len(distinct) > _LISTED_PLACES else ""
    )
