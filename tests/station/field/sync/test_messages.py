"""A day by satellite message."""

import string
from datetime import date, timedelta
from uuid import uuid4

import pytest

from station import StationError, add_site, season_passage
from station.field.importing.stored_imports import ImportWithdrawal, list_imports, withdraw_imports
from station.field.messages.encoding import (
    CampVersion,
    DayMessage,
    SpeciesDay,
    decode_message,
    encode_message,
)
from station.field.messages.listing import list_messages
from station.field.messages.reading import MessageWithdrawal, read_message, withdraw_message
from station.field.messages.writing import write_message
from station.field.sync.conflict_resolution import list_conflicts
from station.field.tower.counts import list_counts
from station.field.tower.withdrawals import CountWithdrawal, withdraw_count
from tests.builders import grid, put_count, take_in, whole_days
from tests.station.field.sync.stations import carry, meet

DAY = date(2024, 7, 20)
#: As 259b2bc writes it.
RELEASED = "SALCHA/20240720/24/CHINOOK/144/120/171/C/CHUM/-3/X/X/P/48506"


@pytest.fixture
def text(camp):
    take_in(camp, {"king.csv": grid(*whole_days(2, 20)), "chum.csv": grid(*whole_days(1, 20))})
    return write_message(camp, "salcha", DAY)


def days(db, species="chinook"):
    return [(day.method, day.fish) for day in season_passage(db, "salcha", 2024, species).days]


def test_it_stands_until_the_counts_come(text, camp, office):
    assert len(text) < 130 and set(text) <= set(string.ascii_uppercase + string.digits + "/-")
    read_message(office, text, "office")
    read_message(office, text, "office")
    assert days(office) == [("message", 2 * 72)]
    assert days(office, "chum") == [("message", 72)]
    assert "camp's messages" in " ".join(season_passage(office, "salcha", 2024, "chum").warnings)

    meet(camp, office)
    assert days(office) == days(camp) == [("tower", 2 * 72)]
    assert list_conflicts(office, "salcha") == []


def test_any_one_wrong_missing_or_added_character_is_refused(text):
    letters = string.ascii_uppercase + string.digits + string.punctuation + "éıſ"
    for at in range(len(text)):
        before, right, after = text[:at], text[at], text[at + 1 :]
        garbled = [before + letter + after for letter in letters if letter != right]
        garbled += [before + after, before + right * 2 + after]
        for each in garbled:
            with pytest.raises(StationError, match="nothing was stored"):
                decode_message(each)


def test_case_and_spaces_mean_nothing(text):
    assert decode_message(" " + " \n".join(text.lower()) + "\r\n") == decode_message(text)


def test_nine_species_fit():
    names = ["chinook", "chum", "coho", "sockeye", "pink", "steelhead", "dolly", "grayling", "eel"]
    species = [SpeciesDay(name, 1234, 1000, 1500, "C") for name in names]
    version = CampVersion(12345, 26, 24, "3fa91c", "07b2e")
    written = encode_message(DayMessage("salcha", DAY, 24, species, version), names)
    assert len(written) <= 160
    assert [each.fish for each in decode_message(written).species] == [1234] * 9
    assert decode_message(written).version == version


def test_five_big_runs_fit_under_130():
    names = ["chinook", "chum", "coho", "sockeye", "pink"]
    species = [SpeciesDay(name, 123456, 100000, 150000, "C") for name in names]
    version = CampVersion(12345, 170, 24, "3fa91c", "07b2e")
    written = encode_message(DayMessage("delta-clearwater", DAY, 168, species, version), names)
    assert len(written) < 130
    assert [each.fish for each in decode_message(written).species] == [123456] * 5


def test_a_message_for_an_unknown_site_stores_nothing(text, new_station):
    other = new_station("other", site=None)
    add_site(other, "chena")
    with pytest.raises(StationError, match="no site 'salcha'"):
        read_message(other, text, "office")
    assert season_passage(other, "chena", 2024, "chinook").days == []


@pytest.mark.parametrize(
    "paste",
    [
        "Hi Ann {} all well",
        "Fish today-{}. Zoë 🐟",
        "{}\n\nView the location or send a reply: https://example.org/t/20240721/7?id=AB/12345",
        "{} 64.47N 146.92W",
        "On 2024/07/21 the camp wrote:\n> {0}\n> {0}",
        "\ufeff{}\u200b",
    ],
)
def test_it_is_found_in_a_paste(paste):
    expected = [SpeciesDay("CHINOOK", 144, 120, 171, "C"), SpeciesDay("CHUM", -3, None, None, "P")]
    assert decode_message(paste.format(RELEASED)) == DayMessage("SALCHA", DAY, 24, expected)


def test_a_paste_with_two_messages_or_none_is_refused(text):
    with pytest.raises(StationError, match="2 messages"):
        decode_message(f"{text}\n{RELEASED}")
    with pytest.raises(StationError, match="checksum"):
        decode_message(f"{text}\n{RELEASED.replace('144', '145')}")
    with pytest.raises(StationError, match="no station's message"):
        decode_message("All well here")


def long_form(camp, day=DAY):
    return write_message(camp, "salcha", day)


def short_form(camp, day=DAY):
    return encode_message(
        decode_message(long_form(camp, day))._replace(version=None), ["chinook", "chum"]
    )


both_forms = pytest.mark.parametrize("write", [long_form, short_form])


def sheet(db, *cells):
    """Import a day with these fish in every hour of its first shifts."""
    rows = [f"20-Jul,{shift}" + f",{cell}" * 8 for shift, cell in enumerate(cells, 1)]
    take_in(db, {"king.csv": grid(*rows)})


def typed(db, up, hours=range(24)):
    return [put_count(db, f"2024-07-20T{hour:02}:00", up=up, down=0) for hour in hours]


def withdraw_counts(db, hours):
    for count in list_counts(db, "salcha", 2024):
        if count.start.hour in hours:
            withdraw_count(db, "salcha", count.id, CountWithdrawal(reason="wrong"), "crew")


def withdraw_files(db):
    ids = [each.id for each in list_imports(db, "salcha")]
    withdraw_imports(db, "salcha", ImportWithdrawal(ids=ids, reason="wrong"), "crew")


def withdraw_day(db):
    return withdraw_message(db, "salcha", MessageWithdrawal(day=DAY, reason="wrong"), "office")


def read(db, text):
    return read_message(db, text, "office")


@pytest.mark.long
@both_forms
@pytest.mark.parametrize("how", ["file", "typed", "each imported count"])
def test_it_ends_at_both_ends_when_its_counts_are_withdrawn(write, how, camp, office):
    typed(camp, 2) if how == "typed" else sheet(camp, 2, 2, 2)
    text = write(camp)
    read(office, text)
    assert days(office) == [("message", 144)]
    withdraw_files(camp) if how == "file" else withdraw_counts(camp, range(24))
    meet(camp, office)
    assert days(office) == days(camp) == []
    assert read(office, text).outcome.startswith("Not used")
    assert days(office) == []


@both_forms
@pytest.mark.parametrize("how", ["withdrawn", "blanked"])
def test_the_counts_take_its_place_though_one_has_gone(write, how, camp, office):
    sheet(camp, 2, 2, 2)
    read(office, write(camp))
    if how == "withdrawn":
        withdraw_counts(camp, [23])
    else:
        rows = [*whole_days(2, 20)[:2], "20-Jul,3" + ",2" * 7 + ","]
        take_in(camp, {"king.csv": grid(*rows)})
    meet(camp, office)
    assert len(list_counts(office, "salcha", 2024)) == 23
    assert days(office) == days(camp) == [("tower", 144)]


def test_it_ends_when_a_corrected_sheet_moves_its_day(camp, office):
    earlier = [*whole_days(3, 17), *whole_days(4, 18)]
    take_in(camp, {"king.csv": grid(*earlier, *whole_days(2, 20))})
    read(office, long_form(camp))
    take_in(camp, {"king.csv": grid(*earlier, *whole_days(2, 19))}, force=True)
    meet(camp, office)
    assert days(office) == days(camp) == [("tower", 216), ("tower", 288), ("tower", 144)]


def test_a_filled_day_ends_with_the_counts_that_it_was_filled_from(camp, office):
    take_in(camp, {"king.csv": grid(*whole_days(2, 19, 21))})
    read(office, long_form(camp))
    assert days(office) == [("message", 144)]
    withdraw_files(camp)
    meet(camp, office)
    assert days(office) == days(camp) == []


@both_forms
def test_a_withdrawal_before_it_was_written_does_not_end_it(write, camp, office):
    sheet(camp, 9, 9, 9)
    withdraw_files(camp)
    meet(camp, office)
    sheet(camp, 2, 2, 2)
    read(office, write(camp))
    assert days(office) == [("message", 144)]


@both_forms
@pytest.mark.parametrize("how", ["synced", "typed at the office", "after the message"])
def test_a_whole_day_is_used_over_one_shift(write, how, camp, office):
    sheet(camp, 1)
    if how == "synced":
        meet(camp, office)
    elif how == "typed at the office":
        typed(office, 1, range(8))
    sheet(camp, 1, 9, 10)
    assert read(office, write(camp)).outcome.startswith("Used")
    if how == "after the message":
        sheet(office, 1)
    assert days(office) == [("message", (1 + 9 + 10) * 8 * 3)]


@both_forms
def test_it_says_so_when_the_office_knows_more(write, camp, office):
    typed(camp, 1, range(16))
    sheet(office, 1, 1, 4)
    found = read(office, write(camp))
    assert [each.used for each in found.species] == [False, write is long_form]
    assert "as many of the day's samples" in found.outcome
    assert days(office) == [("tower", 144)]


@both_forms
def test_an_old_message_never_undoes_its_correction(write, camp, office):
    sheet(camp, 2, 2, 20)
    old = write(camp)
    sheet(camp, 2, 2, 2)
    read(office, old)
    read(office, write(camp))
    assert "newer or fuller" in read(office, old).outcome
    assert days(office) == [("message", 144)]


@pytest.mark.long
@pytest.mark.parametrize("order", [1, -1])
def test_a_correction_with_fewer_samples_wins_in_any_order(order, camp, office, new_station):
    sheet(camp, 2, 2, 20)
    texts = [long_form(camp)]
    camp.clock.now -= timedelta(hours=5)
    withdraw_counts(camp, range(16, 24))
    texts.append(long_form(camp))
    other = new_station("other")
    read(other, texts[::order][1])
    for text in texts[::order]:
        read(office, text)
    meet(other, office)
    assert days(office) == days(other) == [("message", 144)]


@pytest.mark.parametrize("how", ["corrected", "withdrawn"])
def test_a_correction_is_used_over_the_counts_that_it_corrects(how, camp, office):
    typed(camp, 2, range(23))
    typo = uuid4()
    put_count(camp, "2024-07-20T23:00", up=777, down=0, count_id=typo)
    meet(camp, office)
    if how == "corrected":
        put_count(camp, "2024-07-20T23:00", up=2, down=0, replaces=str(typo))
    else:
        withdraw_counts(camp, [23])
    assert "has corrected a count" in read(office, long_form(camp)).outcome
    [day] = season_passage(office, "salcha", 2024, "chinook").days
    assert (day.method, day.fish) == ("message", 144) and day.low <= 144
    meet(camp, office)
    assert days(office) == days(camp) == [("tower", 144)]


def test_a_species_whose_sheet_the_office_lacks_is_used(text, office):
    take_in(office, {"king.csv": grid(*whole_days(2, 20))})
    assert [each.used for each in read(office, text).species] == [False, True]
    assert days(office) + days(office, "chum") == [("tower", 144), ("message", 72)]


@both_forms
def test_a_withdrawal_syncs_and_reading_again_brings_it_back(write, camp, office, new_station):
    other = new_station("other")
    sheet(camp, 2, 2, 20)
    read(office, write(camp))
    sheet(camp, 2, 2, 2)
    read(office, write(camp))
    read(other, write(camp))
    assert withdraw_day(office).withdrawn == 2
    assert withdraw_day(office).withdrawn == 0
    meet(other, office)
    assert days(office) == days(other) == []
    assert list_messages(other, "salcha") == []

    assert read(other, write(camp)).outcome.startswith("Used")
    carry(other, office)
    assert days(office) == days(other) == [("message", 144)]


def test_withdrawing_a_day_without_a_message_is_refused(office):
    with pytest.raises(StationError, match="no message for 2024-07-20"):
        withdraw_day(office)
