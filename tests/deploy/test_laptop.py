import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path
from uuid import uuid4

import httpx2
import pytest

from api.laptop import backups, installing, running
from api.laptop.folder import LaptopFolder, environment_with
from api.laptop.installing import cmd_script
from benchmarks.service.postgres import free_port
from station.admin.tokens import add_token
from station.errors import StationError, Unavailable
from tests.builders import count_json, put_count
from tests.deploy.test_stopping import counts_in_a_copy


@pytest.fixture
def laptop(db, location, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    folder = LaptopFolder(tmp_path / "camp laptop")
    folder.save(
        {
            "STATION_DB": location,
            "STATION_BACKUPS": str(tmp_path / "backups"),
            "STATION_CACHE": os.environ["STATION_CACHE"],
            "STATION_HOST": "127.0.0.1",
            "STATION_PORT": str(free_port()),
        }
    )
    yield folder
    running.stop(folder)


def test_install_keeps_the_database_and_sync_settings(cli, laptop, location, tmp_path, monkeypatch):
    sync = {"STATION_SYNC_URL": "http://127.0.0.1:1", "STATION_SYNC_TOKEN": "a secret"}
    laptop.save(laptop.settings() | {"STATION_SYNC_URL": sync["STATION_SYNC_URL"]})
    monkeypatch.setenv("STATION_SYNC_TOKEN", "a secret")
    monkeypatch.setenv("STATION_BACKUPS", "drive.e")
    monkeypatch.chdir(tmp_path)
    done = cli("laptop", "install", "--folder", laptop.path, "--scripts", "desk")
    assert done.code == 0
    assert laptop.settings().items() >= (sync | {"STATION_DB": location}).items()
    assert laptop.settings()["STATION_BACKUPS"] == str(tmp_path / "drive.e")
    assert len(list(tmp_path.glob("drive.e/station-*.db"))) == 1
    scripts = sorted(tmp_path.glob("desk/*.c*"))
    assert [script.stem for script in scripts] == ["Back up", "Start", "Stop", "Upgrade"]
    assert "a secret" not in done.err + "".join(script.read_text() for script in scripts)
    subprocess.run([scripts[2]], input=b"\n", check=True)
    assert laptop.stop_request.exists()


def test_install_keeps_the_proxy_and_the_certificates(cli, laptop, tmp_path, monkeypatch):
    link = {
        "HTTPS_PROXY": "http://camp:secret@127.0.0.1:21400",
        "HTTP_PROXY": "http://127.0.0.1:21401",
        "NO_PROXY": "office.test",
        "SSL_CERT_FILE": "office.pem",
    }
    for name in link:
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.lower(), raising=False)
    monkeypatch.chdir(tmp_path)
    install = "laptop", "install", "--folder", laptop.path, "--scripts", "desk"
    with monkeypatch.context() as window:
        for name, value in link.items():
            window.setenv(name.lower() if name == "HTTP_PROXY" else name, value)
        done = cli(*install)
    assert done.code == 0 and "secret" not in done.out + done.err

    assert cli(*install).code == 0
    monkeypatch.setenv("https_proxy", "http://127.0.0.1:21402")
    environment = environment_with(laptop.settings())
    assert environment.items() >= (link | {"SSL_CERT_FILE": str(tmp_path / "office.pem")}).items()
    assert "https_proxy" not in environment


def test_install_fails_where_no_backup_can_be_made(cli, laptop, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    before = laptop.settings()
    monkeypatch.setenv("STATION_BACKUPS", str(tmp_path / "file" / "backups"))
    done = cli("laptop", "install", "--folder", laptop.path, "--scripts", tmp_path / "desk")
    assert done.code == 1 and "cannot be written" in done.err
    assert laptop.settings() == before


def test_a_cmd_script_quotes_drives_and_percent_signs():
    script = cmd_script([r"C:\Iŋa & co\python.exe", "E:\\", "100%"]).decode()
    assert '\r\n"C:\\Iŋa & co\\python.exe" "E:\\\\" "100%%"\r\n' in script


def test_start_count_and_stop(db, laptop, location, tmp_path, monkeypatch):
    monkeypatch.setenv("STATION_DB", str(tmp_path / "another.db"))
    headers = {"Authorization": f"Bearer {add_token(db, 'crew', 'crew')}"}
    db.close()
    url = f"{running.start(laptop)}/api/v1/sites/salcha/counts/{uuid4()}"
    running.run(laptop, serve=lambda: pytest.fail("a second service was started"))
    count = count_json("2024-07-20T10:05")
    httpx2.put(url, json=count, headers=headers, timeout=60).raise_for_status()
    running.stop(laptop)
    assert not list(tmp_path.glob("*-wal")) and not (tmp_path / "another.db").exists()
    assert counts_in_a_copy(location, tmp_path) == 1
    running.run(laptop, serve=lambda: pytest.fail("a stopped service was started"))
    assert "Traceback" not in laptop.log.read_text()


@pytest.mark.long
def test_a_busy_port_or_a_missing_database_is_not_called_running(laptop, tmp_path):
    port = int(laptop.settings()["STATION_PORT"])
    with socket.create_server(("127.0.0.1", port)), pytest.raises(Unavailable, match="listen"):
        running.start(laptop)
    laptop.save(laptop.settings() | {"STATION_DB": str(tmp_path / "unplugged.db")})
    with pytest.raises(Unavailable, match="plugged in"):
        running.start(laptop)
    assert not (tmp_path / "unplugged.db").exists()


def test_a_killed_service_leaves_no_lock(laptop):
    program = (
        "import sys, pathlib; from api.laptop.folder import LaptopFolder\n"
        "with LaptopFolder(pathlib.Path(sys.argv[1])).running.taken(): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program, laptop.path], **pipes) as holder:
        holder.stdout.readline()
        assert laptop.running.is_held()
        holder.kill()
    assert not laptop.running.is_held()


@pytest.mark.parametrize(("age_hours", "is_due"), [(5, False), (7, True), (-48, True)])
def test_backups_fall_due_whichever_way_the_clock_is_set(laptop, age_hours, is_due):
    laptop.last_backup.touch()
    os.utime(laptop.last_backup, (time.time() - 3600 * age_hours,) * 2)
    assert backups.is_backup_due(laptop) is is_due


def test_a_failed_backup_is_logged_and_tried_again(laptop, monkeypatch, caplog):
    ended = threading.Event()
    failures = [Unavailable("the drive is out")]

    def back_up(*_):
        if failures:
            raise failures.pop()
        ended.set()

    monkeypatch.setattr(backups, "back_up", back_up)
    monkeypatch.setattr(backups, "_LOOK_EVERY_S", 0)
    backups.keep_backing_up(laptop, ended)
    assert "the drive is out" in caplog.text


@pytest.fixture
def steps(laptop, monkeypatch):
    """What an upgrade does, with pip and the service stood in for."""
    taken = []

    def run_python(arguments, *_):
        is_backed_up = laptop.last_backup.exists()
        step = "check" if "--dry-run" in arguments else "start" if "start" in arguments else "pip"
        taken.append((step, laptop.stop_request.exists(), is_backed_up))

    monkeypatch.setattr(installing, "run_python", run_python)
    monkeypatch.setattr(installing, "start", lambda _: taken.append("restart"))
    return taken


def test_an_upgrade_stops_and_backs_up_before_it_installs(db, laptop, steps, tmp_path):
    put_count(db)
    (tmp_path / "salmon_station-99.0.0-py3-none-any.whl").touch()
    installing.upgrade(laptop, tmp_path, print)
    assert steps == [("check", False, False), *[("pip", True, True)] * 2, ("start", True, True)]
    assert counts_in_a_copy(laptop.last_backup.read_text(), tmp_path) == 1


def test_with_no_backup_nothing_is_installed_and_the_station_runs_on(laptop, steps, tmp_path):
    (tmp_path / "salmon_station-99.0.0-py3-none-any.whl").touch()
    (tmp_path / "backups").touch()
    with pytest.raises(Unavailable, match="no backup was made"):
        installing.upgrade(laptop, tmp_path, print)
    assert steps == [("check", False, False), "restart"]


@pytest.mark.parametrize(
    ("versions", "refusal"),
    [([], "copy the new"), (["0.0.0"], "older"), (["98.0", "99.0"], "2 versions")],
)
def test_a_wrong_bundle_stops_nothing(laptop, steps, tmp_path, versions, refusal):
    for number in versions:
        (tmp_path / f"salmon_station-{number}-py3-none-any.whl").touch()
    with pytest.raises(StationError, match=refusal):
        installing.upgrade(laptop, tmp_path, print)
    assert not steps and not laptop.stop_request.exists()
