"""Measure a sync between a camp and the office, through a loopback proxy that counts bytes.

python -m benchmarks.sync FILE...    (a Salcha season of 2024)
"""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.harness import seconds, serving
from benchmarks.service.bad_link import bad_link
from station import Database, add_site, import_paths
from station.admin.tokens import add_token
from station.field.sync.http_link import HttpLink, sync_by_link
from tests.builders import put_count


def main(paths: Sequence[str]) -> None:
    with tempfile.TemporaryDirectory() as folder, Database(Path(folder) / "camp.db") as camp:
        add_site(camp, "salcha")
        import_s = seconds(
            lambda: import_paths(camp, "salcha", paths, recorded_by="benchmark", year=2024)
        )
        with Database(location := Path(folder) / "office.db") as office:
            add_site(office, "salcha")
            token = add_token(office, "camp", "sync", ["salcha"])

        with serving(location) as (port, _), bad_link(port) as proxy:
            link = HttpLink(f"http://127.0.0.1:{proxy.port}", "salcha", token)

            def meet(what: str) -> None:
                proxy.bytes_moved = 0
                done = []
                sync_s = seconds(lambda: done.append(sync_by_link(camp, link, "salcha")))
                print(
                    f"{what}: {done[0].requests} requests, {proxy.bytes_moved:,} bytes with "
                    f"headers, {sync_s / import_s:.2f} times the import's {import_s:.1f} s"
                )

            meet("The first sync")
            meet("Nothing new")
            for hour in range(24):
                put_count(camp, f"2024-08-20T{hour:02}:00", up=hour)
            meet("A day's 24 counts")


if __name__ == "__main__":
    main(sys.argv[1:])
