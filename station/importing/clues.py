"""Where a file says what it is of: its title, its sheet's name, its own name and its folders."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ingest import Reading
from ingest.names import path_parts
from ingest.problems import quoted
from station.importing.sources import SourceFile

# A season's folder holds a bank's, which holds a day's. Those above are the machine's business.
_NEAREST_FOLDERS = 3
_SCRATCH = re.compile(r"te?mp($|[\W_\d])|tmp\w{8}$|pytest-|test_\w+\d$", re.I)


class Clue(NamedTuple):
    where: str
    text: str

    def says(self, what: object) -> str:
        if self.where == "name":
            return f"its name says {what}"
        return f"its {self.where} {quoted(self.text)} says {what}"


class Clues(NamedTuple):
    """A text that the file lacks is empty. The nearest folder comes first."""

    title: Clue
    sheet: Clue
    name: Clue
    folders: tuple[Clue, ...]

    @classmethod
    def of(cls, file: SourceFile, part: Reading[Any] | None = None) -> "Clues":
        *folders, name = path_parts(str(file.path.absolute()) if file.path else file.name)
        return cls(
            Clue("title", part.title if part else ""),
            Clue("sheet", (part.sheet if part else None) or ""),
            Clue("name", name),
            _telling_folders(tuple(folders)),
        )


@lru_cache(maxsize=256)
def _telling_folders(outermost_first: tuple[str, ...]) -> tuple[Clue, ...]:
    folders: list[str] = []
    for folder in outermost_first:
        if folder == "..":
            folders = folders[:-1]
        else:
            folders.append(folder)
    # A camp's laptop may have a user named for its river, and still get another's files.
    home = path_parts(str(Path.home()))
    if folders[: len(home)] == home:
        folders = folders[len(home) :]
    clues = []
    for folder in reversed(folders[-_NEAREST_FOLDERS:]):
        if _SCRATCH.match(folder):
            break
        clues.append(Clue("folder", folder))
    return tuple(clues)
