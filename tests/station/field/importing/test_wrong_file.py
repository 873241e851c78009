import pytest

from station.field.importing.importer import import_paths
from station.store.sites import add_site
from tests.builders import grid, sonar_row, sonar_table, take_in, whole_days

GRID = grid(*whole_days(2, 20))
SERIES = "Date,Chinook\n2024-07-20,5\n2024-07-21,7\n"
CARCASSES = "Date,Species,Sex,Length\n2024-08-01,chinook,F,815\n"
SONAR = sonar_table(sonar_row())
PRIORS = """component = [
  { species = "chinook", sex = "male", mean_mm = 700, mean_se_mm = 10, sd_mm = 100 },
  { species = "chum", sex = "male", mean_mm = 560, mean_se_mm = 10, sd_mm = 30 },
]
[timing]
species = "chinook"
reference_day = 200
intercept = 0
intercept_se = 1
slope = -0.1
slope_se = 0.1
"""


def said(summary):
    return " ".join(problem.message for problem in summary.problems)


@pytest.mark.parametrize(
    ("name", "text", "options", "guard"),
    [
        ("Chena 2024/King.csv", GRID, {}, "river"),
        ("Chena/tower/King.csv", GRID, {}, "river"),
        ("chenaking.csv", GRID, {}, "river"),
        ("ChenaSalcha_ChenaKing.csv", GRID, {}, "river"),
        ("King.csv", "Chena River Chinook\n" + GRID, {}, "river"),
        ("SalchaKing.csv", "Chena River\n" + GRID, {}, "river"),
        ("Anvik days.csv", SERIES, {}, "river"),
        ("Goodpaster carcasses.csv", CARCASSES, {}, "river"),
        ("chena-priors.toml", PRIORS, {}, "river"),
        ("Chena sonar.csv", SONAR, {}, "river"),
        ("sonar.csv", sonar_table(sonar_row(folder="2024 Chena River North")), {}, "river"),
        ("SalchaKing_2024.csv", GRID, {"year": 2023}, "year"),
        ("King.csv", "Salcha Chinook 2024\n" + GRID, {"year": 2023}, "year"),
        ("Tower 2024/King.csv", GRID, {"year": 2023}, "year"),
        ("priors 2023.toml", PRIORS, {}, "year"),
        ("days 2023.csv", "Date,Chinook\n20-Jul,5\n", {}, "year"),
        ("King.csv", "Salcha River Chum Salmon\n" + GRID, {}, "species"),
        ("counts.csv", "Chum\n" + GRID, {"species": "chinook"}, "species"),
        ("Chum/counts.csv", GRID, {"species": "chinook"}, "species"),
        ("Chum.csv", GRID, {"species": "chinook"}, "species"),
    ],
)
def test_a_wrong_file_is_refused_until_forced(db, name, text, options, guard):
    add_site(db, "anvik", species=["chum"])
    [refused] = take_in(db, {name: text}, **options)
    assert refused.status == "refused"
    [forced] = take_in(db, {name: text}, force=True, **options)
    assert forced.status == "imported"
    assert f"--force overrode the {guard} guard" in said(forced)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("chena-salcha-2024/King.csv", GRID),
        ("ChenaSalcha_SalchaKing_2024.csv", GRID),
        ("job-2031/King.csv", GRID),
        ("tmp2019ab_c/King.csv", GRID),
        ("Salcha 2023-2025/King.csv", GRID),
        ("King.csv", "Tower form rev. 2019\n" + GRID),
        ("Chum.csv", "King Salmon River\n" + GRID),
        ("tower/King.csv", GRID),
        ("Salcha_historic_2023.csv", "Date,Chinook\n2022-07-20,5\n2023-07-21,7\n"),
    ],
)
def test_no_false_alarm(db, name, text):
    add_site(db, "tower", species=["chum"])
    [summary] = take_in(db, {name: text})
    assert summary.status == "imported"
    assert "says" not in said(summary)


@pytest.mark.parametrize("species", ["chinook", "chum"])
def test_species_settles_a_name_against_a_title(db, species):
    [summary] = take_in(db, {"King.csv": "Chum 2024\n" + GRID}, species=species)
    assert summary.status == "imported"
    [other] = take_in(db, {f"{species}.csv": GRID})
    assert other.added == 0


def test_a_site_with_a_name_of_its_own_may_be_on_a_presets_river(db):
    add_site(db, "moose-dam", species=["chinook"])
    assert take_in(db, {"ChenaKing.csv": GRID}, "moose-dam")[0].status == "imported"
    assert take_in(db, {"SalchaKing.csv": GRID}, "moose-dam")[0].status == "refused"


def test_a_mixed_folder_gives_this_rivers_files_and_lists_the_rest(db, tmp_path):
    for name, text in {"SalchaKing.csv": GRID, "ChenaKing.csv": GRID, "Chena.csv": SONAR}.items():
        (tmp_path / name).write_text(text)
    (tmp_path / "Chena north.aris").write_bytes(b"DDF\x05" + bytes(2000))
    files = import_paths(db, "salcha", [tmp_path], recorded_by="test", year=2024).files
    assert [each.file for each in files if each.added] == [str(tmp_path / "SalchaKing.csv")]
    assert sum("says chena" in said(each) and each.status == "skipped" for each in files) == 3


def test_a_table_of_two_rivers_recordings_gives_this_rivers(db):
    rows = sonar_row(folder="Salcha Gravel"), sonar_row(folder="Chena North")
    [summary] = take_in(db, {"sonar.csv": sonar_table(*rows)})
    assert summary.read["recordings"] == 1
    assert [each.line for each in summary.problems if "chena" in each.message] == [3]
