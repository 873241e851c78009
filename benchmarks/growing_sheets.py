"""Measure the processor time of importing a season's growing sheets every day.

python -m benchmarks.growing_sheets [--repeats N] [--layout growing|template]

Three simulated sheets are imported daily for 60 days. They either gain rows, or fill a template
that has a row for every shift of the season. Each figure is the best of a few runs, each on fresh
copies of the databases. A sync's time is that of both ends, which meet without a network.
"""

import argparse
import random
import shutil
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path

from station import Database, add_site
from station.field.tower.count_models import StoredCount
from station.field.tower.counts import list_counts
from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
from tests.builders import grid, put_count, take_in
from tests.station.field.sync.stations import meet

FIRST_DAY = date(2024, 6, 23)
EARLY_DAYS = 15
SEASON_DAYS = 60
#: The count that is corrected or withdrawn. Nearly every copy of the sheets repeats it.
CHANGED_HOUR = datetime(2024, 6, 27, 8)
LAYOUTS = ("growing", "template")
#: The least and the most in a cell of each sheet.
CELL_RANGES = {"king.csv": (0, 12), "chum.csv": (0, 30), "clarity.csv": (1, 3)}

Sheets = dict[str, str]


def simulated_sheets(days: int, layout: str) -> Sheets:
    """Write the three sheets as they stand after this many days."""
    listed_days = SEASON_DAYS if layout == "template" else days
    sheets = {}
    for name, (least, most) in CELL_RANGES.items():
        chance = random.Random(name)
        rows = []
        for number in range(listed_days):
            day = FIRST_DAY + timedelta(number)
            for shift in (1, 2, 3):
                cells = [str(chance.randint(least, most)) for _ in range(8)]
                if number >= days:
                    cells = [""] * 8
                rows.append(",".join([f"{day:%d-%b}", str(shift), *cells]))
        sheets[name] = grid(*rows)
    return sheets


def import_sheets(db: Database, sheets: Sheets) -> None:
    statuses = [summary.status for summary in take_in(db, sheets)]
    if statuses != ["imported"] * len(sheets):
        raise RuntimeError(f"the sheets were {statuses}")


def processor_seconds(work: Callable[..., object], *arguments: object) -> float:
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started


@contextmanager
def copies_of(*paths: Path) -> Iterator[list[Database]]:
    """Open a throwaway copy of each closed database."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        yield [stack.enter_context(Database(shutil.copy(path, folder))) for path in paths]


def new_station(path: Path) -> Path:
    with Database(path) as db:
        add_site(db, "salcha")
    return path


def import_days(camp: Path, first: int, last: int, layout: str) -> None:
    with Database(camp) as db:
        for days in range(first, last + 1):
            import_sheets(db, simulated_sheets(days, layout))


def time_import(camp: Path, sheets: Sheets, repeats: int) -> float:
    times = []
    for _ in range(repeats):
        with copies_of(camp) as [db]:
            times.append(processor_seconds(import_sheets, db, sheets))
    return min(times)


def time_first_sync(camp: Path, office: Path, repeats: int) -> float:
    """Time a first sync, and leave the two stations as they are after it."""
    times = []
    for _ in range(repeats - 1):
        with copies_of(camp, office) as stations:
            times.append(processor_seconds(meet, *stations))
    with Database(camp) as camp_db, Database(office) as office_db:
        times.append(processor_seconds(meet, camp_db, office_db))
        require_alike(camp_db, office_db)
    return min(times)


def changed_count(db: Database) -> StoredCount:
    [count] = [each for each in list_counts(db, "salcha", 2024) if each.start == CHANGED_HOUR]
    return count


def correct(db: Database, count: StoredCount) -> None:
    put_count(db, count.start.isoformat(), up=99, replaces=count.id)


def withdraw(db: Database, count: StoredCount) -> None:
    withdraw_count(db, "salcha", count.id, CountWithdrawal(reason="Wrong river"), "crew")


#: Each is made on fresh copies. A withdrawn correction gives way to what the sheets say.
CHANGES_IN_TURN = (
    {"a correction": correct, "a withdrawal of that correction": withdraw},
    {"a withdrawal of an imported count": withdraw},
)


def time_changes(camp: Path, office: Path, repeats: int) -> dict[str, float]:
    """Time each change of one count, and then its sync, at two stations that have met."""
    times: dict[str, list[float]] = defaultdict(list)
    for changes in CHANGES_IN_TURN * repeats:
        with copies_of(camp, office) as [camp_db, office_db]:
            for what, change in changes.items():
                times[what].append(processor_seconds(change, camp_db, changed_count(camp_db)))
                times[f"syncing {what}"].append(processor_seconds(meet, camp_db, office_db))
                require_alike(camp_db, office_db)
    return {what: min(each) for what, each in times.items()}


def require_alike(*stations: Database) -> None:
    ours, theirs = (
        [(count.start, count.clarity, count.fish) for count in list_counts(db, "salcha", 2024)]
        for db in stations
    )
    if ours != theirs:
        raise RuntimeError("the stations hold different counts after a sync")


def report(what: str, taken_s: float, baseline: str, baseline_s: float, aim: float) -> None:
    ratio = taken_s / baseline_s
    verdict = "met" if ratio <= aim else "MISSED"
    print(
        f"  {what}: {taken_s:.3f} s, {ratio:.2f} times {baseline} ({baseline_s:.3f} s); "
        f"aim at most {aim:g}, {verdict}",
        flush=True,
    )


def measure(folder: Path, layout: str, repeats: int) -> None:
    print(f"On day {SEASON_DAYS}, with {layout} sheets:", flush=True)
    empty = new_station(folder / "empty.db")
    camp = new_station(folder / "camp.db")

    import_days(camp, 1, EARLY_DAYS, layout)
    early_camp = Path(shutil.copy(camp, folder / "early-camp.db"))
    early_office = new_station(folder / "early-office.db")
    time_first_sync(early_camp, early_office, repeats=1)
    import_days(camp, EARLY_DAYS + 1, SEASON_DAYS - 1, layout)

    sheets = simulated_sheets(SEASON_DAYS, layout)
    baseline = "the same sheets into an empty database"
    baseline_s = time_import(empty, sheets, repeats)
    report("the day's import", time_import(camp, sheets, repeats), baseline, baseline_s, 1.5)

    import_days(camp, SEASON_DAYS, SEASON_DAYS, layout)
    office = new_station(folder / "office.db")
    report("the first sync", time_first_sync(camp, office, repeats), baseline, baseline_s, 4)

    early = time_changes(early_camp, early_office, repeats)
    for what, taken_s in time_changes(camp, office, repeats).items():
        report(what, taken_s, f"day {EARLY_DAYS}'s", early[what], 2)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time a season of sheets imported every day.")
    parser.add_argument("--repeats", type=int, choices=range(1, 10), default=3)
    parser.add_argument("--layout", choices=LAYOUTS, help="by default, both")
    asked = parser.parse_args()
    for layout in [asked.layout] if asked.layout else LAYOUTS:
        with tempfile.TemporaryDirectory() as folder:
            measure(Path(folder), layout, asked.repeats)


if __name__ == "__main__":
    main()
