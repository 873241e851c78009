"""Stations run by a release's own code or by today's, and used only by command and by route."""

import json
import lzma
import os
import shlex
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

from benchmarks.harness import serving
from tests.released import KEPT

TODAY = Path(__file__).resolve().parents[2]
LEDGERS = KEPT / "259b2bc" / "ledgers"
SITE = "salcha"
ROUTES = f"/api/v1/sites/{SITE}"
SPECIES = ("chinook", "chum")


@dataclass
class Result:
    """A command's exit code and output, or a request's status and body."""

    code: int
    out: str
    err: str


@contextmanager
def program_in(checkout):
    """Give a function that has this checkout's code do one thing, in a process of its own."""
    command = [sys.executable, "-P", Path(__file__).with_name("worker.py")]
    variables = os.environ | {"PYTHONPATH": str(checkout)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=variables, text=True, **pipes) as worker:
        assert Path(json.loads(worker.stdout.readline())).is_relative_to(checkout)

        def ask(asked):
            print(json.dumps(asked), file=worker.stdin, flush=True)
            result = json.loads(worker.stdout.readline())
            assert "crash" not in result, result["crash"]
            return Result(**result)

        yield ask


class Station:
    """A database in its own folder. Setting `program` installs another version over it."""

    def __init__(self, program, folder):
        self.program = program
        self.folder = folder
        self.database = folder / "station.db"
        self.cache = folder / "cache"
        self.sync_token = None
        self._token = None
        folder.mkdir(parents=True)

    @classmethod
    def with_site(cls, program, folder):
        station = cls(program, folder)
        station.run(f"site add {SITE} --preset salcha")
        return station

    @classmethod
    def from_kept(cls, program, folder, name):
        station = cls(program, folder)
        station.database.write_bytes(lzma.decompress((LEDGERS / f"{name}.sqlite.xz").read_bytes()))
        return station

    def _ask(self, sync_token="", **asked):
        variables = {
            "STATION_DB": str(self.database),
            "STATION_CACHE": str(self.cache),
            "STATION_SYNC_TOKEN": sync_token,
            "LOGNAME": self.folder.name,
        }
        return self.program(asked | {"folder": str(self.folder), "variables": variables})

    def attempt(self, command, *more, sync_token=""):
        return self._ask(sync_token, command=[*shlex.split(command), *map(str, more)])

    def run(self, command, *more, sync_token=""):
        result = self.attempt(command, *more, sync_token=sync_token)
        assert result.code == 0, f"station {command}: {result.err}{result.out}"
        return result.out.strip()

    def json(self, command, *more):
        return json.loads(self.run(f"{command} --site {SITE} --format json", *more))

    def request(self, method, path, body=None, content=b""):
        self._token = self._token or self.run(f"token add {self.folder.name} --role admin")
        request = {"method": method, "path": path, "token": self._token}
        return self._ask(request=request | {"body": body, "content_hex": content.hex()})

    def send(self, method, path, body=None):
        reply = self.request(method, ROUTES + path, body)
        assert reply.code < 300, reply.out
        return json.loads(reply.out)

    def attempt_import(self, name, text, *options):
        (self.folder / name).write_text(text, encoding="utf-8")
        return self.attempt(f"import --site {SITE} --year 2024", name, *options)

    def import_file(self, name, text, *options):
        result = self.attempt_import(name, text, *options)
        assert result.code == 0, result.err + result.out

    def type_count(self, start, chinook, **fields):
        """Returns the count's id."""
        return self.send("PUT", f"/counts/{uuid4()}", typed_count(start, chinook, **fields))["id"]

    def counts(self):
        return self.json("counts list --year 2024")["counts"]

    def chinook_up(self):
        """The Chinook that went up in each count that has any figure for them, by its start."""
        counts = [count for count in self.counts() if "chinook" in count["fish"]]
        return {count["start"][:16]: count["fish"]["chinook"]["up"] for count in counts}

    def chinook_total(self):
        return self.json("passage --year 2024 --species chinook")["total"]["fish"]

    def conflicts(self):
        return self.json("sync conflicts")["conflicts"]

    def settle(self, says):
        """Settle the only conflict, keeping the version whose text holds these words."""
        [conflict] = self.conflicts()
        [version] = [each for each in conflict["versions"] if says in each["says"]]
        self.run(
            f"sync settle --site {SITE} --reason 'On paper' --keep", version["id"], conflict["id"]
        )

    def pack(self):
        path = self.folder / f"{uuid4()}.pack"
        self.run(f"sync pack --site {SITE} --output", path)
        return path

    def passages(self):
        # Without dates, a daily file's rows outside the counted days would go unseen.
        asked = "passage --year 2024 --from 2024-06-01 --to 2024-07-31 --species"
        return {name: self.json(f"{asked} {name}") for name in SPECIES}

    def answers(self):
        """Everything that the station says of its 2024 season."""
        return self.passages() | {
            "counts": self.json("counts list --year 2024"),
            "imports": self.json("imports list")["imports"],
            "conflicts": self.conflicts(),
            "shifts": self.send("GET", "/shifts?year=2024"),
            "site": json.loads(self.run(f"site show {SITE} --format json")),
        }


def typed_count(start, chinook, **fields):
    fish = {"chinook": {"up": chinook, "down": 0}, "chum": {"up": 0, "down": 0}}
    return {"start": start, "minutes": 20, "clarity": 2, "observer": "AB", "fish": fish} | fields


def meet_by_pack(one, other):
    other.run("sync apply", one.pack())
    one.run("sync apply", other.pack())


def deliver(camp, office, way, times=1):
    """Sync by "link" or send a "pack", which must succeed. A link calls today's service."""
    if way == "pack":
        for _ in range(times):
            office.run("sync apply", camp.pack())
        return
    office.sync_token = office.sync_token or office.run(f"token add link --role sync --site {SITE}")
    with serving(office.database, variables={"STATION_CACHE": str(office.cache)}) as (port, _):
        for _ in range(times):
            camp.run(
                f"sync run http://127.0.0.1:{port} --site {SITE}", sync_token=office.sync_token
            )


def stored_rows(database):
    """Read every table's definition and rows, with no version of the product."""
    with closing(sqlite3.connect(database)) as connection:
        return list(connection.iterdump())


def kept_answers(name):
    return json.loads((LEDGERS / f"{name}.json").read_text(encoding="utf-8"))


def chinook_by_day(answers):
    return {day["date"]: day["fish"] for day in answers["chinook"]["days"]}


def _only(rows, *fields):
    return [{field: row[field] for field in fields} for row in rows]


def figures(answers):
    """Keep the counts, days and totals: what any copy shares, whatever ids it gave its rows."""
    counted = ("start", "minutes", "clarity", "fish", "bank", "used")
    found = {"counts": _only(answers["counts"]["counts"], *counted)}
    for name in SPECIES:
        passage = answers[name]
        found[f"{name} days"] = _only(passage["days"], "date", "fish", "method", "low", "high")
        [found[f"{name} total"]] = _only([passage["total"]], "fish", "se", "low", "high")
    return found


def records(answers):
    """Keep what a pack carries besides the figures, without the ids that each station makes."""
    imports = _only(answers["imports"], "file", "withdrawn", "reason", "forced", "recorded_by")
    logs = answers["shifts"]["shift_logs"]
    return {
        "imports": sorted(imports, key=str),
        "shifts": _only(logs, "day", "shift", "weather", "river_height", "note"),
        "conflicts": [[each["day"], len(each["versions"])] for each in answers["conflicts"]],
    }
