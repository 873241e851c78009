"""Tables of each year's official escapement (made up)."""

import pytest

from ingest import ReadOptions, Unreadable, read_file

NAMES = {"chinook": ["king"], "chum": []}


def read(text, name="table.csv", **options):
    [reading] = read_file(name, text.encode(), ReadOptions(species_names=NAMES, **options))
    return reading


def figures(reading):
    return [(each.year, each.species, each.fish, each.se) for each in reading.records]


@pytest.mark.parametrize(
    "text",
    [
        "year,species,escapement,se\n2021,King,2100,240\n2022,chinook,5200,NA\n",
        'Table 3\nSpecies,Run year,Total escapement,Std. error\nking,2021,"2,100",240\n'
        'king,2022,"5,200",\nking,2023,,\n',
        "Year;Chinook spawners;Escapement SE\n2021;2100;240,0\n2022;5200;\n",
        "Escapement\nSeason,Chinook,SE\n2021-22,2100,240\n2022/2023,5200,\n",
        "year,species,count,escapement,se,escapement goal\n2021,king,700,2100,240,3300\n"
        "2022,king,900,5200,,3300\n",
    ],
)
def test_layouts(text):
    reading = read(text)
    assert (reading.kind, reading.problems) == ("escapements", [])
    assert figures(reading) == [(2021, "chinook", 2100, 240), (2022, "chinook", 5200, None)]


@pytest.mark.parametrize(
    "text",
    [
        "year,chinook,se,chum,se\n2021,2100,240,9000,800\n",
        "year,chinook escapement,chum escapement,se chum,chinook se\n2021,2100,9000,800,240\n",
    ],
)
def test_each_species_column_has_its_own_se(text):
    found = figures(read(text, "escapements.csv"))
    assert found == [(2021, "chinook", 2100, 240), (2021, "chum", 9000, 800)]


def test_another_figure_s_se_is_not_taken():
    reading = read("year,species,passage,se,escapement\n2021,king,2500,300,2100\n")
    assert figures(reading) == [(2021, "chinook", 2100, None)]


def test_method_source_river_and_minimum_are_kept_as_written():
    header = "river,year,species,escapement,method,source,minimum\n"
    [row] = read(header + "Chena,2011,king,900,=tower,FDS 12-3,yes\n").records
    assert (row.river, row.method, row.source, row.minimum) == ("Chena", "=tower", "FDS 12-3", True)


def test_yearly_numbers_that_may_be_a_harvest_need_to_be_named():
    text = "year,chinook\n2021,2100\n"
    with pytest.raises(Unreadable, match="--kind escapements"):
        read(text)
    expected = [(2021, "chinook", 2100, None)]
    assert figures(read(text, kind="escapements")) == expected
    assert figures(read(text, column_names={"chinook": "chinook escapement"})) == expected


def test_a_table_with_dates_stays_a_daily_series():
    assert read("year,date,species,escapement\n2021,2021-07-01,king,21\n").kind == "daily_series"


def test_a_table_by_week_is_no_series():
    rows = "".join(f"2021,{week},king,{week * 10}\n" for week in range(26, 32))
    with pytest.raises(Unreadable, match="no kind of file"):
        read("year,week,species,escapement\n" + rows)


def test_a_year_given_twice_is_used_only_if_its_rows_agree_or_one_is_chosen():
    text = "year,species,escapement\n2021,king,2100\n2021,king,{}\n"
    same = read(text.format(2100))
    assert (len(same.records), [each.line for each in same.problems]) == (1, [3])
    assert read(text.format(2200)).records == []
    assert [each.fish for each in read(text.format(2200), repeated="last").records] == [2200]


@pytest.mark.parametrize("row", ["2022,-5,", "2022,5,-1", "22,5,", ",5,", "2022,,5", "2022,#REF!,"])
def test_a_bad_row_costs_that_row(row):
    reading = read(f"year,chum escapement,se\n2021,2100,240\n{row}\n")
    assert figures(reading) == [(2021, "chum", 2100, 240)]
    assert [each.line for each in reading.problems] == [3]


def test_a_station_s_own_figures_in_its_table_of_years_do_not_become_official():
    header = "year,species,escapement,se,basis,minimum\n"
    reading = read(header + "2023,chum,900,,recorded,true\n2024,chum,70,5,passage,false\n")
    assert figures(reading) == [(2023, "chum", 900, None)]
    assert [(each.line, each.code) for each in reading.problems] == [(3, "figure_not_official")]
