"""Run a private PostgreSQL cluster on loopback, for tests and trials."""

import os
import secrets
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness import free_port


def programs() -> Path | None:
    """The folder of the server's programs, which Debian keeps off PATH."""
    found = shutil.which("initdb") or max(
        Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None
    )
    return Path(found).parent if found else None


@dataclass
class PostgresCluster:
    folder: Path
    port: int
    password: str

    def url(self, database: str) -> str:
        return f"postgresql://station:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self, copy_of: str = "template1") -> str:
        import psycopg

        name = f"station_{secrets.token_hex(6)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {copy_of}")
        return self.url(name)

    def start(self) -> None:
        self.run("pg_ctl", "start", "--wait", "--log", self.folder / "log")

    @property
    def pid(self) -> int:
        """The process of which all the server's others are children."""
        return int((self.folder / "data" / "postmaster.pid").read_text().split()[0])

    def crash(self) -> None:
        """Stop without a checkpoint, so that the next start has to recover."""
        self.run("pg_ctl", "stop", "--mode", "immediate", check=False)

    def run(self, program: str, *arguments: object, check: bool = True) -> None:
        command = [f"{programs()}/{program}", "-D", self.folder / "data", *arguments]
        subprocess.run(
            list(map(str, command)),
            check=check,
            capture_output=True,
            cwd=self.folder,
            user=_owner(),
        )


@contextmanager
def private_cluster(
    *, durable: bool = True, within: Path | None = None
) -> Iterator[PostgresCluster]:
    """Without `durable`, commits survive a crash of the server but not of the machine."""
    with tempfile.TemporaryDirectory(dir=within) as scratch:
        cluster = PostgresCluster(Path(scratch), free_port(), secrets.token_hex(12))
        (password_file := cluster.folder / "password").write_text(cluster.password)
        if owner := _owner():
            shutil.chown(scratch, owner)
        login = ("--username=station", "--auth=md5", f"--pwfile={password_file}")
        cluster.run("initdb", *login, "--encoding=UTF8", "--no-sync")
        with (cluster.folder / "data" / "postgresql.conf").open("a") as settings:
            print(f"port = {cluster.port}\nlisten_addresses = '127.0.0.1'", file=settings)
            print(f"unix_socket_directories = ''\nfsync = {durable}", file=settings)
        cluster.start()
        try:
            yield cluster
        finally:
            cluster.crash()


def _owner() -> str | None:
    """PostgreSQL refuses to run as root."""
    return "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
