"""Importing a season of simulated FCe files from two banks, and then ten times as many."""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks.harness import STATION, seconds, station
from ingest.count_file_writer import count_file_name, count_file_text
from ingest.records import Recording, Target

SEASON_FILES = 6_000


def write_files(folder: Path, files: int) -> int:
    """A 20-minute recording every half hour on each bank. Returns the number of marks."""
    chance, marks = random.Random(1), 0
    for number in range(files):
        year, in_season = divmod(number, SEASON_FILES)
        start = datetime(2010 + year, 6, 20) + timedelta(minutes=30 * (in_season // 2))
        day = folder / str(start.year) / ("Tower", "Gravel")[number % 2] / f"{start:%Y_%m_%d}"
        targets = tuple(
            Target(start + timedelta(seconds=second), "up", chance.randrange(450, 1000), 8.0)
            for second in sorted(chance.sample(range(1199), chance.randrange(9)))
        )
        end = start + timedelta(seconds=1199)
        recording = Recording(str(day / "sonar.aris"), start, end, "aris", "count_file", targets)
        day.mkdir(parents=True, exist_ok=True)
        (day / count_file_name(recording)).write_bytes(count_file_text(recording).encode())
        marks += len(targets)
    return marks


def timed_import(database: Path, folder: Path) -> tuple[float, str]:
    """The whole command's seconds, and its processor time and peak memory where those are known."""
    command = [*STATION, "import", "--site", "salcha", "--strict", str(folder)]
    started, usage = time.perf_counter(), ""
    environment = os.environ | {"STATION_DB": str(database)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as process:
        if hasattr(os, "wait4"):
            _, process.returncode, used = os.wait4(process.pid, 0)
            peak_mb = used.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
            usage = f" ({used.ru_utime + used.ru_stime:.1f} s of processor), {peak_mb:.0f} MB"
    if process.returncode:
        raise RuntimeError("the import failed")
    return time.perf_counter() - started, usage


def measure(files: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        folder, database = Path(scratch) / "sonar", Path(scratch) / "station.db"
        marks = write_files(folder, files)
        station(database, "site", "add", "salcha")
        taken, usage = timed_import(database, folder)
        plain = seconds(lambda: [path.read_text().split() for path in folder.rglob("*.txt")])
        print(
            f"{files:,} files, {marks:,} marks: {taken:.1f} s{usage}, "
            f"{taken / plain:.0f} x reading and splitting them"
        )
        if files == SEASON_FILES:
            season = "--site", "salcha", "--year", 2010, "--format", "json"
            assert len(json.loads(station(database, "targets", *season))["targets"]) == marks
    return taken


if __name__ == "__main__":
    one = measure(SEASON_FILES)
    print(f"ten times the files take {measure(10 * SEASON_FILES) / one:.1f} times as long")
