"""The real season, between real processes, over a link that is cut."""

import os
import subprocess
import sys

import pytest

from benchmarks.harness import serving
from benchmarks.service.bad_link import bad_link
from station import Database, add_site, import_paths, season_passage
from station.admin.maintenance.integrity_check import check_station
from station.admin.tokens import add_token
from station.field.sync.http_link import HttpLink, sync_by_link
from station.field.sync.packs import apply_pack, make_pack
from tests.builders import season_paths


def figures(db):
    return [season_passage(db, "salcha", 2024, species) for species in ("chinook", "chum")]


@pytest.fixture
def office(cluster):
    with Database(url := cluster.new_database()) as db:
        add_site(db, "salcha")
        yield db, url, add_token(db, "camp", "sync", ["salcha"])


def test_by_pack(real_db, office):
    db, _, _ = office
    apply_pack(db, make_pack(real_db, "salcha"), "the pack")
    assert figures(db) == figures(real_db)


def test_by_a_link_that_drops(real_db, office):
    db, url, token = office
    with serving(url) as (port, _), bad_link(port, most_bytes=60_000) as proxy:
        link = HttpLink(f"http://127.0.0.1:{proxy.port}", "salcha", token, waits_s=[0] * 30)
        assert sync_by_link(real_db, link, "salcha").alike
        assert proxy.cuts
        proxy.most_bytes, proxy.bytes_moved = None, 0
        again = sync_by_link(real_db, link, "salcha")
        assert again.requests <= 2 and proxy.bytes_moved <= 2000
    assert figures(db) == figures(real_db)


@pytest.mark.long
def test_either_end_is_killed_twenty_times(data, office, tmp_path):
    db, url, token = office
    with Database(tmp_path / "camp.db") as camp:
        add_site(camp, "salcha")
        import_paths(camp, "salcha", season_paths(data, "salcha"), recorded_by="test", year=2024)
        expected = figures(camp)
    settings = os.environ | {"STATION_DB": str(tmp_path / "camp.db"), "STATION_SYNC_TOKEN": token}

    def start_camp(proxy):
        address = f"http://127.0.0.1:{proxy.port}"
        command = [sys.executable, "-m", "api", "sync", "run", address, "--site", "salcha"]
        return subprocess.Popen(command, env=settings, stdout=subprocess.DEVNULL)

    with bad_link(0, most_bytes=12_000) as proxy:
        for _ in range(10):
            with serving(url) as (proxy.target_port, server):
                for kills_the_office in (False, True):
                    cuts = proxy.cuts
                    run = start_camp(proxy)
                    ends = [run, server] if kills_the_office else [run]
                    proxy.on_cut = lambda ends=ends: [end.kill() for end in ends]
                    assert run.wait() != 0 and proxy.cuts > cuts
        proxy.most_bytes = None
        with serving(url) as (proxy.target_port, _):
            assert start_camp(proxy).wait() == 0
    assert figures(db) == expected
    assert check_station(db) == []
