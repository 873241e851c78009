"""Break a running station in each way that a camp or an office does, and audit what is left.

Each trial asserts. The tests run one round of each; this module runs them in full, on Linux.
"""

import os
import random
import socket
import sqlite3
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Engine, MetaData, func, insert, select

from benchmarks.harness import STATION, serving
from benchmarks.service.postgres import PostgresCluster, private_cluster
from benchmarks.service.simulated_camp import YEAR, SimulatedCamp, wait_for
from station import Database, import_paths, season_passage
from station.admin.maintenance.integrity_check import check_station
from station.demo.files import season_files
from station.demo.load import import_season
from station.demo.river import simulate_season
from station.store.engine import database_url, open_engine
from station.store.schema import FORMATS, migrate, stored_format
from station.store.tables import counts, imports, metadata, recordings, targets


def kill_during_counts(location: str, rounds: int, rng: random.Random) -> int:
    """Returns how many counts were acknowledged."""
    camp = SimulatedCamp(location)
    for _ in range(rounds):
        with serving(location) as (camp.port, server):
            camp.send_again()
            with camp.counting():
                time.sleep(rng.uniform(0.05, 0.5))
                server.kill()
        camp.audit()
    return len(camp.acknowledged)


def kill_during_import(
    location: str, rounds: int, rng: random.Random, folder: Path
) -> Counter[str]:
    """Returns how often the import was found absent, and how often whole."""
    for name, content in season_files(simulate_season(YEAR, 1)).items():
        (folder / name).write_bytes(content)
    files = sorted(folder.glob("simulated-*"))
    outcomes = Counter[str]()
    for _ in range(rounds):
        site = SimulatedCamp(location).site
        with Database(location) as db:
            before = _imported_rows(db)
            command = ("import", "--site", site, *map(str, files))
            _kill_while_writing(location, command, rng.uniform(0, 0.4))
            after_kill = _imported_rows(db)
            assert check_station(db) == []
            import_paths(db, site, files, recorded_by="trial")
            assert after_kill in (before, _imported_rows(db)) and before != _imported_rows(db)
        outcomes["absent" if after_kill == before else "whole"] += 1
    return outcomes


def kill_during_migration(
    new_location: Callable[[], str], rounds: int, rng: random.Random
) -> Counter[str]:
    """Returns how often the database was found in each format."""
    camp = SimulatedCamp(new_location())
    outcomes = Counter[str]()
    with Database(camp.location) as source:
        import_season(source, camp.site, simulate_season(YEAR, 1, sonar_days=range(0)))
        expected = season_passage(source, camp.site, YEAR, "chinook").total
        for _ in range(rounds):
            with _engine(location := new_location()) as old:
                _fill_first_format(old, source)
                _kill_while_writing(location, ("site", "list"), rng.uniform(0, 0.03))
                with old.connect() as connection:
                    outcomes[found := stored_format(connection) or ""] += 1
            assert found in (FORMATS[0], FORMATS[-1])
            with Database(location) as db:
                assert season_passage(db, camp.site, YEAR, "chinook").total == expected
                assert check_station(db) == []
    return outcomes


def run_out_of_room(location: str, fill: Callable[[int], Callable[[], None]]) -> int:
    """`fill` takes the server's process id, and returns what makes room again."""
    camp = SimulatedCamp(location)
    with serving(location) as (camp.port, server):
        assert camp.send() == 201
        make_room = fill(server.pid)
        wait_for(lambda: camp.send() != 201)
        assert camp.statuses == {201, 503}
        make_room()
        wait_for(lambda: camp.ask("GET", "/readyz")[0] == 200)
        camp.send_again()
    camp.audit()
    return len(camp.acknowledged)


def restart_database(cluster: PostgresCluster) -> int:
    camp = SimulatedCamp(cluster.new_database())
    poll = f"{camp.api}/passage?year={YEAR}&species=chinook"
    with serving(camp.location) as (camp.port, _):
        with camp.counting():
            assert camp.ask("GET", poll)[0] == 200
            cluster.crash()
            down = [camp.ask("GET", path)[0] for path in ("/healthz", "/readyz", poll)]
            cluster.start()
        assert down == [200, 503, 503] and camp.statuses <= {201, 503}
        assert [camp.ask("GET", path)[0] for path in ("/readyz", poll)] == [200, 200]
        camp.send_again()
    camp.audit()
    return len(camp.acknowledged)


def drop_mid_upload(location: str) -> None:
    camp = SimulatedCamp(location)
    sheet = season_files(simulate_season(YEAR, 1))["simulated-chinook.csv"]
    part = b'--x\r\nContent-Disposition: form-data; name="file"; filename="chinook.csv"\r\n\r\n'
    body = part + sheet + b"\r\n--x--\r\n"
    head = (
        f"POST {camp.api}/files HTTP/1.1\r\nHost: camp\r\nAuthorization: Bearer {camp.token}\r\n"
        f"Content-Type: multipart/form-data; boundary=x\r\nContent-Length: {len(body)}\r\n\r\n"
    ).encode()
    with serving(location) as (camp.port, _), Database(location) as db:
        before = _imported_rows(db)
        with socket.create_connection(("127.0.0.1", camp.port)) as link:
            # Cut at the end of a row, where half a sheet looks like a whole one.
            link.sendall(head + body[: body.index(b"\n", len(body) // 2) + 1])
            assert camp.ask("GET", "/readyz")[0] == 200
        wait_for(lambda: b'kind="write"' in camp.ask("GET", "/metrics")[1])
        assert _imported_rows(db) == before
        assert b'status="5xx"' not in camp.ask("GET", "/metrics")[1]
        with socket.create_connection(("127.0.0.1", camp.port)) as link:
            link.sendall(head + body)
            assert link.recv(12) == b"HTTP/1.1 200"
        assert _imported_rows(db) != before


def _imported_rows(db: Database) -> list[int | None]:
    with db.reading() as connection:
        # Targets that were stored ahead of their recording are seen by nothing.
        tables = imports, counts, recordings, targets.join(recordings)
        return [connection.scalar(select(func.count()).select_from(table)) for table in tables]


@contextmanager
def _engine(location: str) -> Iterator[Engine]:
    engine = open_engine(database_url(location))
    try:
        yield engine
    finally:
        engine.dispose()


def _fill_first_format(engine: Engine, source: Database) -> None:
    migrate(engine, FORMATS[0])
    (old := MetaData()).reflect(engine)
    with source.reading() as reader, engine.begin() as writer:
        for table in (each for each in metadata.sorted_tables if each.name in old.tables):
            columns = [table.c[column.name] for column in old.tables[table.name].c]
            if rows := [row._asdict() for row in reader.execute(select(*columns))]:
                writer.execute(insert(table), rows)


def _kill_while_writing(location: str, command: tuple[str, ...], after_s: float) -> None:
    """Run a command, and kill it this long after its transaction begins."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    environment = os.environ | {"STATION_DB": location}
    with (
        _engine(location) as engine,
        subprocess.Popen([*STATION, *command], env=environment, **quiet) as process,
    ):
        wait_for(lambda: _is_being_written(engine) or process.poll() is not None)
        time.sleep(after_s)
        process.kill()


def _is_being_written(engine: Engine) -> bool:
    if engine.dialect.name == "postgresql":
        writers = (
            "SELECT count(backend_xid) FROM pg_stat_activity WHERE datname = current_database()"
        )
        with engine.connect() as connection:
            return bool(connection.exec_driver_sql(writers).scalar())
    with (
        suppress(sqlite3.OperationalError),
        closing(sqlite3.connect(str(engine.url.database), timeout=0)) as probe,
    ):
        probe.execute("BEGIN IMMEDIATE")
        return False
    return True


@contextmanager
def _small_disk() -> Iterator[Path]:
    """A real file system of 150 MB. Mounting it needs root."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=150m", "tmpfs", folder], check=True)
        try:
            yield Path(folder)
        finally:
            subprocess.run(["umount", "--lazy", folder], check=True)


def _filling(disk: Path) -> Callable[[int], Callable[[], None]]:
    def fill(_: int) -> Callable[[], None]:
        with suppress(OSError), (disk / "ballast").open("wb", buffering=0) as ballast:
            while True:
                ballast.write(bytes(4096))
        return (disk / "ballast").unlink

    return fill


def main() -> None:
    rng = random.Random(1)
    with tempfile.TemporaryDirectory() as scratch, private_cluster() as cluster:
        folder = Path(scratch)
        places: dict[str, Callable[[], str]] = {
            "SQLite": lambda: str(folder / f"{rng.random()}.db"),
            "PostgreSQL": cluster.new_database,
        }
        for name, new in places.items():
            print(name, "9 kills during counts; acknowledged:", kill_during_counts(new(), 9, rng))
            print(name, "8 kills during an import:", kill_during_import(new(), 8, rng, folder))
            print(name, "8 kills during a migration:", kill_during_migration(new, 8, rng))
            drop_mid_upload(new())
            print(name, "stored nothing of a dropped upload")
        print("PostgreSQL crashed and restarted; acknowledged:", restart_database(cluster))
    with _small_disk() as disk:
        print("SQLite on a full disk:", run_out_of_room(str(disk / "s.db"), _filling(disk)))
        with private_cluster(within=disk) as cluster:
            print(
                "PostgreSQL on a full disk:",
                run_out_of_room(cluster.new_database(), _filling(disk)),
            )


if __name__ == "__main__":
    main()
