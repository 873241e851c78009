"""The page that shows the mixture's fit."""

import re

import pytest

from station import import_paths
from station.pipeline import length_fit
from station.store.sites import change_site
from tests.builders import season_paths, sonar_row, sonar_table

PAGE = "/sites/salcha/lengths?year=2024"


def import_lengths(db, tmp_path, lengths_cm):
    fish = [(n + 1, "Up", cm, f"15:{n // 60:02}:{n % 60:02}") for n, cm in enumerate(lengths_cm, 1)]
    (path := tmp_path / "sonar.csv").write_text(sonar_table(*(sonar_row(fish=f) for f in fish)))
    assert not import_paths(db, "salcha", [path], recorded_by="test").refused


@pytest.mark.long
def test_the_real_salcha_is_drawn_by_week(db, data, client):
    import_paths(db, "salcha", season_paths(data, "salcha"), recorded_by="test", year=2024)
    page = client("viewer").get(PAGE).text
    season, *weeks = map(int, re.findall(r'class="quiet">(\d+) targets:', page))
    # The department counted 895 targets, from 4 to 29 July.
    assert season == sum(weeks) == 895
    assert page.count('aria-label="Lengths of ') == len(weeks) == 5
    assert "/api/v1/sites/salcha/priors?year=2024" in page


@pytest.mark.long
def test_a_misfit_is_said_in_words(db, client, tmp_path):
    import_lengths(db, tmp_path, [50] * 40 + [120] * 40 + [30])
    http = client("viewer")
    page = http.get(PAGE).text
    assert "The model does not fit" in page
    assert re.search(r"5 Jul: \d+ of 80 targets measured", page)
    assert "1 target under the cut-off of 450 mm" in page
    sonar = http.get("/sites/salcha/sonar?year=2024").text
    assert "The model does not fit" in sonar and PAGE in sonar


@pytest.mark.parametrize(
    ("lengths_cm", "verdict"),
    [
        ([], "nothing to draw or check"),
        ([20, 30], "the cut-off of 450 mm left out 2 targets"),
        ([60, 80], "too soon to judge"),
    ],
)
def test_too_little_to_check_is_never_called_a_good_fit(db, client, tmp_path, lengths_cm, verdict):
    if lengths_cm:
        import_lengths(db, tmp_path, lengths_cm)
    assert verdict in client("viewer").get(PAGE).text


def test_one_species_is_drawn_without_a_model(db, client, tmp_path):
    change_site(db, "salcha", {"species": ["chinook"]})
    import_lengths(db, tmp_path, [60, 80])
    page = client("viewer").get(PAGE).text
    assert "No model was fitted" in page and "Target lengths" in page
    assert "Download the priors" not in page


def test_no_poll_runs_the_check(db, client, tmp_path, monkeypatch):
    import_lengths(db, tmp_path, [60, 80])
    monkeypatch.setattr(length_fit, "check_mixture", None)
    answer = client("viewer").get("/api/v1/sites/salcha/passage?year=2024&species=chinook")
    assert answer.status_code == 200
