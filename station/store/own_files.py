"""Recognise the station's own files without opening them.

Closing any handle on a SQLite file drops every lock that the process holds on it ("How To Corrupt
An SQLite Database File", section 2.2). So files are compared by what `stat` says of them.
"""

import os
from contextlib import suppress
from pathlib import Path

from station.errors import Invalid
from station.store import folders
from station.store.engine import database_url, default_location

_RESULT_ENDINGS = (".json", ".result")
_opened: set[Path] = set()


def remember_database(path: Path) -> None:
    """Note a SQLite file that this process has opened."""
    _opened.add(path)


class OwnFiles:
    """The databases with their logs and backups, the cache and the detections, as they are now."""

    def __init__(self) -> None:
        databases = set(_opened)
        with suppress(Invalid):
            url = database_url(default_location())
            if url.get_backend_name() == "sqlite":
                databases.add(Path(str(url.database)))
        # SQLite keeps its logs beside the file that a link leads to.
        databases |= {Path(os.path.realpath(path)) for path in databases}
        self._files = {_identity(each) for path in databases for each in _with_companions(path)}
        self._folders = {_identity(folders.cache()), _identity(folders.detections())}
        self._files.discard(None)
        self._folders.discard(None)

    def is_database(self, path: Path) -> bool:
        return _identity(path) in self._files

    def is_result(self, path: Path) -> bool:
        """Whether a file is a kept result. A user's own files may share the results' folder."""
        if path.suffix not in _RESULT_ENDINGS and not os.path.islink(path):  # noqa: PTH114
            return False
        real = Path(os.path.realpath(path))
        return real.suffix in _RESULT_ENDINGS and any(
            _identity(folder) in self._folders for folder in real.parents
        )


def _with_companions(database: Path) -> list[Path]:
    files = [Path(f"{database}{ending}") for ending in ("", "-wal", "-shm", "-journal")]
    with suppress(OSError):
        backup = f"{database.name}.format-"
        files += [path for path in database.parent.iterdir() if path.name.startswith(backup)]
    return files


def _identity(path: Path) -> tuple[int, int] | str | None:
    """The same for every path and link to one file. None where there is no file."""
    try:
        found = path.stat()
    except (OSError, ValueError):
        return None
    # Some network drives give their files no number.
    return (found.st_dev, found.st_ino) if found.st_ino else os.path.realpath(path)
