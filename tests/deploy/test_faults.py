"""One round of each fault trial. The trials make their own assertions."""

import random
from uuid import uuid4

import pytest

from benchmarks.service import faults

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.both_databases


def test_a_kill_during_counts_loses_none(location):
    assert faults.kill_during_counts(location, 1, random.Random(0)) > 0


def test_a_killed_import_is_whole_or_absent(location, tmp_path):
    assert faults.kill_during_import(location, 1, random.Random(0), tmp_path).total() == 1


def test_a_killed_migration_leaves_one_format(location, request):
    def new_location():
        if "://" in location:
            return request.getfixturevalue("cluster").new_database()
        return f"{location}.{uuid4()}"

    assert faults.kill_during_migration(new_location, 1, random.Random(0)).total() == 1


def test_a_dropped_upload_stores_nothing(tmp_path):
    faults.drop_mid_upload(str(tmp_path / "station.db"))


def test_the_service_outlives_a_restart_of_its_database(cluster):
    assert faults.restart_database(cluster) > 0


def test_files_that_cannot_grow_give_503_until_they_can(tmp_path):
    def limit(process, size):
        resource.prlimit(process, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def fill(process):
        limit(process, 100_000)
        return lambda: limit(process, resource.RLIM_INFINITY)

    assert faults.run_out_of_room(str(tmp_path / "station.db"), fill) > 1
