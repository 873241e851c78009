import os
from pathlib import Path

from station.field.importing.importer import import_paths
from tests.builders import grid, whole_days


def test_the_stations_own_files_are_never_opened(db, tmp_path, monkeypatch):
    database = Path(db.name)
    sheet = tmp_path / "King.csv"
    sheet.write_text(grid(*whole_days(2, 20)))
    Path(f"{database}.format-0005.bak").write_bytes(b"SQLite format 3\0")
    os.link(database, tmp_path / "hard.csv")
    (tmp_path / "soft.zip").symlink_to(f"{database}-shm")
    for name in ("STATION_CACHE", "STATION_DETECTIONS"):
        (tmp_path / name).mkdir()
        (tmp_path / name / "kept.json").write_text("{}")
        monkeypatch.setenv(name, str(tmp_path / name))
    opened = set()
    really_open = Path.open

    def note(path, *arguments, **named):
        opened.add(path)
        return really_open(path, *arguments, **named)

    monkeypatch.setattr(Path, "open", note)
    files = import_paths(db, "salcha", [tmp_path, database], recorded_by="test", year=2024).files
    assert {path for path in opened if tmp_path in path.parents} == {sheet}
    assert [each.file for each in files if each.status == "imported"] == [str(sheet)]
    assert "own files" in files[-1].problems[0].message
