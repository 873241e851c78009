"""Folders, zip files and their limits, and count files from two banks."""

import io
import struct
import zipfile

import pytest
from sqlalchemy import select

from station import import_paths, season_targets
from station.errors import TooLarge
from station.field.importing import importer
from station.store.tables import recordings
from tests.builders import grid, sonar_row, sonar_table, take_in, whole_days
from tests.samples import FCE_NAME, TABLES, fce, mark, xlsx, zipped

KING = grid(*whole_days(1, 20))
DRIVE = {
    f"Gravel/day 1/{FCE_NAME}": fce(mark()).encode(),
    f"Tower/{FCE_NAME}": fce(mark(), mark(2)).encode(),
    "Tower/photo.jpg": b"\xff\xd8\x00\x01",
    f"__MACOSX/._{FCE_NAME}": b"\x00\x05",
    "more.zip": zipped({"king.csv": KING}),
    "book.xlsx": xlsx({"Chum": TABLES["count_grid"], "ChenaKing": TABLES["count_grid"]}),
}


def banks(db):
    return sorted(target.bank for target in season_targets(db, "salcha", 2024).targets)


def versions(db):
    with db.reading() as connection:
        return connection.execute(
            select(*recordings.c["version", "origin"]).order_by("version")
        ).all()


@pytest.mark.parametrize("packed", [False, True])
def test_a_drive(db, tmp_path, packed):
    for name, content in ({"drive.zip": zipped(DRIVE)} if packed else DRIVE).items():
        (path := tmp_path / "drive" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    steps, options = [], {"recorded_by": "test", "year": 2024, "strict": True}
    drive = [tmp_path / "drive"]
    summary = import_paths(db, "salcha", drive, progress=lambda *s: steps.append(s), **options)
    assert sorted(file.status for file in summary.files) == ["imported"] * 4 + ["skipped"] * 2
    assert banks(db) == ["north", "north", "south"]
    assert steps == [(stage, done, 5) for stage in ("reading", "storing") for done in range(6)]
    again = import_paths(db, "salcha", drive, **options)
    assert {file.status for file in again.files} == {"unchanged", "skipped"}


def test_a_folder_with_nothing_to_read_is_refused(db, tmp_path):
    (folder := tmp_path / "photos").mkdir()
    assert import_paths(db, "salcha", [folder], recorded_by="test").refused
    with (folder / "long.bin").open("wb") as file:
        file.write(b"\x01\x02\x03")
        file.truncate(2**27)
    summary = import_paths(db, "salcha", [folder], recorded_by="test")
    assert [file.status for file in summary.files] == ["skipped", "refused"]


def test_an_upload_s_bank_comes_from_where_it_was_saved(db):
    text = fce(mark(), saved_as=rf"D:\Gravel\{FCE_NAME}")
    take_in(db, {"FCe_Tower_2024-07-05_150000.txt": text})
    assert banks(db) == ["south"]
    [moved] = take_in(db, {f"Tower/{FCE_NAME}": text})
    assert "--bank" in moved.problems[0].message
    assert "count on both" in moved.problems[1].message


@pytest.mark.parametrize("order", [1, -1])
def test_a_recording_in_its_own_file_and_in_a_table_counts_once(db, order):
    table = sonar_table(sonar_row(fish=(1, "Up", 71.5, "15:04:10")))
    files = [(f"Gravel/{FCE_NAME}", fce(mark())), ("table.csv", table)]
    assert not any(file.problems for file in take_in(db, dict(files[::order])))
    assert (banks(db), versions(db)[-1].origin) == (["south"], "count_file")


def test_a_reviewed_file_replaces_the_earlier_reading_and_history_keeps_both(db):
    first, reviewed = ({f"Gravel/{FCE_NAME}": text} for text in (fce(mark(), mark(2)), fce(mark())))
    take_in(db, first)
    assert "2 targets" in take_in(db, reviewed)[0].changes[0]
    take_in(db, first)
    assert (banks(db), [row.version for row in versions(db)]) == (["south"], [1, 2])


@pytest.mark.parametrize("name", ["../king.csv", "/king.csv", r"a\..\..\king.csv", "C:king.csv"])
def test_a_member_that_points_outside_is_refused(db, name):
    files = take_in(db, {"a.zip": zipped({name: KING, "chum.csv": KING})})
    assert sorted(file.status for file in files) == ["imported", "refused"]


def nested(depth):
    return zipped({"inner.zip": nested(depth - 1)} if depth > 1 else {"king.csv": KING})


def claiming_members(number):
    content = zipped({"king.csv": KING})
    record = (
        b"PK\x06\x06" + bytes(28) + struct.pack("<QQQ", number, 50, 0) + b"PK\x06\x07" + bytes(16)
    )
    return content[:-22] + record + content[-22:]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: nested(4), "3 deep"),
        (lambda: zipped({"king.csv": KING, "zeros.csv": bytes(20 * 2**20)}), "200 times"),
        (lambda: claiming_members(100_001), "100,000 files"),
        (lambda: zipped({"king.csv": KING})[:-30], "damaged"),
        (lambda: zipped({"king.csv": KING}, zipfile.ZIP_BZIP2), "unusual method"),
        (lambda: zipped({}), "no files"),
    ],
)
def test_a_zip_file_past_a_limit_gives_nothing(db, make, cause):
    [file] = take_in(db, {"a.zip": make()})
    assert (file.status, cause in file.problems[0].message) == ("refused", True)


def test_a_zip_file_at_the_limit_of_depth(db):
    assert take_in(db, {"a.zip": nested(3)})[0].status == "imported"


def test_a_member_that_understates_its_size_is_not_believed(db):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("king.csv", KING * 1000)
        archive.infolist()[0].file_size = len(KING)
    assert "damaged" in take_in(db, {"a.zip": packed.getvalue()})[0].problems[0].message


def test_too_many_rows_for_one_import(db, monkeypatch):
    monkeypatch.setattr(importer, "MAX_RECORDS", 30)
    with pytest.raises(TooLarge, match="nothing was stored"):
        take_in(db, {"king.csv": KING, "chum.csv": KING})
