"""What is a conflict between two stations, and what is not."""

import json

import pytest

from station import Database, add_site, season_passage
from station.admin.maintenance.backups import back_up
from station.errors import Conflict
from station.estimating.run import run_study
from station.field.importing.stored_imports import ImportWithdrawal, list_imports, withdraw_imports
from station.field.sync.conflict_resolution import Settlement, list_conflicts, settle
from station.field.tower.counts import list_counts
from station.office.escapement.recorded_estimates import EscapementRequest, record_escapement
from station.office.overview import overview
from station.office.publishing.publications import (
    PublishRequest,
    list_publications,
    publication_text,
    publish,
)
from station.store.sites import change_site, get_site
from tests.builders import grid, put_count, take_in, whole_days
from tests.station.field.sync.stations import carry, everything_shown, meet


def conflicts(db):
    return list_conflicts(db, "salcha")


def fish_up(db):
    return [count.fish["chinook"].up for count in list_counts(db, "salcha", 2024)]


def keep(db, says):
    [conflict] = conflicts(db)
    [version] = [each for each in conflict.versions if says in each.says]
    settle(db, "salcha", conflict.id, Settlement(keep=version.id, reason="On paper"), "office")


def test_the_same_count_and_the_same_file_at_both_ends_are_no_conflict(camp, office):
    for db in (camp, office):
        put_count(db, "2024-07-19T08:05")
        take_in(db, {"king.csv": grid(*whole_days(2, 20))})
    meet(camp, office)
    assert conflicts(camp) == conflicts(office) == []
    assert everything_shown(camp) == everything_shown(office)
    assert [len(list_imports(db, "salcha")) for db in (camp, office)] == [1, 1]

    ids = [list_imports(office, "salcha")[0].id]
    withdraw_imports(office, "salcha", ImportWithdrawal(ids=ids, reason="Wrong river"), "office")
    meet(camp, office)
    assert fish_up(camp) == [3] and list_imports(camp, "salcha")[0].withdrawn


def test_a_correction_of_a_count_that_both_ends_entered_is_no_conflict(camp, office):
    put_count(office, up=3)
    put_count(camp, up=4, replaces=put_count(camp, up=3).id)
    meet(camp, office)
    assert (conflicts(office), fish_up(office)) == ([], [4])


def test_two_species_sheets_from_two_ends_join(camp, office):
    take_in(camp, {"king.csv": grid(*whole_days(2, 20))})
    take_in(office, {"chum.csv": grid(*whole_days(1, 20))})
    meet(camp, office)
    for db in (camp, office):
        totals = [season_passage(db, "salcha", 2024, s).total.fish for s in ("chinook", "chum")]
        assert (totals, conflicts(db)) == ([144, 72], [])


@pytest.mark.parametrize("right", [4, 9])
def test_two_versions_of_an_hour_are_one_conflict_until_it_is_settled(camp, office, right):
    first = put_count(camp, up=3, down=0)
    meet(camp, office)
    put_count(camp, up=4, down=0, replaces=first.id)
    put_count(office, up=9, down=0, replaces=first.id)
    meet(camp, office)
    [conflict] = conflicts(camp)
    assert conflicts(office) == [conflict] and fish_up(camp) == fish_up(office)
    assert sorted(each.says[:9] for each in conflict.versions) == ["chinook 4", "chinook 9"]
    assert [each.says[8] for each in conflict.versions if each.in_use] == [str(*fish_up(camp))]
    assert any(
        "conflict" in each for each in season_passage(camp, "salcha", 2024, "chinook").warnings
    )

    keep(office, f"chinook {right}")
    meet(camp, office)
    assert (conflicts(camp), fish_up(camp), fish_up(office)) == ([], [right], [right])
    assert not any(
        "conflict" in w for w in season_passage(camp, "salcha", 2024, "chinook").warnings
    )


def test_correcting_the_hour_settles_it_too(camp, office):
    put_count(camp, up=4)
    put_count(office, up=9)
    meet(camp, office)
    put_count(camp, up=5, replaces=list_counts(camp, "salcha", 2024)[0].id)
    assert conflicts(camp) == []


def test_a_sheet_against_a_typed_count_stays_in_conflict_as_the_sheet_grows(camp, office):
    put_count(camp, "2024-07-20T08:00", up=7, down=0)
    take_in(office, {"king.csv": grid(*whole_days(2, 20))})
    meet(camp, office)
    take_in(office, {"king.csv": grid(*whole_days(2, 20, 21))})
    keep(office, "chinook 2")
    meet(camp, office)
    assert (conflicts(camp), set(fish_up(camp))) == ([], {2})


def settle_setting(db, name, says):
    [conflict] = [each for each in conflicts(db) if each.about == name]
    [version] = [each for each in conflict.versions if each.says == says]
    settle(db, "salcha", conflict.id, Settlement(keep=version.id), "admin")


def test_settings_changed_at_both_ends(camp, office):
    change_site(camp, "salcha", {"clarity_cutoff": 2, "min_length_mm": 500})
    change_site(office, "salcha", {"clarity_cutoff": 4, "title": "Salcha"})
    meet(camp, office)
    settings = get_site(camp, "salcha").settings
    assert settings == get_site(office, "salcha").settings
    assert (settings.clarity_cutoff, settings.min_length_mm, settings.title) == (4, 450, "Salcha")
    assert sorted(each.about for each in conflicts(camp)) == ["clarity_cutoff", "min_length_mm"]
    settle_setting(office, "clarity_cutoff", "4.0")
    settle_setting(office, "min_length_mm", "500.0")
    meet(camp, office)
    settings = get_site(camp, "salcha").settings
    assert (settings.clarity_cutoff, settings.min_length_mm, conflicts(camp)) == (4, 500, [])


def test_a_camp_cannot_settle_a_setting_in_its_own_favour(camp, office):
    change_site(camp, "salcha", {"min_length_mm": 500})
    meet(camp, office)
    settle_setting(camp, "min_length_mm", "500.0")
    meet(camp, office)
    assert get_site(office, "salcha").settings.min_length_mm == 450
    assert [each.about for each in conflicts(office)] == ["min_length_mm"]


@pytest.mark.parametrize("bring", [meet, carry])
def test_settings_that_cannot_hold_together_are_a_conflict(camp, office, bring):
    change_site(camp, "salcha", {"shifts": 4})
    change_site(office, "salcha", {"min_periods": 8})
    bring(camp, office)
    assert [each.about for each in conflicts(office)] == ["shifts"]
    with pytest.raises(Conflict, match="other settings"):
        settle_setting(office, "shifts", "4")
    settle_setting(office, "shifts", "3")
    meet(camp, office)
    assert get_site(camp, "salcha").settings == get_site(office, "salcha").settings
    assert conflicts(camp) == []


def test_two_publications_of_one_number_both_stay_as_they_were(camp, office):
    texts = []
    for db, day in ((camp, 20), (office, 21)):
        take_in(db, {"king.csv": grid(*whole_days(day - 19, day))})
        texts.append(publish(db, "salcha", PublishRequest(year=2024), f"person {day}"))
    meet(camp, office)
    for _ in range(2):
        for db in (camp, office):
            assert sorted(publication_text(db, "salcha", 2024, n) for n in (1, 2)) == sorted(texts)
            assert [each["number"] for each in list_publications(db, "salcha", 2024)] == [1, 2]
        if conflicts(office):
            keep(office, "person 21")
            meet(camp, office)
    assert conflicts(camp) == [] and publication_text(camp, "salcha", 2024, 1) == texts[1]
    assert json.loads(publish(camp, "salcha", PublishRequest(year=2024), "later"))["number"] == 3


def test_a_survey_s_publication_is_described_by_its_count(camp, office):
    site = "delta-clearwater"
    for db, live in ((camp, 1200), (office, 900)):
        add_site(db, site)
        take_in(db, {"survey.csv": f"date,live\n2024-10-24,{live}\n"}, site)
        publish(db, site, PublishRequest(year=2024), "Ann")
    meet(camp, office, site=site)
    said = {each.says for conflict in list_conflicts(camp, site) for each in conflict.versions}
    assert {"1,200 coho, published by Ann", "900 coho, published by Ann"} <= said


def test_a_recorded_estimate_s_publication_is_described_by_that_estimate(camp, office):
    # Chapman's estimate is 500 x 800 / 100 - 1 = 3,999 fish.
    inputs = {"marked": 499, "inspected": 799, "recaptured": 99}
    choice = EscapementRequest(year=2024, species="chinook", reason="The tower was flooded")
    estimate = run_study({"method": "chapman", "inputs": inputs})
    record_escapement(office, "salcha", choice, estimate, "Ann")
    publish(office, "salcha", PublishRequest(year=2024), "Ann")
    # One fish in 20 minutes of each hour is 72 in the day.
    take_in(camp, {"king.csv": grid(*whole_days(1, 20))})
    publish(camp, "salcha", PublishRequest(year=2024), "Bob")
    meet(camp, office)
    [conflict] = conflicts(camp)
    assert {each.says for each in conflict.versions} == {
        "3,999 chinook, no estimate of chum, published by Ann",
        "72 chinook, no estimate of chum, published by Bob",
    }


def test_a_copy_of_a_station_s_file_can_meet_it(camp, tmp_path):
    put_count(camp, "2024-07-20T08:00")
    with Database(back_up(camp, tmp_path / "copy.db"), clock=camp.clock) as copy:
        put_count(camp, "2024-07-20T09:00")
        put_count(copy, "2024-07-20T10:00")
        meet(camp, copy)
        assert len(fish_up(camp)) == 3 and everything_shown(camp) == everything_shown(copy)


def test_a_pack_makes_its_site_and_needs_no_earlier_pack(camp, new_station):
    change_site(camp, "salcha", {"clarity_cutoff": 2})
    take_in(camp, {"king.csv": grid(*whole_days(2, 20))})
    empty = new_station("empty", site=None)
    assert carry(camp, empty).received > 0
    assert carry(camp, empty).received == 0
    assert everything_shown(empty) == everything_shown(camp)
    assert meet(camp, empty).requests == 1


def test_a_conflict_is_on_the_morning_page_until_it_is_settled(camp, office):
    def needs():
        return [need.text for need in overview(office)[0].needs]

    put_count(camp, up=3)
    put_count(office, up=7)
    assert needs() == []
    meet(camp, office)
    assert needs() == ["1 sync conflict to settle."]
    keep(office, "7 up")
    assert needs() == []
