"""Time a region's morning page and a 30-year comparison: python -m benchmarks.morning [SITES]

Each simulated site has a season of tower counts in progress, and 29 earlier ones of daily passage.
The times are the processor's, so other work on the machine hardly moves them.
"""

import os
import sys
import tempfile
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from statistics import median
from uuid import uuid4

from fastapi.testclient import TestClient

from api.app import create_app
from station import Database
from station.admin.tokens import add_token
from station.csv_text import csv_text
from station.demo.load import add_simulated_site, import_season
from station.demo.river import simulate_season
from station.field.importing.importer import import_files
from station.field.importing.options import ImportOptions
from station.field.importing.sources import SourceFile

YEAR = 2025
#: 08:00 on 21 July at the sites, whose counts end at midnight.
NOW = datetime(YEAR, 7, 21, 16)


def fill(db: Database, sites: list[str]) -> None:
    rows = [
        {"date": day, "species": species, "count": fish, "method": "tower"}
        for year in range(YEAR - 29, YEAR)
        for species, days in simulate_season(year, year, sonar_days=range(0)).truth.items()
        for day, fish in days.items()
    ]
    history = SourceFile.of_bytes("history.csv", csv_text(rows).encode())
    for number, site in enumerate(sites):
        add_simulated_site(db, site)
        import_files(db, site, [history], ImportOptions(), "benchmark")
        season = simulate_season(YEAR, number, muddy_days=(), sonar_days=range(0))
        so_far = {hour: count for hour, count in season.tower.items() if hour.date() < NOW.date()}
        import_season(db, site, replace(season, tower=so_far))


def processor_seconds(http: TestClient, path: str) -> float:
    started = time.process_time()
    http.get(path).raise_for_status()
    return time.process_time() - started


def main(site_count: int) -> None:
    sites = [f"river-{number}" for number in range(site_count)]
    with tempfile.TemporaryDirectory() as folder:
        os.environ["STATION_CACHE"] = str(Path(folder) / "cache")
        with Database(Path(folder) / "station.db", clock=lambda: NOW) as db:
            fill(db, sites)
            headers = {"Authorization": f"Bearer {add_token(db, 'benchmark', 'admin')}"}
            http = TestClient(create_app(db), headers=headers)
            home = f"/sites/{sites[0]}"
            for path in ("/", f"{home}/compare?years=2024", f"/api/v1{home}/compare", home):
                first = processor_seconds(http, path)
                warm = median(processor_seconds(http, path) for _ in range(7))
                print(f"{path}: {first:.2f} s at first, {warm:.3f} s warm", flush=True)

            fish = {"chinook": {"up": 5, "down": 0}, "chum": {"up": 1, "down": 0}}
            count = {"start": f"{NOW.date()}T00:00", "minutes": 20, "clarity": 2, "fish": fish}
            for site in sites:
                http.put(f"/api/v1/sites/{site}/counts/{uuid4()}", json=count).raise_for_status()
            print(f"/ after a new count at every site: {processor_seconds(http, '/'):.2f} s")
            with Database(Path(folder) / "station.db", clock=lambda: NOW) as restarted:
                http = TestClient(create_app(restarted), headers=headers)
                print(f"/ after a restart: {processor_seconds(http, '/'):.2f} s")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 50)
