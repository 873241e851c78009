"""Measure how long each large change holds SQLite's write lock, on simulated files.

Processor time is what the code costs. The clock's also has the disk, and whatever else is running.
"""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection

from benchmarks.importing import SEASON_FILES, write_files
from station import Database, add_site, import_paths
from station.demo.files import season_files
from station.demo.load import add_simulated_site
from station.demo.river import simulate_season
from station.field.importing.stored_imports import (
    ImportRestoration,
    ImportWithdrawal,
    list_imports,
    restore_imports,
    withdraw_imports,
)
from station.field.sync.packs import apply_pack, make_pack


class TimedDatabase(Database):
    def __init__(self, path: Path) -> None:
        super().__init__(path)
        #: Each write transaction's seconds of processor, and by the clock.
        self.holds: list[tuple[float, float]] = []

    @contextmanager
    def writing(self, **how: bool) -> Iterator[Connection]:
        with super().writing(**how) as connection:
            processor_s = time.thread_time()
            clock_s = time.perf_counter()
            yield connection
        self.holds.append((time.thread_time() - processor_s, time.perf_counter() - clock_s))

    def report(self, what: str, work: Callable[[], object]) -> None:
        self.holds.clear()
        started = time.thread_time()
        work()
        whole_s = time.thread_time() - started
        processor_s = max((each for each, _ in self.holds), default=0)
        clock_s = max((each for _, each in self.holds), default=0)
        print(
            f"  {what}: {1000 * processor_s:.0f} ms of processor ({1000 * clock_s:.0f} ms by the "
            f"clock), the longest of {len(self.holds)} holds in {whole_s:.1f} s of work",
            flush=True,
        )


def measure(camp: TimedDatabase, office: TimedDatabase, site: str, paths: list[Path]) -> None:
    def bring(*, dry_run: bool) -> None:
        summary = import_paths(camp, site, paths, recorded_by="benchmark", dry_run=dry_run)
        assert not summary.refused

    camp.report("dry run", lambda: bring(dry_run=True))
    camp.report("import", lambda: bring(dry_run=False))
    pack = make_pack(camp, site)
    office.report("its pack", lambda: apply_pack(office, pack, "the pack"))
    ids = [each.id for each in list_imports(camp, site)]
    withdrawal = ImportWithdrawal(ids=ids, reason="Benchmark")
    camp.report("withdrawal", lambda: withdraw_imports(camp, site, withdrawal, "benchmark"))
    camp.report(
        "restoring", lambda: restore_imports(camp, site, ImportRestoration(ids=ids), "benchmark")
    )


def main(scratch: Path) -> None:
    with TimedDatabase(scratch / "camp.db") as camp, TimedDatabase(scratch / "office.db") as office:
        print("A season with about 100,000 targets")
        add_simulated_site(camp, "large")
        for name, content in season_files(simulate_season(2025, 1, fish=320_000)).items():
            (scratch / name).write_bytes(content)
        measure(camp, office, "large", sorted(scratch.glob("simulated-*")))

        print(f"{SEASON_FILES:,} count files")
        add_site(camp, "salcha")
        write_files(scratch / "sonar", SEASON_FILES)
        measure(camp, office, "salcha", [scratch / "sonar"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
