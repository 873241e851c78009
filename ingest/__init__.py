"""Bytes in, plain records and located problems out."""

from ingest.formats import read_file
from ingest.options import ReadOptions
from ingest.problems import Problem, Reading, Unreadable

__all__ = ["Problem", "ReadOptions", "Reading", "Unreadable", "read_file"]
