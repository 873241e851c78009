"""Read files: bytes in, plain records and located problems out.

Start with `formats.py`, which lists the `readers`. `recordings` opens sonar recordings, and
`fish_records` reads the tables of a study. The rest is what they share.
"""

from typing import TYPE_CHECKING, Any

from ingest.options import ReadOptions
from ingest.problems import Problem, Reading, Unreadable

if TYPE_CHECKING:
    from ingest.formats import read_file

__all__ = ["Problem", "ReadOptions", "Reading", "Unreadable", "read_file"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that a command that reads no file loads no reader.
    if name != "read_file":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ingest.formats import read_file

    return read_file
