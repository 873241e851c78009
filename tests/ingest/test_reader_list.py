"""Which files are readers, and when they are loaded."""

import pkgutil
import subprocess
import sys

from ingest import formats, readers


def test_every_file_among_the_readers_is_listed():
    listed = {read.__module__ for read in (*formats.TEXT_READERS, *formats.SHEET_READERS)}
    files = {f"ingest.readers.{each.name}" for each in pkgutil.iter_modules(readers.__path__)}
    assert listed == files


def test_records_and_names_load_no_reader():
    modules = "ingest.records, ingest.files.names, ingest.sonar_counts.marks"
    script = f"import sys, {modules}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "ingest.records" in loaded
    assert not {"ingest.readers", "ingest.table", "pydantic", "numpy"} & set(loaded)
