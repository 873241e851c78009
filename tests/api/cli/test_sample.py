"""`station sample` and `station --version`. The tutorial's test takes the sample to a total."""

import errno
import tomllib
from pathlib import Path

import pytest

from ingest import ReadOptions, read_file
from ingest.records import ShiftNote

pytestmark = pytest.mark.stores_nothing
OPTIONS = ReadOptions(species_names={"chinook": [], "chum": []})


def test_version(cli):
    project = tomllib.loads((Path(__file__).parents[3] / "pyproject.toml").read_text())["project"]
    done = cli("--version")
    assert (done.code, done.out) == (0, f"salmon-station {project['version']}\n")


def test_every_file_says_it_is_simulated_and_reads_without_a_problem(cli, tmp_path):
    (folder := tmp_path / "empty").mkdir()
    assert cli("sample", folder).code == 0
    notes = 0
    for path in folder.glob("*/**/*.*"):
        assert "simulated" in (path.name + path.read_text()).lower()
        [parsed] = read_file(path.name, path.read_bytes(), OPTIONS)
        assert not parsed.problems, path
        notes += sum(isinstance(record, ShiftNote) for record in parsed.records)
    assert notes == 7 * 3


@pytest.mark.parametrize("held", ["mine/README.txt", "mine/.hidden", "mine/deep/a.csv", "mine"])
def test_it_overwrites_nothing(cli, tmp_path, held):
    path = tmp_path / "home" / held
    path.parent.mkdir(parents=True)
    path.write_text("my own")
    done = cli("sample", tmp_path / "home" / "mine")
    assert done.code == 1 and "name a new or empty folder" in done.err
    assert [each for each in (tmp_path / "home").rglob("*") if each.is_file()] == [path]
    assert path.read_text() == "my own"


def test_a_full_disk_leaves_the_folder_empty(cli, tmp_path, monkeypatch):
    really_open = Path.open

    def open_until_full(path, *arguments, **options):
        if path.parent.name == "south":
            raise OSError(errno.ENOSPC, "No space left on device")
        return really_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_until_full)
    done = cli("sample", tmp_path / "new")
    assert done.code == 1 and "No space left" in done.err
    assert not list((tmp_path / "new").iterdir())
