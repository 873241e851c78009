"""Keep slow results in files, which commands, workers and a restarted service share.

File errors are ignored: a result that cannot be read or written is simply computed again.
"""

import json
import os
import secrets
import sys
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from station.cache.plain_data import decode, encode

MAX_BYTES = 200 << 20
ABSENT = object()

# Pruning deletes only files with this suffix, since the folder may be shared.
_SUFFIX = ".result"
# Charts are kept too, so the code that draws them is part of the version.
_OWN_PACKAGES = ("api", "ingest", "mixture", "station")
_LIBRARIES = ("matplotlib", "numpy", "scipy", "sklearn")


@cache
def code_version() -> str:
    """Hash the program's own source, and which numeric and chart libraries are installed."""
    digest = sha256(sys.version.encode())
    root = Path(__file__).parents[2]
    for package in _OWN_PACKAGES:
        for folder, subfolders, names in os.walk(root / package):
            subfolders.sort()
            for name in sorted(names):
                if name.endswith((".py", ".toml")):
                    digest.update(Path(folder, name).read_bytes())
    for library in _LIBRARIES:
        # Looked at on disk, since importing one takes longer than a whole command should.
        spec = find_spec(library)
        if spec and spec.origin:
            installed = Path(spec.origin).stat()
            digest.update(f"{installed.st_size} {installed.st_mtime_ns}".encode())
    return digest.hexdigest()


class DiskResults:
    """A folder of results. When it outgrows `max_bytes`, the least recently used are removed."""

    def __init__(self, folder: Path, max_bytes: int = MAX_BYTES) -> None:
        self._folder = folder
        self._max_bytes = max_bytes
        self._code_version = code_version()
        # Prune on the first write, and again each time a tenth of `max_bytes` has been written.
        self._bytes_until_measuring = 0

    def read(self, key: str) -> Any:
        """Return the result, or `ABSENT`."""
        path = self._path(key)
        try:
            checksum, _, content = path.read_bytes().partition(b"\n")
            if checksum != _checksum(path, content):
                return ABSENT
            result = decode(json.loads(content))
        except (OSError, ValueError, TypeError, LookupError, AttributeError, ImportError):
            return ABSENT
        with suppress(OSError):
            os.utime(path)
        return result

    def write(self, key: str, result: object) -> None:
        path = self._path(key)
        content = json.dumps(encode(result), separators=(",", ":")).encode()
        partial = path.with_name(f"partial-{secrets.token_hex(8)}{_SUFFIX}")
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(_checksum(path, content) + b"\n" + content)
                partial.replace(path)
            finally:
                partial.unlink(missing_ok=True)
            self._bytes_until_measuring -= len(content)
            if self._bytes_until_measuring < 0:
                self._prune()

    def _path(self, key: str) -> Path:
        name = sha256(f"{self._code_version} {key}".encode()).hexdigest()[:40]
        return self._folder / f"{name}{_SUFFIX}"

    def _prune(self) -> None:
        headroom = self._max_bytes // 10
        files = []
        for path in self._folder.glob(f"*{_SUFFIX}"):
            with suppress(OSError):
                found = path.stat()
                files.append((found.st_mtime_ns, found.st_size, path))
        kept_bytes = 0
        for _, size, path in sorted(files, reverse=True):
            kept_bytes += size
            if kept_bytes > self._max_bytes - headroom:
                with suppress(OSError):
                    path.unlink()
        self._bytes_until_measuring = headroom


def _checksum(path: Path, content: bytes) -> bytes:
    """Hash a file's name and content, so that one result cannot pass for another."""
    return sha256(path.name.encode() + content).hexdigest().encode()
