"""No meeting loses or doubles a fish, and the office decides what is official.

Every test of a meeting runs by link and by pack, and under both orders of the tie-break.
"""

import warnings
from datetime import date, datetime, timedelta
from uuid import uuid4

import pytest

from station import (
    StationError,
    export_season,
    import_paths,
    read_observations,
    season_observations,
    season_passage,
)
from station.field.importing.stored_imports import list_imports
from station.field.sync.conflict_resolution import Settlement, list_conflicts, settle
from station.field.sync.packs import apply_pack, make_pack
from station.field.tower.counts import list_counts
from station.field.tower.shift_logs import ShiftLogEntry, list_shift_logs, record_shift_log
from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
from station.store.sites import change_site, get_site, list_sites
from tests.builders import grid, put_count, sonar_row, sonar_table, take_in, whole_days
from tests.station.field.sync.stations import carry, meet
from tests.station.field.sync.tie_break import ids_in_order_of

pytestmark = pytest.mark.long

ENDS = ["camp", "office"]


@pytest.fixture(params=["camp_first", "office_first"])
def tie_break(request, camp, office):
    order = (camp, office) if request.param == "camp_first" else (office, camp)
    with ids_in_order_of(*order):
        yield


@pytest.fixture(params=["link", "pack"])
def sync(request, camp, office, tie_break):
    """Give a function that leaves each end with all that the other holds."""

    def by_link():
        meet(camp, office)

    def by_pack():
        carry(camp, office)
        carry(office, camp)

    return by_link if request.param == "link" else by_pack


@pytest.fixture
def ends(camp, office):
    return {"camp": camp, "office": office}


def other_than(end):
    return "office" if end == "camp" else "camp"


def conflicts(db):
    return list_conflicts(db, "salcha")


def passage(db, species="chinook"):
    return season_passage(db, "salcha", 2024, species)


def total(db, species="chinook"):
    return passage(db, species).total.fish


def reported(db):
    """List the daily figures, by the day of July."""
    return {day.date.day: day.fish for day in passage(db).days if day.method == "reported"}


def counted(db):
    """List each count's start and net chinook."""
    counts = [count for count in list_counts(db, "salcha", 2024) if "chinook" in count.fish]
    return [
        (f"{count.start:%d %H:%M}", count.fish["chinook"].up - count.fish["chinook"].down)
        for count in counts
    ]


def fish_seen(db):
    return season_passage(db, "salcha", 2024, "chinook").total.seen


def whole_counts(db):
    return {
        count.start: (count.minutes, count.clarity, count.fish, count.used)
        for count in list_counts(db, "salcha", 2024)
    }


def type_count(db, time, fish, **more):
    return put_count(db, f"2024-07-20T{time}", up=fish, down=0, **more)


def only_count(db):
    [count] = list_counts(db, "salcha", 2024)
    return count


def keep_side_of(author, at):
    """Settle the one conflict for the version that a station wrote, which its clock tells."""
    [conflict] = conflicts(at)
    written_at = get_site(author, "salcha").wall_clock(author.clock())
    [version] = [each for each in conflict.versions if each.recorded_at == written_at]
    settle(at, "salcha", conflict.id, Settlement(keep=version.id, reason="On paper"), "admin")


def assert_is_a_conflict(ends, sync, shown, sides, kept):
    """Check that one side counts until the conflict is settled, and the kept side after that.

    `sides` holds what `shown` should give for each end's version.
    """
    camp = ends["camp"]
    office = ends["office"]
    assert {end: shown(db) for end, db in ends.items()} == sides
    sync()
    assert shown(office) in sides.values(), "neither end's version is what counts"
    assert shown(camp) == shown(office)
    assert len(conflicts(office)) == 1
    assert conflicts(camp) == conflicts(office)

    keep_side_of(ends[kept], at=office)
    sync()
    for db in (camp, office):
        assert shown(db) == sides[kept]
        assert conflicts(db) == []


def test_the_order_of_the_tie_break_can_be_chosen(new_station):
    in_use = set()
    for number, step in enumerate([1, -1] * 3):
        camp = new_station(f"camp-{number}", hours_out=-7)
        office = new_station(f"office-{number}")
        with ids_in_order_of(*[camp, office][::step]):
            type_count(camp, "08:00", 4)
            type_count(office, "08:00", 9)
            meet(camp, office)
            in_use.add((step, *counted(office)))
    assert len(in_use) == len({count for _, count in in_use}) == 2


# A corrected file

#: The 900 fish of 4 July were written under the 14th.
DRAFT_DAYS = {1: 100, 2: 200, 3: 400, 14: 900}
CORRECTED_DAYS = {1: 100, 2: 200, 3: 400, 4: 900}


def daily_file(days):
    rows = [f"2024-07-{day:02},chinook,{fish}" for day, fish in days.items()]
    return "\n".join(["date,species,count", *rows, ""])


#: Ways in which a file comes out of an email: its name, and its line ends.
EMAILED = {
    "as_sent": ("{}.csv", "\n"),
    "renamed": ("{} (1).csv", "\n"),
    "saved_again": ("{}.csv", "\r\n"),
}


def emailed(stem, text, how):
    name, line_end = EMAILED[how]
    return {name.format(stem): text.replace("\n", line_end)}


@pytest.mark.parametrize("how", EMAILED)
def test_a_redated_row_counts_once_where_the_office_has_only_the_correction(
    camp, office, sync, how
):
    take_in(camp, {"daily.csv": daily_file(DRAFT_DAYS)})
    take_in(camp, {"daily.csv": daily_file(CORRECTED_DAYS)})
    take_in(office, emailed("daily", daily_file(CORRECTED_DAYS), how))
    assert total(camp) == total(office) == 1600
    sync()
    for db in (camp, office):
        assert total(db) == 1600
        assert reported(db) == CORRECTED_DAYS
        assert conflicts(db) == []


def sheet_of_ones(days, cell):
    """Write one fish in every hour from 20 July, but for `cell` at 11:00 on the first day."""
    rows = whole_days(1, *range(20, 20 + days))
    rows[1] = f"20-Jul,2,1,1,1,{cell},1,1,1,1"
    return grid(*rows)


@pytest.mark.parametrize("office_copy", ["as_sent", "saved_again", "a_day_later"])
@pytest.mark.parametrize(("cell", "fish"), [("", 216), ("7", 234)], ids=["blanked", "changed"])
def test_a_typo_mended_in_a_growing_sheet_stays_mended(camp, office, sync, cell, fish, office_copy):
    take_in(camp, {"king.csv": sheet_of_ones(2, "77")})
    take_in(camp, {"king.csv": sheet_of_ones(3, cell)})
    assert total(camp) == fish
    if office_copy == "a_day_later":
        take_in(office, {"king.csv": sheet_of_ones(4, cell)})
        fish += 72
    else:
        take_in(office, emailed("king", sheet_of_ones(3, cell), office_copy))
    assert total(office) == fish
    before = counted(office)
    sync()
    for db in (camp, office):
        assert total(db) == fish
        assert counted(db) == before
        assert conflicts(db) == []


def real_sheets(data, morning, layout):
    """Give the Salcha's sheets as they stood after shift 1 of a day, or at the season's end."""
    sheets = {}
    for path in sorted((data / "chena-salcha-2024" / "tower").glob("Salcha*_vis20min.csv")):
        header, *rows = path.read_text().splitlines()
        lines = [header]
        for row in rows:
            day, shift, *_ = row.split(",")
            written = datetime.strptime(f"{day}-2024", "%d-%b-%Y").date(), int(shift)
            if morning is None or written <= (morning, 1):
                lines.append(row)
            elif layout == "template":
                lines.append(f"{day},{shift}" + "," * 8)
        sheets[path.name] = "\n".join([*lines, ""])
    assert len(sheets) == 3
    return sheets


def assert_mornings_change_nothing(camp, office, sync, data, mornings, office_morning, layout):
    for morning in mornings:
        take_in(camp, real_sheets(data, morning, layout))
    take_in(office, real_sheets(data, office_morning, layout))
    totals = [total(office, species) for species in ("chinook", "chum")]
    counts = whole_counts(office)
    assert min(totals) > 0
    sync()
    for db in (camp, office):
        assert [total(db, species) for species in ("chinook", "chum")] == totals
        assert whole_counts(db) == counts
        assert conflicts(db) == []


@pytest.mark.parametrize("layout", ["template", "growing"])
@pytest.mark.parametrize("office_day", [23, 25], ids=["last_copy", "later_copy"])
def test_the_real_sheets_of_each_morning_erase_nothing(
    camp, office, sync, data, office_day, layout
):
    mornings = [date(2024, 7, day) for day in (21, 22, 23)]
    office_morning = date(2024, 7, office_day)
    assert_mornings_change_nothing(camp, office, sync, data, mornings, office_morning, layout)


@pytest.mark.parametrize("office_morning", [date(2024, 7, 28), None], ids=["last_copy", "season"])
def test_a_month_of_real_mornings_erases_nothing(camp, office, sync, data, office_morning):
    mornings = [date(2024, 6, 30) + timedelta(days) for days in range(29)]
    assert_mornings_change_nothing(camp, office, sync, data, mornings, office_morning, "template")


# Changes made apart


@pytest.mark.parametrize("kept", ENDS)
@pytest.mark.parametrize("has_draft", ENDS)
def test_a_draft_here_and_its_correction_there_are_a_conflict(ends, sync, has_draft, kept):
    sides = {has_draft: DRAFT_DAYS, other_than(has_draft): CORRECTED_DAYS}
    for end, days in sides.items():
        take_in(ends[end], {"daily.csv": daily_file(days)})
    assert_is_a_conflict(ends, sync, reported, sides, kept)
    assert total(ends["camp"]) == total(ends["office"]) == 1600


@pytest.mark.parametrize("kept", ENDS)
def test_a_sheet_s_row_under_two_dates_is_a_conflict(ends, sync, kept):
    row = [3, 9, 4, 12, 7, 5, 8, 6]
    ones = [(f"{day} {hour:02}:00", 1) for day in (20, 21) for hour in range(24)]
    sides = {}
    for end, day in (("office", 27), ("camp", 22)):
        last_row = ",".join(map(str, [f"{day}-Jul", 1, *row]))
        take_in(ends[end], {"king.csv": grid(*whole_days(1, 20, 21), last_row)})
        sides[end] = ones + [(f"{day} {hour:02}:00", fish) for hour, fish in enumerate(row)]
    assert_is_a_conflict(ends, sync, counted, sides, kept)


@pytest.mark.parametrize("kept", ENDS)
def test_a_count_moved_to_two_hours_is_a_conflict(camp, office, ends, sync, kept):
    first = type_count(camp, "08:00", 30)
    sync()
    type_count(camp, "09:00", 30, replaces=first.id)
    type_count(office, "10:00", 30, replaces=first.id)
    sides = {"camp": [("20 09:00", 30)], "office": [("20 10:00", 30)]}
    assert_is_a_conflict(ends, sync, counted, sides, kept)


def test_a_count_moved_to_one_hour_at_both_ends_is_no_conflict(camp, office, sync):
    first = type_count(camp, "08:00", 30)
    sync()
    for db in (camp, office):
        type_count(db, "09:00", 30, replaces=first.id)
    sync()
    for db in (camp, office):
        assert counted(db) == [("20 09:00", 30)]
        assert conflicts(db) == []


def log_shift(db, **fields):
    entry = ShiftLogEntry(day=date(2024, 7, 20), shift=2, **fields)
    return record_shift_log(db, "salcha", uuid4(), entry, "crew")[0]


@pytest.mark.parametrize("was_logged", [False, True], ids=["new_log", "corrected_log"])
def test_a_shift_s_stage_here_and_its_weather_there_are_both_kept(camp, office, sync, was_logged):
    both = {"observer": "AB"}
    if was_logged:
        both["replaces"] = log_shift(camp, **both).id
        sync()
    log_shift(camp, river_height=4.2, **both)
    log_shift(office, weather="rain", **both)
    sync()
    for db in (camp, office):
        [log] = list_shift_logs(db, "salcha", date(2024, 7, 20), date(2024, 7, 20))
        assert (log.observer, log.river_height, log.weather) == ("AB", 4.2, "rain")
        assert conflicts(db) == []


@pytest.mark.parametrize("kept", ENDS)
@pytest.mark.parametrize("withdraws", ENDS)
@pytest.mark.parametrize("origin", ["typed", "imported"])
def test_a_count_withdrawn_here_and_corrected_there_is_a_conflict(
    camp, ends, sync, origin, withdraws, kept
):
    if origin == "typed":
        type_count(camp, "08:00", 30)
    else:
        take_in(camp, {"king.csv": grid("20-Jul,2,30,,,,,,,")})
    sync()
    here = ends[withdraws]
    there = ends[other_than(withdraws)]
    withdraw_count(here, "salcha", only_count(here).id, CountWithdrawal(reason="Not ours"), "crew")
    type_count(there, "08:00", 33, replaces=only_count(there).id)
    sides = {withdraws: [], other_than(withdraws): [("20 08:00", 33)]}
    assert_is_a_conflict(ends, sync, counted, sides, kept)


@pytest.fixture
def weir(office, sync):
    change_site(office, "salcha", {"sampling": "census"})
    sync()


@pytest.mark.parametrize("kept", ENDS)
@pytest.mark.parametrize("office_fish", [40, 42], ids=["same_fish", "other_fish"])
def test_a_weir_s_hour_begun_a_minute_apart_is_a_conflict(
    camp, office, ends, sync, weir, office_fish, kept
):
    type_count(camp, "03:00", 40, minutes=60)
    type_count(office, "03:01", office_fish, minutes=59)
    assert_is_a_conflict(ends, sync, fish_seen, {"camp": 40, "office": office_fish}, kept)
    assert counted(camp) == [("20 03:00", 40) if kept == "camp" else ("20 03:01", office_fish)]


def test_a_weir_s_two_half_hours_are_no_conflict(camp, office, sync, weir):
    type_count(camp, "03:00", 40, minutes=30)
    type_count(office, "03:30", 42, minutes=30)
    sync()
    for db in (camp, office):
        assert counted(db) == [("20 03:00", 40), ("20 03:30", 42)]
        assert conflicts(db) == []


# What one station writes, another accepts


def assert_later_counts_arrive(camp, office, sync):
    type_count(camp, "14:00", 5)
    type_count(office, "15:00", 6)
    sync()
    assert counted(office)[-2:] == [("20 14:00", 5), ("20 15:00", 6)]
    assert whole_counts(camp) == whole_counts(office)


@pytest.mark.parametrize("settles", ENDS)
@pytest.mark.parametrize("kept", ENDS)
def test_counts_arrive_after_no_count_is_settled_against_a_count_with_fish(
    camp, office, ends, sync, kept, settles
):
    type_count(camp, "08:00", 30)
    take_in(office, {"clarity.csv": grid("20-Jul,2,-1,,,,,,,")})
    sync()
    assert conflicts(camp) == conflicts(office)
    keep_side_of(ends[kept], at=ends[settles])
    assert_later_counts_arrive(camp, office, sync)
    for db in (camp, office):
        assert passage(db).total.seen == (30 + 5 + 6 if kept == "camp" else 5 + 6)
        assert conflicts(db) == []


@pytest.mark.parametrize("imports", ENDS)
def test_counts_arrive_after_banks_that_add_to_over_a_million(camp, office, ends, sync, imports):
    rows = ["20-Jul,8,left,600000", "20-Jul,8,right,600000", "20-Jul,9,left,1", "20-Jul,9,right,2"]
    [summary] = take_in(ends[imports], {"banks.csv": "\n".join(["date,hour,bank,king", *rows])})
    assert_later_counts_arrive(camp, office, sync)
    assert summary.status == "refused" or ("20 09:00", 3) in counted(office)
    assert summary.problems or ("20 08:00", 1_200_000) in counted(office), "dropped in silence"


@pytest.mark.parametrize("again", [10, 25], ids=["same_figure", "other_figure"])
def test_a_day_under_two_names_of_the_river_has_one_answer(camp, office, sync, tmp_path, again):
    rows = ["Salcha,2024-07-01,10", f"Salcha River,2024-07-01,{again}", "Salcha,2024-07-02,50"]
    path = tmp_path / "chinook daily.csv"
    path.write_text("\n".join(["river,date,count", *rows, ""]))
    [summary] = take_in(camp, {path.name: path.read_text()})
    sync()
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        unstored = read_observations("salcha", 2024, [path])

    def figures(observations):
        return {day.day.day: day.fish for day in observations.outside.reported}

    assert figures(unstored)[2] == 50
    for db in (camp, office):
        assert figures(season_observations(db, "salcha", 2024)) == figures(unstored)
    for problem in summary.problems:
        assert any(problem.message in str(each.message) for each in warned)


# The office decides what is official


def setting(db, name):
    return get_site(db, "salcha").settings.model_dump(mode="json")[name]


@pytest.mark.parametrize("opens", ENDS)
def test_public_stays_at_the_station_that_set_it(camp, office, ends, sync, opens):
    change_site(ends[opens], "salcha", {"public": "live"})
    sync()
    sync()
    assert setting(ends[other_than(opens)], "public") == "off"
    assert setting(ends[opens], "public") == "live"
    assert conflicts(camp) == conflicts(office) == []


def test_public_set_differently_at_each_end_is_no_conflict(camp, office, sync):
    change_site(camp, "salcha", {"public": "live"})
    change_site(office, "salcha", {"public": "published"})
    sync()
    assert [setting(db, "public") for db in (camp, office)] == ["live", "published"]
    assert conflicts(camp) == conflicts(office) == []


def test_a_camp_cannot_open_the_office_s_public_page(camp, office, client):
    take_in(camp, {"king.csv": grid(*whole_days(2, 20))})
    change_site(camp, "salcha", {"public": "live"})
    meet(camp, office)
    page = "/public/salcha/passage?year=2024&species=chinook"
    assert client().get(page).status_code == 404
    change_site(office, "salcha", {"public": "live"})
    assert client().get(page).json()["total"]["fish"] == 144


def test_a_site_that_a_pack_makes_is_not_public(camp, new_station):
    change_site(camp, "salcha", {"public": "live", "rules": "department"})
    empty = new_station("empty", site=None)
    carry(camp, empty)
    assert setting(empty, "rules") == "department"
    assert setting(empty, "public") == "off"


@pytest.fixture
def archive_of(tmp_path):
    def write(db):
        path = tmp_path / "season.zip"
        path.write_bytes(export_season(db, "salcha", 2024, "archive").content)
        return path

    return write


@pytest.mark.parametrize(("theirs", "ours"), [("live", "off"), ("off", "published")])
def test_an_archive_leaves_public_as_it_was(camp, office, archive_of, theirs, ours):
    take_in(camp, {"king.csv": grid(*whole_days(2, 20))})
    change_site(camp, "salcha", {"public": theirs})
    change_site(office, "salcha", {"public": ours})
    import_paths(office, "salcha", [archive_of(camp)], recorded_by="admin")
    assert total(office) == 144
    assert setting(office, "public") == ours


def test_a_site_that_an_archive_makes_is_not_public(camp, new_station, archive_of):
    take_in(camp, {"king.csv": grid(*whole_days(2, 20))})
    change_site(camp, "salcha", {"public": "live"})
    empty = new_station("empty", site=None)
    import_paths(empty, "salcha", [archive_of(camp)], recorded_by="admin")
    assert total(empty) == 144
    assert setting(empty, "public") == "off"


CAMP_SETTINGS = {
    "goals": {"chinook": {"low": 100, "high": 200}},
    "rules": "department",
    "banks": [{"name": "north"}, {"name": "island"}],
}
#: A word that only the camp's value has.
CAMP_WORDS = {"goals": "100", "rules": "department", "banks": "island"}


def keep_setting(office, *, in_use):
    [conflict] = conflicts(office)
    [version] = [each for each in conflict.versions if each.in_use == in_use]
    settle(office, "salcha", conflict.id, Settlement(keep=version.id), "admin")


@pytest.mark.parametrize("kept", ENDS)
@pytest.mark.parametrize("name", CAMP_SETTINGS)
def test_a_camp_s_setting_waits_for_the_office_s_admin(camp, office, ends, tie_break, name, kept):
    meet(camp, office)
    official = get_site(office, "salcha").settings
    change_site(camp, "salcha", {name: CAMP_SETTINGS[name]})
    right = setting(ends[kept], name)
    type_count(camp, "08:00", 30)
    for _ in range(2):
        meet(camp, office)
        assert get_site(office, "salcha").settings == official
        [conflict] = conflicts(office)
        assert conflict.about == name
        is_the_camp_s = {each.in_use: CAMP_WORDS[name] in each.says for each in conflict.versions}
        assert is_the_camp_s == {True: False, False: True}
    assert counted(office) == [("20 08:00", 30)]

    keep_setting(office, in_use=kept == "office")
    assert setting(office, name) == right
    meet(camp, office)
    for db in (camp, office):
        assert setting(db, name) == right
        assert conflicts(db) == []


def test_settings_wait_at_a_first_meeting_and_through_the_office_s_own_changes(
    camp, office, tie_break
):
    official = {name: setting(office, name) for name in CAMP_SETTINGS}
    change_site(camp, "salcha", CAMP_SETTINGS)
    meet(camp, office)
    change_site(office, "salcha", {"min_length_mm": 500})
    meet(camp, office)
    assert {name: setting(office, name) for name in CAMP_SETTINGS} == official
    assert sorted(each.about for each in conflicts(office)) == sorted(CAMP_SETTINGS)
    assert setting(camp, "min_length_mm") == 500


def test_a_camp_s_setting_passes_the_checks_of_a_local_change(camp, office, tie_break):
    meet(camp, office)
    [summary] = take_in(office, {"sonar.csv": sonar_table(sonar_row(folder="Gravel"))})
    assert summary.read["recordings"] == 1
    banks = setting(office, "banks")
    change_site(camp, "salcha", {"banks": [{"name": "north"}]})
    meet(camp, office)
    assert setting(office, "banks") == banks

    with pytest.raises(StationError, match="south has recordings"):
        keep_setting(office, in_use=False)
    assert setting(office, "banks") == banks
    keep_setting(office, in_use=True)
    meet(camp, office)
    for db in (camp, office):
        assert setting(db, "banks") == banks
        assert conflicts(db) == []


@pytest.mark.parametrize("has_met", [False, True], ids=["first_meeting", "later_meeting"])
def test_the_office_s_settings_reach_the_camp(camp, office, sync, has_met):
    if has_met:
        sync()
    official = change_site(office, "salcha", CAMP_SETTINGS).settings
    sync()
    sync()
    for db in (camp, office):
        assert get_site(db, "salcha").settings == official
        assert conflicts(db) == []


def settings_changed(applied):
    return [(each.name, each.before, each.after) for each in applied.settings]


def test_a_pack_applies_its_settings_and_lists_them(camp, office, tie_break):
    change_site(camp, "salcha", {"rules": "department", "public": "live"})
    assert settings_changed(carry(camp, office)) == [("rules", "plan", "department")]
    assert setting(office, "rules") == "department"
    assert conflicts(office) == []
    assert settings_changed(carry(camp, office)) == []


def test_a_pack_s_dry_run_lists_its_settings_and_stores_nothing(camp, office, tie_break):
    change_site(camp, "salcha", {"rules": "department"})
    take_in(camp, {"king.csv": grid(*whole_days(2, 20))})
    pack = make_pack(camp, "salcha")
    preview = apply_pack(office, pack, "the pack", dry_run=True)
    assert settings_changed(preview) == [("rules", "plan", "department")]
    assert setting(office, "rules") == "plan"
    assert counted(office) == list_imports(office, "salcha") == conflicts(office) == []

    applied = apply_pack(office, pack, "the pack")
    assert settings_changed(applied) == settings_changed(preview)
    assert applied.received == preview.received > 0


def test_a_pack_s_dry_run_makes_no_site(camp, new_station):
    empty = new_station("empty", site=None)
    apply_pack(empty, make_pack(camp, "salcha"), "the pack", dry_run=True)
    assert list_sites(empty) == []
