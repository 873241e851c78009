import pytest

from station import export_season
from tests.builders import grid, take_in, whole_days
from tests.samples import FCE_NAME, TABLES, fce, mark, xlsx, zipped

SITE = "/api/v1/sites/salcha"
SEASON = ("--site", "salcha", "--year", 2024)
KING = {"king.csv": grid(*whole_days(1, 20))}


def test_a_zip_file_is_uploaded(client):
    content = zipped(
        {f"Gravel/{FCE_NAME}": fce(mark()), "a.xlsx": xlsx({"King": TABLES["count_grid"]})}
    )
    reply = client("sonar").post(f"{SITE}/files", files={"file": ("day.zip", content)})
    assert [file["kind"] for file in reply.json()["files"]] == ["count_file", "count_grid"]


def test_only_an_admin_uploads_an_archive(db, client):
    upload = {"file": ("a.zip", export_season(db, "salcha", 2024, "archive").content)}
    assert "only an admin" in client("sonar").post(f"{SITE}/files", files=upload).json()["detail"]
    assert client("admin").post(f"{SITE}/files", files=upload).status_code == 200


def test_the_route_and_the_command_give_the_same_export(db, client, cli):
    take_in(db, KING)
    reply = client("office").get(f"{SITE}/export?year=2024&as=csv&species=king")
    assert "salcha-2024-chinook.csv" in reply.headers["content-disposition"]
    assert reply.text.splitlines()[1].startswith("2024-07-20,chinook,tower,72.0")
    assert cli("export", *SEASON, "--format", "csv", "--species", "king").out == reply.text
    assert client("crew").get(f"{SITE}/export?year=2024&as=pdf").status_code == 422


@pytest.mark.parametrize("path", ["/api/v1/fish-counts", "/sf/FishCounts/index.cfm"])
def test_a_fish_counts_client_polls(db, client, path):
    take_in(db, KING)
    take_in(db, KING, year=2023)
    url, office = (
        f"{path}?ADFG=export.JSON&year=2024,2023&speciesID=410&countLocationID=",
        client("office"),
    )
    reply = office.get(url + "38")
    assert [(row[0], row[2]) for row in reply.json()["DATA"]] == [(2024, 72), (2023, 72)]
    assert (
        office.get(url + "38", headers={"If-None-Match": reply.headers["etag"]}).status_code == 304
    )
    assert (office.get(url + "37").status_code, client().get(url + "38").status_code) == (404, 401)


@pytest.mark.long
def test_an_archive_is_saved_and_imported_by_command(db, cli, tmp_path, monkeypatch):
    take_in(db, KING)
    monkeypatch.chdir(tmp_path)
    assert [cli("export", *SEASON, "--as", "archive").code for _ in range(2)] == [0, 1]
    monkeypatch.setenv("STATION_DB", str(tmp_path / "other.db"))
    assert cli("inspect", "salcha-2024-archive.zip", "--format", "json").json()["counts"] == 24
    assert cli("import", "salcha-2024-archive.zip").code == 0
    assert "Total: at least 72 fish" in cli("passage", *SEASON, "--species", "chinook").out


def test_columns_are_mapped_once_for_the_site(db, cli, tmp_path):
    (path := tmp_path / "king.csv").write_text("Tag,Anzahl\n20-Jul,5\n")
    assert "'Tag', 'Anzahl'" in cli("import", *SEASON, path).err
    cli("site", "set", "salcha", "--column", "Tag=date", "--column", "Anzahl=count")
    assert cli("import", *SEASON, path).code == 0
    assert "Total: at least 5 fish" in cli("passage", *SEASON, "--species", "chinook").out


def test_inspect_a_count_file_and_a_workbook(cli, tmp_path):
    (path := tmp_path / FCE_NAME).write_text(fce(mark(), mark(2, "Dn"), span=None, times=None))
    found = cli("inspect", path, "--format", "json").json()
    assert (found["kind"], found["up"], found["down"], found["end"]) == ("count_file", 1, 1, None)
    path.write_bytes(xlsx({"King": TABLES["count_grid"], "Fish": TABLES["carcasses"]}))
    found = cli("inspect", path, "--format", "json").json()
    assert [part["kind"] for part in found["parts"]] == ["count_grid", "carcasses"]


def test_many_files_are_summed_by_kind(db, cli, tmp_path):
    files = {
        f"Gravel/FCe_2024-07-{day:02}_{hour:02}0000.txt": fce(span=None)
        for day in (1, 2, 3)
        for hour in range(24)
    }
    (path := tmp_path / "day.zip").write_bytes(zipped(files))
    out = cli("import", *SEASON, path).out
    assert "72 files" in out
    assert "72 recordings" in out


@pytest.mark.parametrize(
    ("by_file", "why"),
    [
        ('{"b.csv": {"force": true}}', "'b.csv', which is not among the files"),
        ('{"a.csv": {"colour": 1}}', "colour"),
        ("not JSON", "options_by_file"),
    ],
)
def test_options_for_a_single_file_are_checked(client, by_file, why):
    technician = client("sonar")
    files = {"file": ("a.csv", "date,time,chinook,clarity\n2024-07-15,08:00,3,1\n")}
    reply = technician.post(
        "/api/v1/sites/salcha/files", files=files, data={"options_by_file": by_file}
    )
    assert reply.status_code == 422 and why in reply.json()["detail"]
    assert technician.get("/api/v1/sites/salcha/imports").json()["imports"] == []
