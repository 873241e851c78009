"""The files that an import is pointed at."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ingest.limits import MAX_FILE_BYTES
from ingest.problems import Unreadable


@dataclass(frozen=True)
class SourceFile:
    """A file's name, with its folders where known, and how to get its bytes."""

    name: str
    read: Callable[[], bytes]
    #: Found in a folder rather than named, so it is skipped if it is of no known kind.
    found: bool = False

    @classmethod
    def of_bytes(cls, name: str, content: bytes) -> "SourceFile":
        return cls(name, lambda: content)


def files_at(paths: Iterable[str | Path]) -> Iterator[SourceFile]:
    for path in map(Path, paths):
        yield SourceFile(str(path), partial(_read, path))


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            # One byte past the limit is enough for the reader to refuse it.
            return file.read(min(path.stat().st_size or MAX_FILE_BYTES, MAX_FILE_BYTES) + 1)
    except OSError as error:
        raise Unreadable(f"cannot be opened: {error.strerror or error}") from None
