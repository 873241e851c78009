import gc
import json
import os
import shutil
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from fastapi import APIRouter
from fastapi.testclient import TestClient
from hypothesis import settings

from api.app import create_app
from api.cli import main
from benchmarks.service import postgres
from station import Database, add_site, import_paths
from station.admin.tokens import add_token
from station.store.sites import change_site
from tests.builders import Clock, season_paths

SHARED = Path(__file__).resolve().parents[2] / "shared"
# These start a browser, a service or an earlier release, so they are left to `make test-long`.
LONG_FOLDERS = ("tests/browser/", "tests/deploy/", "tests/released/")

# Importing makes many objects and little garbage.
gc.set_threshold(50_000)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Other people's files, read in place and never copied."""
    if not (SHARED / "data").is_dir():
        pytest.skip("they read other people's real data, which are not at ../shared/data")
    return SHARED


@pytest.fixture(scope="session")
def data(shared):
    return shared / "data"


@pytest.fixture(scope="session", autouse=True)
def own_folders(tmp_path_factory):
    """No test, fixture or process that they start writes in the home folder."""
    with pytest.MonkeyPatch.context() as patch:
        for name in ("STATION_CACHE", "STATION_DETECTIONS", "STATION_RECORDINGS"):
            patch.setenv(name, str(tmp_path_factory.getbasetemp() / name.lower()))
        yield


@pytest.fixture(scope="session")
def two_fish(tmp_path_factory):
    """A simulated recording of the north bank: fish of 800 and 600 mm swim left, from 08:00."""
    from station.detection.simulation import Scene, Swimmer, simulate

    path = tmp_path_factory.mktemp("drive") / "north" / "2024-07-20_080000.aris"
    path.parent.mkdir()
    fish = Swimmer.crossing(3, 5, "left", 800), Swimmer.crossing(8, 7, "left", 600)
    simulate(path, Scene(fish, 12, samples=300, range_end_m=9))
    return path


@pytest.fixture
def aimed(db):
    """Upstream is to the left on the north bank."""
    banks = [{"name": "north", "upstream": "left"}, {"name": "south"}]
    change_site(db, "salcha", {"banks": banks})


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture(scope="session")
def cluster():
    """A private PostgreSQL cluster on loopback."""
    if not postgres.programs():
        pytest.skip("PostgreSQL's server programs are not installed")
    with postgres.private_cluster(durable=False) as running:
        yield running


def pytest_generate_tests(metafunc):
    """The store's and the API's tests run on both databases."""
    folders = set(metafunc.definition.path.relative_to(Path(__file__).parent).parts)
    marked = metafunc.definition.get_closest_marker
    on_both = folders & {"api", "store", "admin"} or marked("both_databases")
    if on_both and not marked("stores_nothing") and "location" in metafunc.fixturenames:
        postgresql = pytest.param("postgresql", marks=pytest.mark.long)
        metafunc.parametrize("location", ["sqlite", postgresql], indirect=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.startswith(LONG_FOLDERS) or "cluster" in item.fixturenames:
            item.add_marker(pytest.mark.long)


def pytest_collection_finish():
    # Otherwise every full collection of garbage walks all the libraries and tests again.
    gc.freeze()


@pytest.fixture(scope="session")
def migrated_sqlite(tmp_path_factory):
    Database(path := tmp_path_factory.mktemp("migrated") / "station.db").close()
    return path


@pytest.fixture(scope="session")
def migrated_postgresql(cluster):
    Database(url := cluster.new_database()).close()
    return url.rpartition("/")[2]


@pytest.fixture
def location(request, tmp_path):
    """Where a test's database lives. For `db` it is a copy, which is quicker than migrating."""
    kind = getattr(request, "param", "sqlite")
    migrated = [request.getfixturevalue(f"migrated_{kind}")] if "db" in request.fixturenames else []
    if kind == "postgresql":
        return request.getfixturevalue("cluster").new_database(*migrated)
    for path in migrated:
        shutil.copy(path, tmp_path / "station.db")
    return str(tmp_path / "station.db")


@pytest.fixture
def db(location, clock):
    """A database with an empty site, salcha."""
    with Database(location, clock=clock) as database:
        add_site(database, "salcha")
        yield database


@pytest.fixture(scope="session")
def real_db(data, tmp_path_factory):
    """Both rivers' real 2024 season. Tests share it, so they only read."""
    with Database(tmp_path_factory.mktemp("real") / "station.db") as database:
        for river in ("chena", "salcha"):
            add_site(database, river)
            import_paths(database, river, season_paths(data, river), recorded_by="test", year=2024)
        yield database


@pytest.fixture(scope="session")
def first_routes():
    return []


@pytest.fixture
def app(db, first_routes):
    """A new application over the test's database.

    Adding and preparing the routes takes longer than most tests do. Routes hold no state, so
    every test uses the first application's.
    """
    with pytest.MonkeyPatch.context() as patch:
        if first_routes:
            patch.setattr(APIRouter, "include_router", lambda *_, **__: None)
        made = create_app(db)
    if not first_routes:
        first_routes.extend(made.router.routes)
    made.router.routes[:] = first_routes
    return made


@pytest.fixture
def client(app, db):
    """Gives an HTTP client with a token of the role asked for, or with none."""

    def with_role(role=None):
        headers = {"Authorization": f"Bearer {add_token(db, role, role)}"} if role else {}
        return TestClient(app, headers=headers, follow_redirects=False)

    return with_role


@pytest.fixture
def cli(location, monkeypatch, capsys):
    """Runs the `station` command in this process, on the test's database."""
    monkeypatch.setenv("STATION_DB", location)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["station", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err, json=lambda: json.loads(out))

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip is a failure in CI: {report.longrepr}"
    return report


def pytest_terminal_summary(terminalreporter):
    """Give one line for each reason to skip, however many tests it stopped."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    for reason, tests in reasons.most_common():
        terminalreporter.write_line(f"Skipped {tests} tests: {reason}.", yellow=True)
