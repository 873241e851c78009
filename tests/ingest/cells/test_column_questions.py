"""Unread columns are judged by their values, and a table's totals are checked. All simulated."""

from datetime import date, timedelta

import pytest

from tests.samples import read

RUN = [0, 0, 1, 4, 9, 30, 12, 41, 25, 60, 33, 18, 22, 7, 11, 3, 5, 1, 0, 0]
SITE = {"site_species": ["chinook", "chum"], "period_minutes": 20}


def daily(header, *columns, first=date(2024, 7, 1)):
    rows = (
        ",".join(map(str, (first + timedelta(days), *cells)))
        for days, cells in enumerate(zip(*columns, strict=True))
    )
    return "\n".join([f"date,{header}", *rows])


def hourly(header, *columns):
    rows = enumerate(zip(*columns, strict=True))
    lines = (",".join(map(str, ("2024-07-10", hour, *cells))) for hour, cells in rows)
    return "\n".join([f"date,hour,{header}", *lines])


def codes(reading):
    return [problem.code for problem in reading.problems]


def hints(problem):
    return [(hint.option, hint.value) for hint in problem.remedy.hints]


@pytest.mark.parametrize(
    ("heading", "on", "off", "answer"),
    [
        ("blorp", 1, 0, ("column", "blorp=share watched")),
        ("Notes", "fine", "broken", ("where", "Notes=fine")),
        ("zib", 0, 1, ("where", "zib=0")),
    ],
)
def test_a_column_that_changes_with_the_zeros(heading, on, off, answer):
    fish = [*RUN[:8], 0, 0, 0, *RUN[11:]]
    text = daily(f"count,{heading}", fish, [on] * 8 + [off] * 3 + [on] * 9)
    [problem] = read(text).problems
    assert (problem.code, hints(problem)[0]) == ("column_follows_zeros", answer)
    assert not read(text, column_names={heading: "ignore"}).problems


def test_no_hint_chooses_rows_where_that_would_drop_fish():
    fish = [*RUN[:8], 0, 0, 0, *RUN[11:]]
    notes = [""] * 7 + ["windy"] + ["broken"] * 3 + [""] * 9
    [problem] = read(daily("count,Notes", fish, notes)).problems
    assert (problem.code, hints(problem)) == ("column_follows_zeros", [("column", "Notes=ignore")])


@pytest.mark.parametrize(("heading", "a", "b"), [("gear", "wheel", "sonar"), ("qux", "vo", "ni")])
def test_two_series_in_one_column(heading, a, b):
    header = f"{heading},date,count\n"
    both = header + "\n".join(
        f"{gear},2024-07-1{day},{fish}" for day in range(3) for gear, fish in ((a, 10), (b, 500))
    )
    by_year = header + "\n".join(
        f"{gear},{year}-07-1{day},{fish}"
        for gear, year, fish in ((a, 2023, 10), (b, 2024, 500))
        for day in range(3)
    )
    for text, code in ((both, "column_splits_dates"), (by_year, "column_changes_by_year")):
        problem = read(text).problems[0]
        assert problem.code == code
        assert ("where", f"{heading}={b}") in hints(problem)
        chosen = read(text, where=[f"{heading}={b}"])
        assert (sum(day.fish for day in chosen.records), chosen.problems) == (1500, [])
    assert "column_splits_dates" in codes(read(both, repeated="sum"))
    offered = [hint for each in read(both).problems if each.remedy for hint in hints(each)]
    assert "repeated" not in dict(offered)


@pytest.mark.parametrize("heading", ["KS", "Stlhd", "Notes", "wug"])
@pytest.mark.parametrize("table", [daily, hourly])
def test_counts_while_a_species_has_none(table, heading):
    text = table(f"{heading},Chum", RUN[::-1], RUN)
    [problem] = read(text, "t.csv", **SITE).problems
    assert hints(problem)[0] == ("column", f"{heading}=chinook")
    assert not read(text, "t.csv", column_names={heading: "chinook"}, **SITE).problems
    assert not read(text, "t.csv", site_species=["chum"]).problems


@pytest.mark.parametrize(
    "cells",
    [
        ["Escapement study"] * 20,
        ["north crew", "south crew"] * 10,
        [sum(RUN[: end + 1]) for end in range(20)],
        [3 * sum(RUN[: end + 1]) for end in range(20)],
        [3 * fish for fish in RUN],
        [round(fish / sum(RUN), 4) for fish in RUN],
        [9, 9, 10, 12, 11] * 4,
        [1.5 + day / 7 for day in range(20)],
        list(range(1, 21)),
        ["", "", "", "", "rain"] * 4,
    ],
)
@pytest.mark.parametrize("heading", ["Project", "King extra"])
def test_other_columns_raise_no_question(heading, cells):
    assert read(hourly(f"Chum,{heading}", RUN, cells), "t.csv", **SITE).problems == []


def test_minutes_under_any_heading():
    text = hourly("king,wug", RUN, [20] * 18 + [12, 5])
    assert codes(read(text, period_minutes=20)) == ["column_holds_minutes"]


@pytest.mark.parametrize(("cell", "meaning"), [(815, "length mm"), (81.5, "length mm")])
def test_a_sample_s_missing_length(cell, meaning):
    [problem] = read(f"date,sex,age,wug\n2024-08-03,F,1.4,{cell}").problems
    assert hints(problem)[0] == ("column", f"wug={meaning}")


@pytest.mark.parametrize("banks", [(), ("left", "right")])
@pytest.mark.parametrize("table", [daily, hourly])
@pytest.mark.parametrize(
    ("header", "right", "what"),
    [("LBank,RBank,Count", 5, "the banks"), ("Up,Down,Net", 1, "up minus down")],
)
def test_a_total_is_checked_against_its_parts(table, banks, header, right, what):
    text = table(header, [3] * 4, [2] * 4, [right, right, 305, right])
    [problem] = read(text, tower_banks=banks).problems
    assert (problem.line, problem.code) == (4, "total_disagrees")
    assert f"the total is 305, not the {right} of {what}" in problem.message


def test_a_running_total_beside_banks_is_no_disagreement():
    assert not read(daily("LBank,RBank,Total", [3, 1, 4], [2, 0, 1], [5, 6, 11])).problems


@pytest.mark.parametrize("year", [2024, None])
def test_one_day_in_another_year(year):
    days = ("2024-07-08", "2025-07-09", "2024-07-10")
    rows = [f"{day},{hour},1" for day in days for hour in range(24)]
    [problem] = read("\n".join(["date,hour,king", *rows]), year=year).problems
    assert (problem.line, problem.code) == (26, "day_far_from_others")
    assert "lines 26 to 49" in problem.message
