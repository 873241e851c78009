"""What stands as a season's escapement. All counts are made up."""

import tomllib
from datetime import date

import pytest

from station import (
    Database,
    StationError,
    add_site,
    export_season,
    import_paths,
    season_escapement,
    season_forecast,
)
from station.abundance import run_method, template
from station.demo.files import history_file
from station.demo.load import import_season
from station.demo.river import simulate_season
from station.estimating.run import estimate_file, run_study
from station.office.escapement.recorded_estimates import (
    EscapementRequest,
    record_escapement,
    withdraw_escapement,
)
from station.store.sites import change_site
from tests.builders import grid, take_in, whole_days

CHOICE = EscapementRequest(year=2024, species="chinook", reason="The tower was flooded out")
SURVEY = "date,mile,live,dead\n2024-10-24,1,120,0\n2024-10-24,2,0,0\n2024-10-24,4,5000,145\n"


def chapman(marked=499, inspected=799, recaptured=99):
    """By default 500 x 800 / 100 - 1 = 3,999 fish."""
    inputs = {"marked": marked, "inspected": inspected, "recaptured": recaptured}
    return run_study({"method": "chapman", "inputs": inputs})


def carcasses(*groups):
    return "sex,age,length\n" + "".join(f"{row}\n" * number for row, number in groups)


def chinook(db, site="salcha", **options):
    return season_escapement(db, site, 2024, "chinook", **options)


@pytest.fixture
def coho(db):
    add_site(db, "delta-clearwater")

    def after(text=None, name="survey.csv"):
        summaries = take_in(db, {name: text}, "delta-clearwater") if text else []
        return season_escapement(db, "delta-clearwater", 2024, "coho"), summaries

    return after


def count_1440(db, site="salcha"):
    """Two days of 10 fish in every 20 minutes."""
    files = {"king.csv": grid(*whole_days(10, 20, 21)), "clarity.csv": grid(*whole_days(1, 20, 21))}
    take_in(db, files, site)


def test_a_season_with_nothing_has_no_escapement(db):
    found = chinook(db)
    assert (found.basis, found.total, found.goal, found.composition) == (None,) * 4


def test_the_tower_total_is_divided_by_age_and_sex(db):
    count_1440(db)
    sample = [("F,1.3,750", 10), ("F,1.40,850", 30), ("M,1.2,550", 50), ("M,R,650", 10)]
    take_in(db, {"king carcasses.csv": carcasses(*sample)})
    found = chinook(db)
    assert (found.basis, found.total.fish, found.composition.aged) == ("passage", 1440, 90)
    groups = {(g.sex, g.age): g for g in found.composition.groups if g.sampled}
    assert {key: group.fish for key, group in groups.items()} == pytest.approx(
        {
            ("female", "1.3"): 144,
            ("female", "1.4"): 432,
            ("female", None): 576,
            ("male", "1.2"): 864,
            ("male", None): 864,
        }
    )
    # The counts never vary, so only the sample does.
    assert groups["female", None].se == pytest.approx(1440 * (0.4 * 0.6 / 99) ** 0.5)
    assert groups["female", None].mean_length_mm == 825


def test_the_sex_correction_belongs_to_its_river_and_can_be_left_out(db):
    add_site(db, "chena")
    count_1440(db, "chena")
    take_in(db, {"king.tsv": carcasses(("F,1.3,750", 50), ("M,1.3,700", 50))}, "chena")

    def females(**options):
        return chinook(db, "chena", **options).composition.groups[1].fish

    assert females() == pytest.approx(1440 * 0.5 * 0.708)
    assert females(sex_correction=False) == pytest.approx(720)


def test_carcasses_without_a_total_give_shares_and_no_fish(db):
    take_in(db, {"king carcasses.csv": carcasses(("F,,750", 1), ("M,,700", 3))})
    found = chinook(db).composition
    assert [(g.percent, g.fish, g.se) for g in found.groups] == [(25, None, None), (75, None, None)]
    assert "Only 4 carcasses" in found.warnings[-1]


def test_marked_fish_are_not_taken_for_carcasses(db):
    [summary] = take_in(db, {"king.csv": "event,tag,sex,length\nmarking,1,F,700\n"})
    assert summary.status == "refused" and "station estimate" in summary.problems[0].message


@pytest.mark.both_databases
def test_the_boat_count_stands_against_the_goal_and_sections_are_corrected_singly(coho):
    found, _ = coho(SURVEY)
    assert (found.basis, found.total.fish, found.total.minimum) == ("boat_survey", 5265, True)
    assert found.goal.standing == "within" and found.total.se is None
    assert found.surveys[0].missing_sections == ["3"] and "sections: 3" in found.warnings[0]

    other_boat = "date,mile,live,dead\n2024-10-24,Mile 3,35,0\n2024-10-24,Mile 4,4000,145\n"
    found, [summary] = coho(other_boat)
    assert (found.total.fish, found.goal.standing, found.warnings) == (4300, "below", [])
    assert "5000 live and 145 dead -> 4000 live and 145 dead" in summary.changes[1]
    found, [summary] = coho(SURVEY)
    assert (found.total.fish, summary.status) == (4300, "superseded")


def test_surveys_are_never_added_or_counted_twice(coho, db):
    coho(SURVEY)
    found, _ = coho("date,live\n2024-11-02,900\n")
    assert [survey.fish for survey in found.surveys] == [5265, 900] and found.total.fish == 5265
    for text, cause in [
        ("date,live\n2024-10-24,5265\n", "the same fish"),
        ("date,mile,live\n2024-10-25,1,4\n2024-10-25,01,6\n", "also on line 2"),
    ]:
        found, [summary] = coho(text)
        assert summary.status == "refused" and cause in summary.problems[-1].message
        assert len(found.surveys) == 2
    change_site(db, "delta-clearwater", {"survey_sections": ["Mile 1", "Mile 2", "Mile 4", "5"]})
    assert coho()[0].surveys[0].missing_sections == ["5"]


@pytest.mark.both_databases
def test_a_recorded_estimate_stands_until_it_is_withdrawn(db):
    count_1440(db)
    for _ in range(2):
        record_escapement(db, "salcha", CHOICE, chapman(), "biologist")
    found = chinook(db)
    assert (found.basis, found.total.fish, found.passage.fish) == ("recorded", 3999, 1440)
    assert found.goal.standing == "within" and len(found.recorded) == 1
    record_escapement(db, "salcha", CHOICE, chapman(199, 199, 39), "biologist")
    assert "1,440 fish, is more than" in chinook(db).warnings[-1]
    withdraw_escapement(db, "salcha", CHOICE, "manager")
    found = chinook(db)
    assert (found.basis, found.total.fish) == ("passage", 1440)
    assert [each.analysis and each.analysis.fish for each in found.recorded] == [3999, 999, None]


@pytest.mark.parametrize("method", ["tag_loss", "carcass_records", "smolt_abundance"])
def test_what_is_not_an_escapement_is_not_recorded(db, method):
    with pytest.raises(StationError, match="cannot be recorded"):
        record_escapement(db, "salcha", CHOICE, run_study(tomllib.loads(template(method))), "x")
    assert chinook(db).recorded == []


def test_recorded_inputs_run_again_without_their_files_and_are_archived(db, tmp_path):
    (tmp_path / "floats.csv").write_text(SURVEY)
    (study := tmp_path / "study.toml").write_text(
        'method = "boat_survey_records"\n[inputs]\ncounts = "floats.csv"\n'
    )
    record_escapement(db, "salcha", CHOICE, estimate_file(study), "biologist")
    take_in(db, {"king survey.csv": SURVEY})
    kept = chinook(db).recorded[0].analysis
    assert run_method(kept.method, kept.inputs)["minimum_escapement"] == kept.fish == 5265

    (archive := tmp_path / "season.zip").write_bytes(
        export_season(db, "salcha", 2024, "archive").content
    )
    with Database(tmp_path / "other.db", clock=db.clock) as other:
        import_paths(other, "salcha", [archive], recorded_by="test")
        assert chinook(other) == chinook(db)


def test_a_recorded_parent_year_reaches_the_mark_recapture_trigger(db):
    lost = tuple(range(14, 25))
    import_season(db, "salcha", simulate_season(2024, 3, muddy_days=lost, sonar_days=range(0)))
    take_in(db, {"history.csv": history_file(2024)})
    change_site(db, "salcha", {"large_run_fish": 30_000})

    def study():
        return season_forecast(db, "salcha", 2024, "chinook", date(2024, 7, 25)).mark_recapture

    assert not study().triggered
    parents = EscapementRequest(year=2019, species="chinook", reason="Mark-recapture")
    record_escapement(db, "salcha", parents, chapman(1999, 1999, 99), "biologist")
    assert study().triggered and "39,999" in study().reasons[1]
