"""A person can explain any table: its codes, its headings and which rows to read."""

import pytest

from ingest import ReadOptions, Unreadable, read_file
from ingest.records import DayCount, SheetPeriod, Tally
from ingest.tried_hints import following
from station import read_observations

SPECIES = {"chinook": ["king"], "chum": []}
DAYS = ("2024-07-10", "2024-07-11", "2024-07-12")
TIMES = ("03:12:10", "03:40:55", "09:05:20", "14:31:02", "20:18:44")
SITE = ("--site", "creek")


def options(column=(), **given):
    names = dict(said.split("=") for said in column)
    usual = {"species_names": SPECIES, "only_species": "chinook", "period_minutes": 10}
    return ReadOptions(**usual, column=column, column_names=names, **given)


def read(text, chosen=None, **given):
    (reading,) = read_file("table.csv", text.encode(), chosen or options(**given))
    return reading


def total(reading, species="chinook"):
    days = [r.fish for r in reading.records if isinstance(r, DayCount) and r.species == species]
    cells = [r.cells.get(species) for r in reading.records if isinstance(r, SheetPeriod)]
    return sum(days) + sum(cell.net for cell in cells if isinstance(cell, Tally))


def table(header, rows):
    return "\n".join([header, *(f"{day},{row}" for day in DAYS for row in rows)]) + "\n"


GEARS = table("date,gear,count", ["wheel,10", "sonar,500"])
WAYS = [f"{time},{way}" for time, way in zip(TIMES, ["1,0"] * 3 + ["0,1"] * 2, strict=True)]
PAIRED = [f"{time},{way}" for time in TIMES for way in ("up,1", "down,0")]
BLOCKS = [f"{hour:02}:00,{minute},3,1" for hour in range(24) for minute in (0, 30)]


@pytest.mark.parametrize(
    ("text", "where", "fish"),
    [
        (GEARS, ["Gear=SONAR"], 1500),
        (table("date,zib,count", ["01,10", "1,500"]), ["zib=01"], 30),
        (table("date,hour,zib,king", ["8,a,1", "8,b,5", "9,b,2"]), ["zib=b"], 21),
        (table("date,zib,vop,count", ["a,x,1", "a,y,2", "b,x,4"]), ["zib=a", "vop=y"], 6),
        ("Date,2024-07-10\nHour,Zib,King up,King down\n8,a,5,1\n8,b,9,0\n", ["zib=a"], 4),
    ],
)
def test_where_chooses_rows_in_any_table(text, where, fish):
    reading = read(text, where=where)
    assert (total(reading), reading.problems) == (fish, [])


def test_rows_left_for_a_blank_are_reported():
    text = "date,gear,count\n2024-07-10,sonar,5\n2024-07-11,,7\n"
    assert [each.code for each in read(text, where=["gear=sonar"]).problems] == ["where_blank"]
    assert total(read(text, where=["gear=sonar", "gear="])) == 12


@pytest.mark.parametrize("heading", ["Species", "Zib"])
def test_a_code_is_explained_as_a_species(heading):
    text = table(f"Date,Time,{heading},Direction", ["03:12:10,CHN,up", "08:20:31,Q,up"])
    reading = read(text, value=[f"{heading}:CHN=chinook", f"{heading}:q=chum"])
    assert (total(reading), total(reading, "chum"), reading.problems) == (3, 3, [])


@pytest.mark.parametrize("heading", ["sex", "sexID", "zib"])
def test_numbers_are_explained_as_sexes(heading):
    text = table(f"date,{heading},length,ageFresh,ageSalt", ["1,700,1,3", "2,830,1,4"])
    reading = read(text, value=[f"{heading}:1=male", f"{heading}:2=female"])
    assert [(f.sex, f.age) for f in reading.records] == [("male", "1.3"), ("female", "1.4")] * 3


@pytest.mark.parametrize(
    ("text", "column", "fish"),
    [
        (table("Date,Chinook,Jack Chinook", ["20,2"]), ["Jack Chinook=chinook"], 66),
        (table("Date,Chinook,Jack Chinook", ["20,2"]), ["Jack Chinook=ignore"], 60),
        (table("Date,Zib,Vop", ["20,2"]), ["Zib=count", "Vop=count"], 66),
        (table("Date,Hour,Zib,Vop", ["8,20,2"]), ["Zib=chinook", "Vop=king"], 66),
        (table("Date,Hour,Minute,Upstream,Downstream", BLOCKS), [], 288),
        (table("Date,Hour,Zib,Up,Down", BLOCKS), ["Zib=minute"], 288),
        (table("Date,Time,Up,Down", WAYS), [], 3),
        (table("Date,Time,Zib,Vop", WAYS), ["Zib=chinook up", "Vop=chinook down"], 3),
        (table("Date,Time,King,Chum", WAYS), [], 9),
    ],
)
def test_columns_are_read_as_they_are_said_to_be(text, column, fish):
    reading = read(text, column=column)
    assert total(reading) == fish
    assert not reading.problems


def test_a_log_with_columns_up_and_down_is_a_census():
    reading = read(table("Date,Time,Up,Down", WAYS))
    assert (reading.kind, len(reading.records)) == ("fish_log", 72)


@pytest.mark.parametrize("lost", ["", "NA", "#REF!"])
def test_a_lost_figure_beside_a_zero_is_reported_in_a_log(lost):
    reading = read(table("Date,Time,Up,Down", WAYS) + f"2024-07-12,22:10:03,{lost},0\n")
    assert [each.line for each in reading.problems] == [17]


def test_a_blank_part_leaves_no_sum_until_it_is_explained():
    text = "Date,Chinook,Jacks\n2024-07-10,10,1\n2024-07-11,,2\n"
    reading = read(text, column=["Jacks=chinook"])
    assert (total(reading), reading.problems[0].code) == (11, "part_of_sum_blank")
    assert total(read(text, column=["Jacks=chinook"], value=["Chinook:=0"])) == 13


@pytest.mark.parametrize(
    ("given", "code", "listed"),
    [
        ({"where": ["gear=net"]}, "where_unmatched", "'wheel', 'sonar'"),
        ({"where": ["gear=sonar", "gear=net"]}, "where_unmatched", "'wheel', 'sonar'"),
        ({"where": ["gera=sonar"]}, "where_unmatched", "'date', 'gear', 'count'"),
        ({"where": ["gear=sonar", "count=10"]}, "where_unmatched", "no row has them all"),
        ({"value": ["gear:net=x"]}, "value_unmatched", "'wheel', 'sonar'"),
        ({"value": ["gear:sonar=x"]}, "value_not_obeyed", "'gear' is not read"),
        ({"column": ["gera=method"]}, "column_unmatched", "'date', 'gear', 'count'"),
        ({"column": ["gear=zib"]}, "column_not_obeyed", "usual meanings"),
        ({"column": ["gear=age"]}, "column_not_obeyed", "'count' as count"),
    ],
)
def test_an_option_that_is_not_obeyed_is_refused(given, code, listed):
    with pytest.raises(Unreadable, match=listed) as refused:
        read(GEARS, **given)
    assert refused.value.code == code


LADDERS = ["east,yes,5", "east,no,5", "west,yes,5", "west,no,5"]
IN_BLOCKS = [f"{row[:2]}:00:00,{row}" for row in PAIRED]
AT_MIDNIGHT = table("date,clock,direction,count", PAIRED).replace("2024-07-10", "2024-07-10 00:00")


@pytest.mark.parametrize(
    ("text", "given", "totals"),
    [
        (table("date,ladder,clipped,count", LADDERS), {}, {"sum": 60}),
        (table("date,block,passed,direction,count", IN_BLOCKS), {}, {"passed=time": 15}),
        (table("date,zib,vop,direction,count", IN_BLOCKS), {}, {"vop=time": 15}),
        (table("date,zib,direction,count", PAIRED[:6]), {}, {"zib=time": 9}),
        (AT_MIDNIGHT, {"kind": "fish_log"}, {"clock=time": 15}),
        (table("date,zib,king", [f"{hour},1" for hour in range(24)]), {}, {"zib=hour": 72}),
        (table("zib,king", ["5"]), {}, {"zib=date": 15}),
        (table("date,count,passage", ["5,7"]), {}, {"count=ignore": 21, "passage=ignore": 15}),
        (table("zib,date,king", ["2024-07-01,5"]), {"column": ["zib=date"]}, {"date=ignore": 15}),
        ("date,count\n7/8/2024,5", {}, {"mdy": 5, "dmy": 5}),
        ("date;count\n2024-07-20;1.234", {}, {"point": 1.234, "comma": 1234}),
        (table("date,hour,king", [f"{hour},1" for hour in range(1, 25)]), {}, {"end": 72}),
        (table("date,count,cpue", ["5,1"]), {}, {"daily_passage": 15}),
    ],
)
def test_each_hint_of_a_refusal_leads_to_the_right_total(text, given, totals):
    with pytest.raises(Unreadable) as refused:
        read(text, **given)
    followed = {
        hint.value: total(read(text, following(hint, options(**given))))
        for hint in refused.value.remedy.hints
    }
    assert followed == totals
    assert all(value in str(refused.value) for value in totals)


def test_only_a_unit_that_fits_is_offered():
    with pytest.raises(Unreadable) as refused:
        read("year,sex,length\n2020,F,81.5")
    assert [hint.value for hint in refused.value.remedy.hints] == ["cm"]


@pytest.fixture
def gears(db, cli, tmp_path):
    assert cli("site", "add", "creek", "--species", "chinook", "--species", "chum").code == 0
    (path := tmp_path / "king.csv").write_text(GEARS)
    return path


def stored_fish(cli, species="chinook"):
    shown = cli("passage", *SITE, "--year", 2024, "--species", species, "--format", "json")
    return sum(day["fish"] or 0 for day in shown.json()["days"])


def test_another_choice_of_the_same_days_replaces_the_first_and_says_so(cli, gears):
    assert cli("import", *SITE, gears, "--where", "gear=wheel").code == 0
    assert stored_fish(cli) == 30
    again = cli("import", *SITE, gears, "--where", "gear=sonar", "--format", "json").json()
    assert len(again["files"][0]["changes"]) >= 3
    assert stored_fish(cli) == 1500


def test_another_choice_of_other_days_asks_about_the_first(cli, gears):
    gears.write_text("date,gear,count\n2024-07-01,wheel,10\n2024-07-20,sonar,500\n")
    assert cli("import", *SITE, gears, "--where", "gear=wheel").code == 0
    again = cli("import", *SITE, gears, "--where", "gear=sonar", "--format", "json").json()
    (question,) = again["files"][0]["problems"]
    assert question["code"] == "other_rows_count"
    assert "gear=wheel" in question["message"]


def test_the_site_remembers_and_an_import_overrules(cli, gears):
    remembered = "--where", "gear=S", "--value", "gear:sonar=S", "--value", "absent:1=male"
    assert cli("site", "set", "creek", *remembered).code == 0
    assert cli("inspect", gears, *SITE, "--format", "json").json()["fish"] == 1500
    assert cli("import", *SITE, gears, "--where", "gear=wheel").code == 0
    assert stored_fish(cli) == 30


def test_an_option_needs_to_match_only_one_file_of_an_import(cli, gears):
    (other := gears.with_name("chum.csv")).write_text(table("date,count", ["4"]))
    assert "matches nothing" in cli("import", *SITE, gears, other, "--where", "gera=sonar").err
    done = cli("import", *SITE, gears, other, "--where", "gear=sonar", "--format", "json").json()
    assert [each["code"] for each in done["files"][1]["problems"]] == ["where_unmatched"]
    assert (stored_fish(cli), stored_fish(cli, "chum")) == (1500, 12)


def test_a_notebook_and_a_form_choose_rows(client, cli, gears):
    season = read_observations("salcha", 2024, [gears], where=["gear=sonar"])
    assert sum(day.fish for day in season.outside.reported) == 1500
    sent = {"file": ("king.csv", GEARS)}
    answer = client("admin").post(
        "/api/v1/sites/creek/files", files=sent, data={"where": "gear=sonar"}
    )
    assert answer.is_success
    assert stored_fish(cli) == 1500
