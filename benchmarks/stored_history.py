"""Compare the real 2024 totals with the department's, and time them from a cold database."""

import csv
import subprocess
import sys
import tempfile
from datetime import date
from pathlib import Path

from benchmarks.harness import DATA, seconds
from station import Database, add_site, import_paths, season_passage, season_targets

FOLDER = DATA / "chena-salcha-2024"
DAYS = {"rules": "department", "first": date(2024, 6, 23), "last": date(2024, 8, 5)}


def load(db: Database) -> None:
    for river in ("Chena", "Salcha"):
        add_site(db, river)
        kinds = (f"tower/{river}*vis20min*", f"sonar/{river}*", f"history/{river}*", "history/All*")
        paths = [path for kind in kinds for path in sorted(FOLDER.glob(kind))]
        import_paths(db, river, paths, recorded_by="benchmark", year=2024)


def totals(db: Database) -> None:
    with (FOLDER / "department-results" / "ChenaSalcha_SummaryTotals_2024.csv").open() as file:
        for theirs in csv.DictReader(file):
            ours = season_passage(db, theirs["River"], 2024, theirs["Species"], **DAYS).total
            print(
                f"{theirs['River']} {theirs['Species']}: {ours.fish:,.0f} (SE {ours.se:,.0f}; "
                f"{ours.low:,.0f} to {ours.high:,.0f}), the department "
                f"{float(theirs['Estimate']):,.0f} ({float(theirs['SE']):,.0f});",
                {method: round(fish) for method, fish in ours.by_method.items()},
            )


def in_a_new_process(label: str, path: Path) -> None:
    command = [sys.executable, "-m", __spec__.name, str(path)]
    print(f"{label}: {seconds(lambda: subprocess.run(command, check=True)):.1f} s in all")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        totals(Database(sys.argv[1]))
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch, Database(path := Path(scratch, "s.db")) as db:
        load(db)
        print("Salcha's counted targets:", season_targets(db, "salcha", 2024).total["chinook"])
        in_a_new_process("With learnt priors", path)
        import_paths(db, "salcha", [FOLDER / "salcha-priors.toml"], recorded_by="benchmark")
        in_a_new_process("With the department's priors", path)
