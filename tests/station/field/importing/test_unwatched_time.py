"""A zero needs evidence that somebody watched. All the tables here are simulated."""

import json
import warnings
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ingest import ReadOptions, read_file
from ingest.formats import SHEET_READERS
from station import Database, StationError, add_site, read_observations, season_passage
from station.field.importing.stored_imports import (
    ImportRestoration,
    ImportWithdrawal,
    restore_imports,
    withdraw_imports,
)
from station.field.sync.packs import apply_pack, make_pack
from station.pipeline import Pipeline
from tests.builders import take_in


def table(header, rows):
    return "\n".join([header, *rows]) + "\n"


@pytest.fixture
def creek(db):
    add_site(db, "creek", species=["sockeye"], period_minutes=10)
    return db


def put(db, text, name="counts.csv", **options):
    return take_in(db, {name: text}, site="creek", **options)[0]


def passage(db):
    return season_passage(db, "creek", 2024, "sockeye")


def notice(db, code="rows_left_out"):
    return next((each for each in passage(db).notices if each.code == code), None)


def july(day):
    return date(2024, 7, day)


@pytest.mark.parametrize(
    ("headings", "column"),
    [
        ("Upstream,Downstream,Passage", []),
        ("blorp,snee,quux", ["blorp=up", "snee=down", "quux=net"]),
    ],
)
def test_a_net_formula_beside_blank_cells_is_no_count(creek, headings, column):
    rows = [
        f"2024-07-{day},{hour},{minute},{',,0' if minute else '6,1,5'}"
        for day in (10, 11, 12)
        for hour in range(24)
        for minute in range(0, 60, 10)
    ]
    file = put(creek, table(f"Date,Hour,Minute,{headings}", rows), column=column)
    assert passage(creek).total.fish == 3 * 24 * 5 * 6
    assert [each.code for each in file.problems] == ["zeros_beside_blanks"]
    assert notice(creek) is None


@pytest.mark.parametrize("parts", ["up,down,net", "left bank,right bank,count"])
def test_a_daily_formula_is_a_zero_only_beside_typed_zeros(parts):
    rows = ["2024-07-01,4,0,4", "2024-07-02,,,0", "2024-07-03,0,0,0"]
    [read] = read_file("sockeye.csv", table(f"date,{parts}", rows).encode())
    assert [(each.day.day, each.fish) for each in read.records] == [(1, 4), (3, 0)]
    assert read.problems == []


def test_a_net_that_was_typed_without_its_parts_keeps_its_zeros():
    rows = ["2024-07-01,,,4", "2024-07-02,,,0", "2024-07-03,,,7"]
    [read] = read_file("sockeye.csv", table("date,up,down,net", rows).encode())
    assert [each.fish for each in read.records] == [4, 0, 7]


def with_effort(whole, half, off):
    days = [(0, whole)] * 3 + [(40, whole), (20, half)] + [(0, off)] * 6
    days += [(40, whole)] + [(0, whole)] * 3
    rows = [f"2024-07-{n:02},{fish},{share}" for n, (fish, share) in enumerate(days, 1)]
    return table("date,count,zibble", rows)


@pytest.mark.parametrize(
    "values", [(1, 0.5, 0), (100, 50, 0), ("100%", "50%", "0%"), (24, 12, 0), (1440, 720, "")]
)
def test_a_share_watched_is_effort_in_any_unit(creek, values):
    file = put(creek, with_effort(*values), column=["zibble=share watched"])
    assert file.problems == []
    result = passage(creek)
    assert [day.date.day for day in result.days if day.fish is None] == [6, 7, 8, 9, 10, 11]
    assert result.total.fish == 100
    assert {"missing_days", "part_days"} <= set(result.total.minimum_because)
    part = notice(creek, "part_days")
    assert (part.days, part.fish) == ((july(5),), 20)


def test_a_column_explained_later_takes_back_the_zeros(creek):
    put(creek, with_effort(1, 0.5, 0), column=["zibble=ignore"])
    put(creek, with_effort(1, 0.5, 0), column=["zibble=share watched"])
    assert {"missing_days", "part_days"} <= set(passage(creek).total.minimum_because)


def test_part_of_an_hourly_count_is_expanded_by_the_time_watched(creek):
    cells = ["4,1", "2,0.5", "4,1", "0,0"]
    rows = [f"2024-07-10,{hour},{cells[hour % 4]}" for hour in range(24)]
    put(creek, table("date,hour,count,share watched", rows))
    assert passage(creek).total.fish == pytest.approx(24 * 4 * 6)


def hourly(bad=(), days=(10, 11, 12)):
    rows = [
        f"2024-07-{day},{hour},{'x?' if (day, hour) in bad else 5 + (day + hour) % 2}"
        for day in days
        for hour in range(24)
    ]
    return table("date,hour,count", rows)


def test_rows_left_out_are_known_until_their_import_is_withdrawn(creek):
    file = put(creek, hourly({(10, 3), (10, 4), (12, 9)}))
    said = notice(creek)
    assert "3 rows of counts.csv" in said.text
    assert said.days == (july(10), july(12))
    assert passage(creek).total.precision_met is False
    between = season_passage(creek, "creek", 2024, "sockeye", first=july(11), last=july(11))
    assert "rows_left_out" not in [each.code for each in between.notices]

    put(creek, hourly(days=[13]), "later.csv")
    assert notice(creek) == said
    withdraw_imports(creek, "creek", ImportWithdrawal(ids=[file.id], reason="wrong"), "AB")
    assert notice(creek) is None
    restore_imports(creek, "creek", ImportRestoration(ids=[file.id]), "AB")
    assert notice(creek) == said


@pytest.mark.long
@pytest.mark.parametrize("name", ["counts.csv", "mended.csv"])
def test_a_later_copy_mends_rows_at_every_station(creek, tmp_path, clock, name):
    with Database(tmp_path / "office.db", clock=clock) as office:

        def days_at_both():
            apply_pack(office, make_pack(creek, "creek"), "camp.pack")
            assert notice(office) == notice(creek)
            return notice(office).days if notice(office) else ()

        put(creek, hourly({(10, 3), (12, 9)}))
        assert days_at_both() == (july(10), july(12))
        put(creek, hourly({(12, 9)}), name)
        assert days_at_both() == (july(12),)
        assert "1 row of" in notice(office).text
        last = put(creek, hourly(), name)
        assert days_at_both() == ()
        withdraw_imports(creek, "creek", ImportWithdrawal(ids=[last.id], reason="wrong"), "AB")
        assert days_at_both() == (july(12),)


def test_a_copy_that_only_drops_the_bad_row_mends_it(creek):
    put(creek, hourly() + "someday,3,4\n")
    assert "without a date" in notice(creek).text
    put(creek, hourly())
    assert notice(creek) is None


def test_undated_rows_put_the_days_on_both_sides_in_doubt(creek):
    put(creek, hourly().replace("2024-07-11,0,", "someday,0,"))
    assert notice(creek).days == (july(10), july(11))
    assert "1 row of" in notice(creek).text


def test_a_bad_cell_is_not_held_against_another_species(db):
    rows = [f"2024-07-{day},{'x?' if day == 12 else day},3" for day in range(10, 15)]
    take_in(db, {"daily.csv": table("date,chinook,chum", rows)})
    for species, is_told in (("chinook", True), ("chum", False)):
        codes = [each.code for each in season_passage(db, "salcha", 2024, species).notices]
        assert ("rows_left_out" in codes) is is_told


def test_a_table_of_which_only_the_zeros_are_left_is_refused(creek):
    rows = [
        f"2024-07-{day:02},{hour}:00,{fish if day > 9 else 0}"
        for day in range(7, 12)
        for hour in range(24)
        for fish in (4, 6)
    ]
    text = table("date,hour,count", rows)
    file = put(creek, text)
    assert (file.status, file.problems[-1].code) == ("refused", "too_much_rejected")
    assert put(creek, text, force=True).status == "imported"
    assert "96 rows" in notice(creek).text
    assert passage(creek).total.minimum


def test_a_log_has_no_zero_on_a_day_that_lost_its_fish(creek):
    rows = [f"2024-07-{day},{day}:1{day % 10}:{day},up" for day in (10, 11, 13, 14)]
    rows.insert(2, "2024-07-12,soon,up")
    put(creek, table("date,time,direction", rows), kind="fish_log")
    [lost] = [day for day in passage(creek).days if day.date == july(12)]
    assert lost.method != "tower"
    assert (notice(creek).days, notice(creek).fish) == ((july(12),), 1)


def test_a_log_whose_fish_are_all_rejected_is_refused(creek):
    rows = [
        f"2024-07-{day},{time},{way}"
        for day in (10, 11, 12)
        for _ in range(3)
        for time, way in (("soon", "up,1"), ("", "down,0"))
    ]
    assert put(creek, table("date,time,direction,count", rows), kind="fish_log").status == "refused"


# Each table has four days. A row is written with {fish} and {date} to be damaged, and says whether
# it has fish. Where a table has several rows a day, every other one is a true zero.
DAYS = (10, 11, 12, 13)
HOURS = [(day, hour, hour % 2 * 3) for day in DAYS for hour in range(24)]
DAILY = [(day, 0, 30) for day in DAYS]
TABLES = {
    "read_tower_table": ("date,hour,up,down,net", "{date},{n},{fish},{zero},{net}", HOURS),
    "read_daily_form": (
        "date,hour,sockeye,,\n,,up,down,total",
        "{date},{n},{fish},{zero},{net}",
        HOURS,
    ),
    "read_tower_grid": (
        "Day,Shift,1,2,3,4,5,6,7,8",
        "{date},{n}" + ",{fish}" * 8,
        [(day, shift, shift % 2 * 3) for day in DAYS for shift in (1, 2, 3)],
    ),
    "read_daily_series": ("date,up,down,net", "{date},{fish},{zero},{net}", DAILY),
    "read_year_columns": ("date,2023,2024", "{date},5,{fish}", DAILY),
    "read_fish_log": (
        "date,time,direction,count",
        "{date},{clock},up,{net}",
        [(day, hour, hour % 2) for day in DAYS for hour in (4, 9)],
    ),
    "read_sonar_table": (
        "FileName,Date,StartTime,EndTime,Time,Dir,Length",
        "north/{n}-{day}.aris,{date},{start},{n}:19:59,{n}:05:00,Up,60",
        [(day, hour, 1) for day, hour, _ in HOURS],
    ),
    "read_fish_counts": ("COUNTDATE,FISHCOUNT", "{date},{fish}", DAILY),
}


def damaged(reader, damage):
    header, form, rows = TABLES[reader]
    lines = []
    for index, (day, n, fish) in enumerate(rows):
        cells = {"date": f"2024-07-{day}", "fish": fish, "zero": 0, "net": fish}
        cells |= {"clock": f"{n}:1{day % 10}:{day + n}", "start": f"{n}:00:00"}
        cells |= {
            None: {},
            "blank": {"fish": "", "zero": "", "net": 0, "clock": "", "start": ""},
            "bad fish": {"fish": "x?", "net": "x?", "start": "x?"},
            "bad date": {"date": "someday"},
        }[damage.get(index)]
        if reader == "read_fish_log" and damage.get(index) == "blank":
            cells["net"] = ""
        elif reader == "read_fish_log" and not fish:
            cells["clock"] = ""
        lines.append(form.format(n=n, day=day, **cells))
    if reader == "read_fish_counts":
        rows = [line.split(",") for line in lines]
        return json.dumps({"COLUMNS": header.split(","), "DATA": rows}, indent=1)
    return table(header, lines)


def test_the_property_covers_every_reader_of_passing_fish():
    others = {"read_usgs_sheet", "read_carcasses", "read_boat_survey"}
    others |= {"read_roster", "read_escapement_series"}
    assert {each.__name__ for each in SHEET_READERS} - others <= TABLES.keys()
    kinds = {
        read_file(
            "sockeye.csv", damaged(each, {}).encode(), ReadOptions(species_names={"sockeye": []})
        )[0].kind
        for each in TABLES
    }
    assert len(kinds) == len(TABLES)


@pytest.mark.long
@pytest.mark.parametrize("reader", TABLES)
@settings(max_examples=25)
@given(data=st.data())
def test_no_day_of_blank_or_rejected_rows_becomes_an_exact_zero(tmp_path_factory, reader, data):
    rows = TABLES[reader][2]
    ways = st.sampled_from(["blank", "bad fish", "bad date"])
    damage = data.draw(st.dictionaries(st.integers(0, len(rows) - 1), ways))
    # Chance alone seldom takes all of a day's rows, or all of those with fish.
    for day, (way, least_fish) in data.draw(
        st.dictionaries(st.sampled_from(DAYS), st.tuples(ways, st.integers(0, 1)))
    ).items():
        damage |= {i: way for i, row in enumerate(rows) if row[0] == day and row[2] >= least_fish}
    path = tmp_path_factory.mktemp("damaged") / "sockeye.csv"
    path.write_text(damaged(reader, damage))
    site = {"species": ["sockeye"]}
    if reader == "read_sonar_table":
        site["banks"] = [{"name": "north"}]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            season = read_observations("creek", 2024, [path], settings=site, force=True)
        except StationError:
            assert damage
            return
    days = Pipeline(season).passage("sockeye").days
    assert damage or [day.date.day for day in days if day.fish] == list(DAYS)
    for day in days:
        of_day = [damage.get(i) for i, row in enumerate(rows) if row[0] == day.date.day]
        if day.fish == 0 and (all(of_day) or set(of_day) - {None, "blank"}):
            assert day.method != "reported"
            assert day.variance != 0, path.read_text()
            assert day.high != 0, path.read_text()
