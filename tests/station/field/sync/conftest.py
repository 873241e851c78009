import shutil
from contextlib import ExitStack
from datetime import timedelta

import pytest

from station import Database, add_site
from tests.builders import Clock


@pytest.fixture
def new_station(migrated_sqlite, tmp_path):
    """Makes a station that was set up by itself, with its clock some hours out."""
    with ExitStack() as stack:

        def make(name, hours_out=0, site="salcha"):
            clock = Clock()
            clock.now += timedelta(hours=hours_out)
            shutil.copy(migrated_sqlite, tmp_path / f"{name}.db")
            station = stack.enter_context(Database(tmp_path / f"{name}.db", clock=clock))
            if site:
                add_site(station, site)
            return station

        yield make


@pytest.fixture
def camp(new_station):
    return new_station("camp", hours_out=-7)


@pytest.fixture
def office(db):
    return db
