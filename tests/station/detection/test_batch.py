import os
import shutil
import sys
import time
from pathlib import Path

import pytest

from station.detection import batch, detect, detect_many, find_recordings
from station.detection.workers import on_this_machine


@pytest.fixture
def folder(two_fish, tmp_path):
    (tmp_path / "in").mkdir()
    for name in "ab":
        shutil.copy(two_fish.path, tmp_path / f"in/{name}.aris")
    return tmp_path / "in"


def run(folder, upstream="left", **options):
    results = detect_many(find_recordings(folder), folder.parent / "out", upstream, **options)
    return {result.path.name: result for result in results}


@pytest.mark.long
def test_a_bad_file_costs_only_itself_and_done_files_are_skipped(folder, two_fish):
    (folder / "bad.aris").write_bytes(b"")
    (folder / "notes.txt").write_text("high water")
    first = run(folder, workers=2)
    assert set(first) == {"a.aris", "b.aris", "bad.aris"}
    assert first["bad.aris"].targets is None and "not a sonar" in first["bad.aris"].error
    assert first["a.aris"].targets == detect(two_fish, "left")

    first["b.aris"].saved_as.write_text('{"targets": [')
    again = run(folder, workers=1)
    assert [name for name, result in again.items() if result.skipped] == ["a.aris"]
    assert again["a.aris"].to_json() == first["a.aris"].to_json()
    assert again["b.aris"].targets == first["b.aris"].targets
    assert len(list((folder.parent / "out").iterdir())) == 2


@pytest.mark.long
def test_a_new_file_setting_or_detector_is_not_skipped(folder, monkeypatch):
    (folder / "b.aris").unlink()
    run(folder)
    assert not run(folder, "right")["a.aris"].skipped
    monkeypatch.setattr(batch, "DETECTOR_VERSION", "next")
    assert not run(folder)["a.aris"].skipped
    os.truncate(folder / "a.aris", 1_000_000)
    assert run(folder)["a.aris"].frames == 19


def test_a_crash_costs_only_its_own_file():
    # The job is `eval`, so each "path" is what its worker does.
    crash = "__import__('os')._exit(1)"
    outcomes = dict(on_this_machine(eval, ["1", crash, "1/0", "2", "3"], 2))
    assert [outcomes[name] for name in "123"] == [1, 2, 3]
    assert isinstance(outcomes[crash], RuntimeError)
    assert isinstance(outcomes["1/0"], ZeroDivisionError)


def test_a_scheduler_without_dask_says_what_to_install(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ModuleNotFoundError, match=r"salmon-station\[cluster\]"):
        run(folder, scheduler="unused")


@pytest.mark.long
def test_a_cluster_survives_losing_a_worker(folder, two_fish, tmp_path):
    distributed = pytest.importorskip("distributed")
    psutil = pytest.importorskip("psutil")
    for number in range(8):
        shutil.copy(two_fish.path, folder / f"{number}.aris")
    (folder / "bad.aris").write_bytes(b"DDF\x05")
    command = [sys.executable, "-m", "distributed.cli.dask_worker", "--no-nanny", "--nthreads=1"]
    command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    command += [f"--local-directory={tmp_path}"]
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", protocol="tcp", dashboard_address="127.0.0.1:0"
    ) as cluster:
        address, known = cluster.scheduler_address, cluster.scheduler.workers
        root = Path(batch.__file__).parents[2]
        workers = {
            name: psutil.Popen([*command, f"--name={name}", address], cwd=root) for name in "xy"
        }
        try:
            deadline = time.monotonic() + 120
            while len(known) < 2:
                assert time.monotonic() < deadline
                time.sleep(0.05)
            results, killed = [], None
            for result in detect_many(
                find_recordings(folder), tmp_path / "out", "left", scheduler=address
            ):
                results.append(result)
                busy = [worker.name for worker in list(known.values()) if worker.processing]
                if killed is None and result.targets and busy:
                    killed = workers[busy[0]]
                    killed.kill()
            assert killed.wait(30) != 0
        finally:
            for worker in workers.values():
                if worker.is_running():
                    worker.kill()
                    worker.wait(30)
    expected = detect(two_fish, "left")
    assert sorted(result.path for result in results) == find_recordings(folder)
    assert [result.path.name for result in results if result.targets != expected] == ["bad.aris"]
