"""With `sonar_use=compare`, every estimate is that of the same season with no sonar imported."""

from dataclasses import replace
from datetime import date

import pytest

from station.errors import Invalid
from station.field.archive.writing import archive_bytes
from station.field.importing.importer import import_paths
from station.field.messages.reading import read_message
from station.field.messages.writing import write_message
from station.office.publishing.publications import PublishRequest, publications_of, publish
from station.office.publishing.since_published import explain_changes
from station.pipeline.forecast import forecast_of
from station.pipeline.history import DailyFigures, History
from station.pipeline.observations import SonarLog
from station.pipeline.steps import Pipeline
from station.season.opening import open_season
from station.season.results import (
    season_agreement,
    season_observations,
    season_passage,
    season_targets,
)
from station.store.database import Database
from station.store.sites import add_site, change_site, get_site
from tests.builders import grid, sonar_row, sonar_table, take_in, whole_days
from tests.station.field.sync.stations import meet

WHY = "The sonar was aimed too high."
COMPARE_2024 = {"sonar_use_by_season": {"2024": {"use": "compare", "reason": WHY}}}


def tower(db, site, year=2024, days=(1, 2, 6, 7)):
    sheets = {"king.csv": grid(*whole_days(2, *days)), "clarity.csv": grid(*whole_days(1, *days))}
    take_in(db, sheets, site, year=year)


def sonar(db, site, year=2024):
    """One fish in 20 minutes of every hour of 2 to 9 July, which is 72 fish a day."""
    rows = [
        sonar_row(
            f"{hour:02}:00:00",
            f"{hour % 12:02}:19:59",
            day=f"{year}-07-{day:02}",
            fish=(1, "Up", 60 + day + hour, f"{hour:02}:05:00"),
        )
        for day in range(2, 10)
        for hour in range(24)
    ]
    take_in(db, {f"sonar {year}.csv": sonar_table(*rows)}, site, year=year, force=True)


@pytest.fixture
def creek(db):
    """Two sites with the same tower counts, 144 fish a day. Only `creek` has the sonar's files."""
    for site in ("creek", "plain"):
        add_site(db, site, species=["chinook"], banks=[{"name": "gravel"}])
        tower(db, site)
    sonar(db, "creek")
    return db


def methods(db, year=2024):
    return set(season_passage(db, "creek", year, "chinook").total.by_method)


@pytest.mark.long
@pytest.mark.parametrize("rules", ["plan", "department", "hourly"])
@pytest.mark.parametrize("choice", [{"sonar_use": "compare"}, COMPARE_2024])
def test_the_totals_are_those_with_no_sonar_imported(creek, rules, choice):
    filled = season_passage(creek, "creek", 2024, "chinook", rules=rules)
    evidence = season_agreement(creek, "creek", 2024), season_targets(creek, "creek", 2024)
    change_site(creek, "creek", choice)

    compared = season_passage(creek, "creek", 2024, "chinook", rules=rules)
    plain = season_passage(creek, "plain", 2024, "chinook", rules=rules)
    assert compared.total == plain.total != filled.total
    assert [replace(day, sonar=None) for day in compared.days] == plain.days
    assert compared.alternatives == []
    shown = [day.sonar and day.sonar.fish for day in compared.days]
    assert shown == [None, *[pytest.approx(72, rel=0.01)] * 6]
    assert evidence == (
        season_agreement(creek, "creek", 2024),
        season_targets(creek, "creek", 2024),
    )
    [added] = [each for each in compared.notices if each not in plain.notices]
    assert added.code == "sonar_for_comparison"
    assert (WHY in added.text) == (choice == COMPARE_2024)


def test_one_seasons_choice_leaves_the_others_and_teaches_later_ones_nothing(creek):
    tower(creek, "creek", 2025)
    sonar(creek, "creek", 2025)

    def days_learnt():
        history = season_observations(creek, "creek", 2025).history
        return [day.day for day in history.site.passage["chinook"]]

    assert days_learnt() == list(range(1, 10))
    change_site(creek, "creek", COMPARE_2024)
    assert days_learnt() == [1, 2, 6, 7]
    assert "sonar" in methods(creek, 2025) - methods(creek, 2024)

    only_2024 = {"sonar_use": "compare", "sonar_use_by_season": {"2024": {"use": "fill"}}}
    change_site(creek, "creek", only_2024)
    assert "sonar" in methods(creek, 2024) - methods(creek, 2025)


def test_a_neighbour_learns_nothing_from_it(creek):
    change_site(creek, "plain", {"neighbour": "creek"})
    change_site(creek, "creek", COMPARE_2024)
    theirs = Pipeline(season_observations(creek, "plain", 2024)).neighbour_figures()
    assert [day.day for day in theirs.passage["chinook"]] == [1, 2, 6, 7]


def test_no_message_is_written_from_it_and_none_is_taken_for_its_sonar(creek):
    by_sonar = write_message(creek, "creek", date(2024, 7, 9))
    change_site(creek, "creek", COMPARE_2024)
    with pytest.raises(Invalid, match="no estimate of its own"):
        write_message(creek, "creek", date(2024, 7, 9))
    read_message(creek, by_sonar, "office")
    assert not methods(creek) & {"message", "sonar"}
    plain = season_passage(creek, "plain", 2024, "chinook")
    assert season_passage(creek, "creek", 2024, "chinook").total == plain.total


@pytest.mark.long
def test_the_command_needs_a_reason_and_the_report_prints_it(creek, cli, client):
    refused = cli("site", "sonar-use", "creek", "compare", "--year", 2024)
    assert (refused.code, "say why" in refused.err) == (1, True)
    assert cli("site", "sonar-use", "creek", "compare", "--year", 2024, "--reason", WHY).code == 0
    assert "sonar" not in methods(creek)
    assert WHY in client("viewer").get("/api/v1/sites/creek/report?year=2024").text

    assert cli("site", "sonar-use", "creek", "fill", "--year", 2024).code == 0
    assert get_site(creek, "creek").settings.sonar_use_by_season == {}
    assert "sonar" in methods(creek)
    assert cli("site", "set", "creek", "sonar_use=compare").code == 0
    assert "sonar" not in methods(creek)


def test_a_choice_made_on_an_old_page_undoes_nobody_elses(creek, client):
    office = client("office")
    address = "/api/v1/sites/creek/sonar-use/2024"
    sent = {"use": "compare", "reason": WHY, "seen": {"use": "fill", "reason": ""}}
    assert office.put(address, json=sent).json() == {"use": "compare", "reason": WHY}
    assert office.put(address, json=sent | {"reason": "Silt"}).status_code == 409
    assert get_site(creek, "creek").settings.sonar_use_in(2024).reason == WHY


@pytest.mark.parametrize("rules", ["plan", "hourly"])
def test_a_publication_names_it_as_the_only_cause(creek, rules):
    change_site(creek, "creek", {"rules": rules})
    publish(creek, "creek", PublishRequest(year=2024), "office")
    change_site(creek, "creek", COMPARE_2024)
    with open_season(creek, "creek", 2024) as season:
        causes = explain_changes(season, publications_of(season)[-1]).species["chinook"].causes
    assert causes.arrivals == []
    [cause] = causes.others
    assert "use of the sonar has changed" in cause
    assert WHY in cause


def test_it_reaches_the_camp(creek, tmp_path):
    with Database(tmp_path / "camp.db", clock=creek.clock) as camp:
        add_site(camp, "creek", species=["chinook"], banks=[{"name": "gravel"}])
        meet(camp, creek, "creek")
        assert "sonar" in methods(camp)
        change_site(creek, "creek", COMPARE_2024)
        meet(camp, creek, "creek")
        assert "sonar" not in methods(camp)
        assert get_site(camp, "creek").settings.sonar_use_in(2024).reason == WHY


@pytest.mark.long
@pytest.mark.parametrize("has_other_seasons", [False, True])
def test_an_archive_keeps_it(creek, tmp_path, has_other_seasons):
    change_site(creek, "creek", COMPARE_2024)
    with open_season(creek, "creek", 2024) as season:
        (tmp_path / "creek.zip").write_bytes(archive_bytes(season))
    with Database(tmp_path / "other.db", clock=creek.clock) as other:
        add_site(other, "creek", species=["chinook"], banks=[{"name": "gravel"}])
        if has_other_seasons:
            tower(other, "creek", 2025)
        import_paths(other, "creek", [tmp_path / "creek.zip"], recorded_by="test")
        restored = season_passage(other, "creek", 2024, "chinook")
    assert restored.days == season_passage(creek, "creek", 2024, "chinook").days
    assert any(WHY in text for text in restored.warnings)


@pytest.mark.long
def test_the_salchas_totals_and_forecasts_are_those_of_its_tower_alone(real_db):
    simulated_runs = {
        date(year, 7, day): float(max(0, 300 - 25 * abs(day - 14 - year % 4)))
        for year in range(2012, 2024)
        for day in range(1, 32)
    }
    history = History(DailyFigures({"chinook": simulated_runs}))
    season = replace(season_observations(real_db, "salcha", 2024), history=history)
    settings = season.settings.model_copy(update={"sonar_use": "compare"})
    compared = Pipeline(replace(season, settings=settings))
    plain = Pipeline(replace(season, sonar=SonarLog()))
    for rules in ("plan", "department", "hourly"):
        found = compared.passage("chinook", rules=rules)
        assert found.total == plain.passage("chinook", rules=rules).total
        assert any(day.sonar for day in found.days)
    for on in (None, date(2024, 7, 20)):
        found = forecast_of(compared, "chinook", on)
        expected = forecast_of(plain, "chinook", on)
        assert (found.fish, found.warnings) == (expected.fish, expected.warnings)
    assert compared.agreement.paired_periods > 200
