"""Typed and imported samples add up, and a typed one can be taken back."""

import csv
import random
from datetime import date

import pytest

from ingest.records import SampledCarcass
from station.field.importing.importer import import_paths
from station.field.importing.stored_imports import list_imports
from station.office.escapement.official import season_escapement
from station.store.carcass_repeats import CarcassesInUse, CarcassSample, fish_in_use
from tests.builders import take_in

SAMPLES = "/sites/salcha/samples"
TABLE = "chena-salcha-2024/history/AllCarcassData_upto2024.csv"


def real_fish(data, year, species, river="Salcha"):
    with (data / TABLE).open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.reader(file) if row[2:] == [str(year), river, species]]
    return [(sex, length) for sex, length, *_ in rows]


def cells(*fish):
    return [{"sex": sex[0].upper(), "length_mm": str(mm), "age": ""} for sex, mm in fish]


def sample(species="chinook", day="2024-07-15", **more):
    return {"kind": "carcasses", "species": species, "day": day} | more


def use(db, species="chinook"):
    found = season_escapement(db, "salcha", 2024, species)
    assert (found.composition and found.composition.sampled) == (
        found.carcasses and found.carcasses.total
    )
    return found.carcasses


@pytest.mark.long
def test_typed_fish_add_to_the_real_table_and_its_own_fish_do_not(db, data, client):
    import_paths(db, "salcha", [data / TABLE], recorded_by="AB")
    crew = client("crew")
    kings = real_fish(data, 2024, "Chinook")
    chum = real_fish(data, 2024, "Chum")
    assert (len(kings), len(chum)) == (45, 15)
    # The first is another fish with the sex and length of one in the table.
    seven = cells(kings[0], *[("F", 803 + 11 * n) for n in range(6)])
    crew.post(SAMPLES, json=sample(rows=seven)).raise_for_status()
    assert use(db) == CarcassesInUse(dated=7, in_year_table=45, repeated=0, total=52)
    copied = sample(day="2024-07-16", rows=cells(*kings[10:20]))
    crew.post(SAMPLES, json=copied).raise_for_status()
    assert use(db) == CarcassesInUse(dated=17, in_year_table=45, repeated=10, total=52)

    new = cells(*[("M", 501 + 7 * n) for n in range(15)])
    crew.post(SAMPLES, json=sample("chum", rows=new[:14])).raise_for_status()
    assert use(db, "chum").total == 29
    crew.post(SAMPLES, json=sample("chum", rows=new, replaces=new[:14])).raise_for_status()
    assert use(db, "chum").total == 30
    crew.post(SAMPLES, json=sample("chum", rows=cells(*chum), replaces=new)).raise_for_status()
    assert use(db, "chum").total == 15
    page = crew.get("/sites/salcha?year=2024&species=chinook&tab=escapement").text
    assert "52 fish in use: 17 from dated samples and 45 from the year's imported table" in page


def carcasses(fish, day=None, place=None, age=None):
    rows = [SampledCarcass(2024, "chinook", day, sex, mm, age, place, 0) for sex, mm in fish]
    return CarcassSample(day is None, rows)


def measured(data, year):
    return [(sex, float(mm)) for sex, mm in real_fish(data, year, "Chinook") if mm.isdigit()]


@pytest.mark.parametrize(("in_table", "typed"), [(45, 1), (45, 3), (45, 7), (15, 15), (60, 30)])
def test_other_real_fish_are_seldom_taken_for_copies(data, in_table, typed):
    fish = measured(data, 2021)
    generator = random.Random(0)
    wrong = 0
    for _ in range(200):
        drawn = generator.sample(fish, in_table + typed)
        samples = [carcasses(drawn[:in_table]), carcasses(drawn[in_table:], date(2024, 8, 1))]
        wrong += len(fish_in_use(samples)) != len(drawn)
    assert wrong <= 0.05 * 200


def test_a_year_s_table_of_small_daily_samples_adds_only_what_was_mistyped(data):
    fish = measured(data, 2023)[:30]
    days = [carcasses([one], date(2024, 8, n)) for n, one in enumerate(fish, 1)]
    found = fish_in_use([carcasses(fish, age="1.3"), *days])
    assert [(bool(each.day), each.age) for each in found] == [(True, "1.3")] * 30
    assert len(fish_in_use([carcasses([("male", 333.0), *fish[1:]]), *days])) == 31


def test_a_day_s_fish_count_once_with_and_without_their_place(data):
    fish = measured(data, 2023)[:8]
    day = date(2024, 8, 1)
    assert len(fish_in_use([carcasses(fish, day), carcasses(fish, day, "Upper")])) == 8
    assert len(fish_in_use([carcasses(fish, day, "Lower"), carcasses(fish, day, "Upper")])) == 16
    assert len(fish_in_use([carcasses(fish, age="1.2"), carcasses(fish, day, age="1.3")])) == 16


@pytest.mark.long
@pytest.mark.parametrize("role", ["crew", "sonar", "office"])
def test_whoever_types_takes_back_every_saving_and_no_other_sample(db, client, role):
    take_in(db, {"king.csv": "date,place,sex,length\n2024-07-15,A b,F,800\n"})
    person = client(role)
    imported = cells(("F", 800))
    two = cells(("F", 800), ("M", 610))
    three = cells(("F", 800), ("M", 610), ("M", 720))
    person.post(SAMPLES, json=sample(place="a-b", rows=cells(("M", 555)))).raise_for_status()
    for _ in range(2):
        for rows, seen in ((two, imported), (three, two), (two, three)):
            saved = person.post(SAMPLES, json=sample(place="A b", rows=rows, replaces=seen))
            assert saved.json() == {"notes": []}
            assert use(db).total == len(rows) + 1
        assert not any(each.forced for each in list_imports(db, "salcha"))
        asked = sample(place="a B", reason="Wrong day", replaces=two)
        assert (
            person.post(f"{SAMPLES}/withdrawal", json=asked | {"replaces": []}).status_code == 409
        )
        assert person.post(f"{SAMPLES}/withdrawal", json=asked).json() == {"rows": 1}
        assert use(db).total == 2
    assert "in spite of" not in person.get("/").text
    assert client("viewer").post(f"{SAMPLES}/withdrawal", json=asked).status_code == 403


def test_a_typed_survey_is_taken_back(db, client):
    crew = client("crew")
    rows = [{"section": "1", "live": "120", "dead": "5"}]
    survey = sample() | {"kind": "boat_survey"}
    crew.post(SAMPLES, json=survey | {"rows": rows}).raise_for_status()
    assert "The highest survey, 125 fish, is in use" in crew.get(f"{SAMPLES}?year=2024").text
    crew.post(f"{SAMPLES}/withdrawal", json=survey | {"reason": "Chum", "replaces": rows})
    assert season_escapement(db, "salcha", 2024, "chinook").total is None


def test_the_form_opens_on_the_season_in_view(client):
    crew = client("crew")
    assert "kind=carcasses&amp;year=2021" in crew.get("/sites/salcha/studies?year=2021").text
    page = crew.get(f"{SAMPLES}?kind=carcasses&year=2021").text
    assert 'name="day" value="2021-' in page
    assert "Stored for 2021" in page
