"""The priors in force, printed as a file, import back to exactly the same split."""

import tomllib

import pytest

from ingest import Unreadable, read_file
from station import Database, add_site, import_paths, season_targets
from station.season.priors_file import season_priors_file
from station.store.sites import change_site
from tests.builders import PRIORS_TOML, season_paths

BESIDES_THE_SEASON = {
    "preset salcha": [],
    "file salcha-priors.toml": ["salcha-priors.toml"],
    "learnt timing, with the lengths of preset salcha": ["history/Salcha*"],
    "learnt lengths, with the timing of preset salcha": ["history/AllCarcass*"],
    "learnt from the site's carcasses and counts": ["history/Salcha*", "history/AllCarcass*"],
}
MODES = """sd_mm = 80, modes = [
    { weight = 0.25, offset_mm = -90, sd_mm = 40 },
    { weight = 0.75, offset_mm = 30, sd_mm = 50 },
  ] }"""
LINE = """correlation = -0.4
[calibration]
fish = 17
true_mean_mm = 790
true_sd_mm = 170
intercept_mm = 45
slope = 0.87
residual_sd_mm = 55
"""
EVERY_KEY = PRIORS_TOML.replace("sd_mm = 80 }", MODES) + LINE


@pytest.mark.long
@pytest.mark.parametrize("source", BESIDES_THE_SEASON)
def test_the_real_salcha_s_priors_import_back_to_the_same_split(data, db, tmp_path, source):
    season = [path for path in season_paths(data, "salcha") if path.suffix != ".toml"]
    folder = data / "chena-salcha-2024"
    more = [path for pattern in BESIDES_THE_SEASON[source] for path in folder.glob(pattern)]
    change_site(db, "salcha", {"min_length_mm": 480})
    import_paths(db, "salcha", season + more, recorded_by="test", year=2024)
    before = season_targets(db, "salcha", 2024)
    corrected = season_targets(db, "salcha", 2024, split="tower")
    assert before.priors == source
    text = season_priors_file(db, "salcha", 2024)
    assert source in text.splitlines()[0]
    (printed := tmp_path / "printed.toml").write_text(text, encoding="utf-8")

    # A station with no history, and with the usual cut-off, needs nothing but the file.
    with Database(tmp_path / "other.db") as other:
        add_site(other, "salcha")
        paths = [*season, printed]
        assert not import_paths(other, "salcha", paths, recorded_by="test", year=2024).refused
        after = season_targets(other, "salcha", 2024)
        assert season_targets(other, "salcha", 2024, split="tower").total == corrected.total
        assert tomllib.loads(season_priors_file(other, "salcha", 2024)) == tomllib.loads(text)
    assert after.priors == "file printed.toml"
    assert after.targets == before.targets
    assert after.total == before.total


def test_the_command_and_the_route_give_the_file_before_any_sonar(db, cli, client, tmp_path):
    (path := tmp_path / "mine.toml").write_text(EVERY_KEY)
    assert not import_paths(db, "salcha", [path], recorded_by="test").refused
    printed = cli("priors", "--site", "salcha", "--year", 2024)
    assert tomllib.loads(printed.out) == tomllib.loads(EVERY_KEY) | {"min_length_mm": 450}
    answer = client("viewer").get("/api/v1/sites/salcha/priors?year=2024")
    assert answer.text == printed.out
    assert "salcha-2024-priors.toml" in answer.headers["content-disposition"]


@pytest.mark.parametrize(
    ("species", "cause"), [(["coho"], "one species"), (["coho", "pink"], "no priors for 2024")]
)
def test_a_site_without_priors_is_refused_with_the_reason(db, cli, client, species, cause):
    add_site(db, "creek", species=species)
    printed = cli("priors", "--site", "creek", "--year", 2024)
    assert (printed.code, printed.out) == (1, "")
    assert cause in printed.err
    answer = client("viewer").get("/api/v1/sites/creek/priors?year=2024")
    assert answer.status_code == 404
    assert cause in answer.json()["detail"]


@pytest.mark.parametrize(
    ("good", "bad", "cause", "line"),
    [
        ("weight = 0.75", "weight = 0.5", "must add up to 1, not 0.75", 3),
        ("sd_mm = 50", "sd_mm = 0", "component.1.modes.2.sd_mm", 5),
        ("correlation = -0.4", "correlation = -4", "timing.correlation", 16),
        ("fish = 17\n", "", "give either true_mm and sonar_mm, or all of", 17),
        ("fish = 17", "fish = 17\ntrue_mm = [600, 700, 800]", "give either", 17),
    ],
)
def test_a_fault_in_the_further_keys_is_named_with_its_line(good, bad, cause, line):
    with pytest.raises(Unreadable, match=cause) as refusal:
        read_file("priors.toml", EVERY_KEY.replace(good, bad).encode())
    assert refusal.value.line == line


@pytest.mark.long
def test_a_split_read_from_disk_gives_the_same_total_to_the_last_digit(data, tmp_path, monkeypatch):
    monkeypatch.setenv("STATION_CACHE", str(tmp_path / "empty cache"))
    with Database(tmp_path / "own.db") as db:
        add_site(db, "salcha")
        import_paths(db, "salcha", season_paths(data, "salcha"), recorded_by="test", year=2024)
        fitted = season_targets(db, "salcha", 2024)
    with Database(tmp_path / "own.db") as db:
        assert season_targets(db, "salcha", 2024).total == fitted.total
