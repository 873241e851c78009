"""A day by satellite message."""

import string
from datetime import date

import pytest

from station import StationError, add_site, season_passage
from station.messages.reading import read_message
from station.messages.text import Message, SpeciesDay, message_in, text_of
from station.messages.writing import write_message
from station.sync.settling import list_conflicts
from tests.builders import grid, take_in, whole_days
from tests.station.sync.stations import meet

DAY = date(2024, 7, 20)


@pytest.fixture
def text(camp):
    take_in(camp, {"king.csv": grid(*whole_days(2, 20)), "chum.csv": grid(*whole_days(1, 20))})
    return write_message(camp, "salcha", DAY)


def days(db, species="chinook"):
    return [(day.method, day.fish) for day in season_passage(db, "salcha", 2024, species).days]


def test_it_stands_until_the_counts_come(text, camp, office):
    assert len(text) <= 160 and set(text) <= set(string.ascii_uppercase + string.digits + "/-")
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
                message_in(each)


def test_case_and_spaces_mean_nothing(text):
    assert message_in(" " + " \n".join(text.lower()) + "\r\n") == message_in(text)


def test_nine_species_fit():
    names = ["chinook", "chum", "coho", "sockeye", "pink", "steelhead", "dolly", "grayling", "eel"]
    species = [SpeciesDay(name, 1234, 1000, 1500, "C") for name in names]
    written = text_of(Message("salcha", DAY, 24, species), names)
    assert len(written) <= 160
    assert [each.fish for each in message_in(written).species] == [1234] * 9


def test_a_message_for_an_unknown_site_stores_nothing(text, new_station):
    other = new_station("other", site=None)
    add_site(other, "chena")
    with pytest.raises(StationError, match="no site 'salcha'"):
        read_message(other, text, "office")
    assert season_passage(other, "chena", 2024, "chinook").days == []
