"""Walk a folder, skipping hidden and system files."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path

# What Windows, macOS and Office leave beside people's files.
_LITTER = re.compile(r"\.|~\$|\$recycle|(__macosx|thumbs\.db|desktop\.ini|system volume.*)$", re.I)


def is_system_file(name: str) -> bool:
    return _LITTER.match(name) is not None


def walk_folder(
    folder: Path, on_unlisted: Callable[[OSError], None] | None = None
) -> Iterator[tuple[str, list[str], list[str]]]:
    """Walk as `os.walk` does, in order of name, skipping hidden files and recycle bins."""
    for root, folders, names in os.walk(folder, onerror=on_unlisted):
        folders[:] = sorted(name for name in folders if not is_system_file(name))
        yield root, folders, sorted(name for name in names if not is_system_file(name))
