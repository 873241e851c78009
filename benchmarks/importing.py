"""Time importing a season of simulated FCe files from two banks, and then ten times as many.

Given a checkout of another release, it compares processor time with that release's instead.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from uuid import uuid4

from benchmarks.harness import STATION, seconds, station
from ingest.records import Recording, Target
from ingest.sonar_counts.count_file_writer import count_file_name, count_file_text
from station import Database, add_site, import_paths
from station.field.importing.stored_imports import ImportWithdrawal, list_imports, withdraw_imports
from station.field.tower.count_models import CountEntry
from station.field.tower.counts import record_count

SEASON_FILES = 6_000
FILES_A_DAY = 96


def write_files(folder: Path, files: int, first_day: tuple[int, int] = (6, 20)) -> int:
    """A 20-minute recording every half hour on each bank. Returns the number of marks."""
    chance = random.Random(1)
    marks = 0
    for number in range(files):
        year, in_season = divmod(number, SEASON_FILES)
        start = datetime(2010 + year, *first_day) + timedelta(minutes=30 * (in_season // 2))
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
    started = time.perf_counter()
    usage = ""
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


def processor_seconds(database: Path, *arguments: object, checkout: Path = Path()) -> float:
    """Of a whole command, run from that checkout."""
    environment = os.environ | {"STATION_DB": str(database), "STATION_CACHE": f"{database}.cache"}
    command = [*STATION, *map(str, arguments)]
    before = os.times()
    subprocess.run(command, env=environment, cwd=checkout, stdout=subprocess.DEVNULL, check=True)
    after = os.times()
    return after.children_user + after.children_system - sum(before[2:4])


def own_seconds(work: Callable[..., object], *arguments: object) -> float:
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started


def compare(release: Path, scratch: Path) -> None:
    folder = scratch / "sonar"
    write_files(folder, SEASON_FILES)
    ours = scratch / "ours.db"
    theirs = scratch / "theirs.db"
    importing = "import", "--site", "salcha", folder
    processor_seconds(theirs, "site", "add", "salcha", checkout=release)
    released = processor_seconds(theirs, *importing, checkout=release)
    processor_seconds(ours, "site", "add", "salcha")
    dry = processor_seconds(ours, *importing, "--dry-run")
    real = processor_seconds(ours, *importing)
    season = "--site", "salcha", "--year", 2010, "--species", "chinook"
    estimate = processor_seconds(ours, "passage", *season)
    print(f"import: {real:.1f} s, {real / released:.2f} x the release's")
    print(f"dry run: {dry:.1f} s, {dry / (real + estimate):.2f} x import and estimate")

    with Database(ours) as db:
        write_files(scratch / "late", FILES_A_DAY, first_day=(8, 22))
        work = partial(import_paths, db, "salcha", [scratch / "late"], recorded_by="benchmark")
        print(f"one more day's files: {own_seconds(work):.2f} s")

        ids = [each.id for each in list_imports(db, "salcha")]
        asked = ImportWithdrawal(ids=ids, reason="Benchmark")
        taken = own_seconds(withdraw_imports, db, "salcha", asked, "benchmark")
        print(f"withdrawal, without starting Python: {taken:.1f} s, {taken / real:.2f} x import")


def growing_sheets(scratch: Path, days: int = 60) -> None:
    """A season's three sheets are imported again each day, one day longer."""
    chance = random.Random(1)
    names = "king", "chum", "clarity"
    sheets = dict.fromkeys(names, "Day,Shift,Period 1,2,3,4,5,6,7,8\n")
    with Database(scratch / "sheets.db") as db:
        add_site(db, "salcha")
        for number in range(days):
            day = datetime(2010, 6, 20) + timedelta(days=number)
            for name in names:
                for shift in (1, 2, 3):
                    cells = ",".join(chance.choices("123", k=8))
                    sheets[name] += f"{day:%d-%b},{shift},{cells}\n"
                (scratch / f"{name}.csv").write_text(sheets[name])
            paths = [scratch / f"{name}.csv" for name in names]
            work = partial(import_paths, db, "salcha", paths, recorded_by="benchmark", year=2010)
            taken = own_seconds(work)
            if (number + 1) % 20 == 0:
                print(f"three growing sheets, day {number + 1}: {taken:.2f} s", flush=True)

        fish = {name: {"up": 1, "down": 0} for name in ("chinook", "chum")}
        count = {"start": day + timedelta(days=1), "minutes": 20, "clarity": 1, "fish": fish}
        entry = CountEntry.model_validate(count | {"observer": "AB", "replaces": None})
        taken = own_seconds(record_count, db, "salcha", uuid4(), entry, "benchmark")
        print(f"one more count: {1000 * taken:.0f} ms")


if __name__ == "__main__":
    if sys.argv[1:]:
        with tempfile.TemporaryDirectory() as scratch:
            compare(Path(sys.argv[1]), Path(scratch))
            growing_sheets(Path(scratch))
    else:
        one = measure(SEASON_FILES)
        print(f"ten times the files take {measure(10 * SEASON_FILES) / one:.1f} times as long")
