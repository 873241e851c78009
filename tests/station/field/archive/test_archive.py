import csv
import io
import json
import subprocess
import sys
from hashlib import sha256
from uuid import UUID

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sqlalchemy import select

from station import Database, StationError, add_site, export_season, import_paths, season_passage
from station.field.archive import layout, unpacking, writing
from station.store import tables
from station.store.sites import change_site, get_site, list_sites
from tests.builders import PRIORS_TOML, grid, put_count, take_in, whole_days
from tests.samples import FCE_NAME, TABLES, as_csv, fce, mark, unzipped, zipped


@pytest.fixture
def archive(db):
    """A season with a row in every table, a correction, and another year's count."""
    kinds = ("daily_form", "year_columns", "timing_counts", "carcasses")
    files = {f"king {kind}.csv": as_csv(TABLES[kind]) for kind in kinds}
    take_in(db, files | {"p.toml": PRIORS_TOML, f"Gravel/{FCE_NAME}": fce(mark())})
    take_in(db, {"king.csv": grid(*whole_days(1, 22))})
    first = put_count(db, "2024-07-25T08:05", observer="=1+1", note="'Été',\r\n\"so\"")
    put_count(db, "2024-07-25T08:05", 4, replaces=first.id, reason="", observer="NA")
    put_count(db, "2023-07-25T08:05")
    change_site(db, "salcha", {"clarity_cutoff": 2})
    return export_season(db, "salcha", 2024, "archive").content


@pytest.fixture
def empty(tmp_path, clock):
    with Database(tmp_path / "empty.db", clock=clock) as database:
        yield database


@pytest.fixture
def restore(empty, tmp_path):
    def run(content, site=None):
        (path := tmp_path / "season.zip").write_bytes(content)
        return import_paths(empty, site, [path], recorded_by="test").files[0]

    return run


def rows(db, each):
    with db.reading() as connection:
        return connection.execute(select(*each.columns).order_by(*each.table.primary_key)).all()


def year_of(row, column):
    is_a_count = getattr(row, "family", "counts") == "counts"
    return str(getattr(row, column, ""))[:4] if is_a_count else None


@pytest.mark.long
def test_every_row_comes_back_with_its_history(db, empty, archive, restore):
    assert [restore(archive).status for _ in range(2)] == ["imported", "unchanged"]
    assert get_site(empty, "salcha").settings == get_site(db, "salcha").settings
    for each in (layout.IMPORTS, layout.ArchivedTable(tables.source_files), *layout.ARCHIVED):
        if each.table is tables.borrowed_history:
            # 2023's count comes as the daily figure that 2024 learns from.
            [lent] = rows(empty, each)
            assert lent.document["counts"]["chinook"] == {"2023-07-25": 2}
            continue
        in_season = [
            row
            for row in rows(db, each)
            if "2023" not in (year_of(row, "hour"), year_of(row, "first"))
        ]
        assert rows(empty, each) == in_season, each.name
    assert season_passage(empty, "salcha", 2022, "chinook").total.fish == 1247


@pytest.mark.long
def test_the_real_season_gives_identical_estimates(real_db, empty, restore):
    restore(export_season(real_db, "salcha", 2024, "archive").content)
    for species in ("chinook", "chum"):
        ours, theirs = (season_passage(db, "salcha", 2024, species) for db in (empty, real_db))
        assert ours == theirs


@pytest.mark.long
def test_it_is_a_valid_data_package(archive, tmp_path):
    (path := tmp_path / "season.zip").write_bytes(archive)
    # In a process of its own, since it changes the csv module's limits.
    command = [sys.executable, "-m", "frictionless", "validate", "--json", path.name]
    report = json.loads(subprocess.run(command, capture_output=True, cwd=tmp_path).stdout)
    assert report["valid"], report
    assert {each.name for each in layout.ARCHIVED} <= {task["name"] for task in report["tasks"]}


@pytest.mark.long
def test_a_site_with_no_observations_takes_the_settings(empty, archive, restore):
    add_site(empty, "copy", species=["coho"])
    assert "clarity_cutoff" in restore(archive, "copy").changes[0]
    assert get_site(empty, "copy").settings.clarity_cutoff == 2


@pytest.mark.long
def test_a_site_with_observations_keeps_its_settings_and_says_so(empty, archive, restore):
    add_site(empty, "salcha")
    put_count(empty, "2024-08-01T08:05")
    assert "clarity_cutoff" in restore(archive).problems[0].message


@pytest.mark.long
def test_two_histories_are_never_merged(empty, archive, restore):
    add_site(empty, "salcha")
    put_count(empty, "2024-07-25T08:05")
    assert restore(archive).status == "refused"
    assert (len(rows(empty, layout.ARCHIVED[0])), rows(empty, layout.IMPORTS)) == (1, [])
    restore(archive, "copy")
    with pytest.raises(StationError, match="another site"):
        restore(archive, "second-copy")
    assert [site.name for site in list_sites(empty)] == ["copy", "salcha"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("path", "old", "new", "rehashed", "cause"),
    [
        ("data/targets.csv", "715.0", "815.0", False, "was changed"),
        ("data/targets.csv", "715.0", "nan", True, "length_mm"),
        ("data/counts.csv", "[3, 1]", "[3]", True, "fish"),
        ("data/targets.csv", "range_m", "depth_m", True, "newer version"),
        ("datapackage.json", '"version": 3', '"version": 99', False, "newer version"),
        ("datapackage.json", '"shifts": 3', '"shifts": 5', False, "shifts"),
    ],
)
def test_an_altered_archive_stores_nothing(
    empty, archive, restore, path, old, new, rehashed, cause
):
    files = unzipped(archive)
    before, files[path] = files[path], files[path].replace(old.encode(), new.encode())
    if rehashed:
        hashes = (sha256(content).hexdigest().encode() for content in (before, files[path]))
        files["datapackage.json"] = files["datapackage.json"].replace(*hashes)
    assert cause in restore(zipped(files)).problems[0].message
    assert list_sites(empty) == []


@given(st.none() | st.text(st.characters(exclude_categories=["Cs"], exclude_characters="\0")))
def test_any_text_reads_back_the_same_and_is_never_a_formula(text):
    each = layout.ArchivedTable(tables.carcasses)
    row = {column.name: None for column in each.columns}
    row |= {"sample_id": UUID(int=1), "number": 1, "line": 1, "place": text}
    content = writing._csv(each, [tuple(row.values())])
    assert list(unpacking._rows(each, content, 1000)) == [row]
    cells = [cell for line in csv.reader(io.StringIO(content.decode(), "")) for cell in line]
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)


def test_an_unpacked_archive_is_never_read_as_loose_tables(db, empty, archive, restore, tmp_path):
    files = {f"season/{name}": content for name, content in unzipped(archive).items()}
    add_site(empty, "salcha")
    assert restore(zipped(files), "salcha").status == "refused"
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(content)
    [file] = import_paths(empty, None, [tmp_path / "season"], recorded_by="test").files
    assert (file.kind, rows(empty, layout.IMPORTS)) == ("archive", rows(db, layout.IMPORTS))
