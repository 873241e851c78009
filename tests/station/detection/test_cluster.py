"""A scheduler of the test's own, on loopback."""

import pytest

from station.detection import cluster

distributed = pytest.importorskip("distributed")


@pytest.fixture
def local(monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "NO_WORKERS_S", 0.3)
    with distributed.LocalCluster(
        n_workers=0,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address="127.0.0.1:0",
        local_directory=tmp_path,
    ) as running:
        yield running


def run(local):
    return list(cluster.on_cluster(len, ["abc"], local.scheduler_address))


def test_a_scheduler_without_workers_is_reported(local):
    with pytest.raises(OSError, match="no workers"):
        run(local)


@pytest.mark.parametrize("who", ["it", "its worker"])
def test_another_version_of_dask_is_reported(local, who):
    local.scale(1)
    local.wait_for_workers(1)
    assert run(local) == [("abc", 3)]
    server = local.scheduler if who == "it" else next(iter(local.workers.values()))
    server.handlers["versions"] = lambda: {"packages": {"distributed": "2021.1.0"}}
    with pytest.raises(OSError, match=rf"{who} .*has version 2021\.1\.0 of Dask"):
        run(local)


def test_a_worker_with_another_detector_counts_nothing():
    with pytest.raises(RuntimeError, match="another version"):
        cluster._run_if_same_version(len, "salmon-station 0.0.1 with detector 0.0", "abc")
