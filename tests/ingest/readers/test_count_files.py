"""FC, FCe and Echotastic files. All are synthetic, since no real one could be had."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ingest import Unreadable
from ingest.records import Recording, Target
from ingest.sonar_counts.count_file_writer import count_file_name, count_file_text
from tests.samples import COLUMNS, FCE_NAME, NOWHERE, echotastic, fce, mark, read

START = datetime(2024, 7, 5, 15)


def recording_of(text, name=FCE_NAME, problems=(), **options):
    reading = read(text, name, **options)
    assert len(reading.problems) == len(problems), reading.problems
    assert all(said in p.message for said, p in zip(problems, reading.problems, strict=True))
    [recording] = reading.records
    return recording


def fish(recording):
    return [(target.direction, target.length_mm) for target in recording.targets]


def test_a_mark_keeps_its_own_time_and_line():
    text = fce(mark())
    found = recording_of(text)
    line = text.split("\n").index(mark()) + 1
    assert found.targets == (Target(datetime(2024, 7, 5, 15, 4, 10), "up", 715, 8.25, line),)
    assert (found.start, str(found.end.time()), found.model) == (START, "15:19:59", "aris")


def test_a_file_without_fish_is_an_observed_zero():
    assert recording_of(fce()).targets == ()


def test_directions_and_unmeasured_lengths():
    text = fce(mark(1, "Dn"), mark(2, "Down", "0.0"), mark(3, "??"))
    found = recording_of(text, problems=["neither Up nor Down"])
    assert fish(found) == [("down", 715), ("down", None), (None, 715)]


@pytest.mark.parametrize(
    ("tail", "repeats"),
    [
        ("Running <-->  5  3", 3),
        ("Chinook Salmon  Milling In  2  3  two 4 5 together", 3),
        ("Unknown  Backsliding  Out 4 1 saw 2 3", 1),
        ("", 1),
    ],
)
@pytest.mark.parametrize("weighted", [True, False])
def test_repeat_counts_whatever_the_species_and_comment(tail, repeats, weighted):
    total = repeats if weighted else 1
    assert len(recording_of(fce(mark(tail=tail), totals=(total, total, 0, 0))).targets) == repeats


def test_totals_are_checked_against_the_rows():
    said = ["Total Fish is '3'", "Downstream is '2'"]
    assert fish(recording_of(fce(mark(), totals=(3, 1, 2, 0)), problems=said)) == [("up", 715)]


@pytest.mark.parametrize(
    ("name", "span", "end"),
    [
        (FCE_NAME, ("2024-07-05", "15:00:00", "03:19:59"), "2024-07-05 15:19:59"),
        (FCE_NAME, ("7/5/2024", "03:00:00", "03:19:59"), "2024-07-05 15:19:59"),
        (FCE_NAME, ("05/07/2024", "15:00:01", "15:08:00"), "2024-07-05 15:08:00"),
        (FCE_NAME, None, "2024-07-05 15:19:59"),
        ("renamed.txt", ("2024-07-05", "23:50:00", "00:09:59"), "2024-07-06 00:09:59"),
        ("renamed.txt", ("2024-07-05", "23:50:00", "12:09:59"), "2024-07-06 00:09:59"),
    ],
)
def test_the_time_watched_is_not_total_time(name, span, end):
    assert str(recording_of(fce(span=span), name).end) == end


def test_a_mark_after_midnight_is_on_the_next_day():
    text = fce(mark(at="00:05:00"), span=("2024-07-05", "23:50:00", "00:09:59"))
    assert recording_of(text, "a.txt").targets[0].time == datetime(2024, 7, 6, 0, 5)


def test_a_short_total_time_without_an_end_is_reported():
    text = fce(mark(), span=None, times=("00:06:00", "00:19:59"))
    assert recording_of(text, problems=["stopped early"]).end.minute == 6
    assert recording_of(text, minutes=20).end.minute == 20


def test_a_key_that_describes_another_recording_gives_way_to_the_name():
    text = fce(mark(), span=("2024-07-05", "09:00:00", "09:19:59"))
    assert recording_of(text, problems=["the name, which fits"]).start == START


def test_didson_with_extra_blocks_and_no_key():
    extra = "CSOT Min Cluster = 200 cm^2\nBackground Subtraction ENABLED\nMax Process Frame = 9\n"
    text = fce(mark(1, "Dn"), span=None, times=None, extra=extra) + "Appending 15:02:00\nEND\n"
    found = recording_of(text, "FC_CSOT_2024-07-05_150000_HF_P1340.txt", minutes=60)
    assert (found.model, found.end.hour, fish(found)) == ("didson", 16, [("down", 715)])
    assert recording_of(text, problems=["--minutes"], period_minutes=20).end.minute == 20
    with pytest.raises(Unreadable, match="--minutes"):
        read(text, FCE_NAME, period_minutes=2)


def test_the_layout_follows_the_column_names():
    columns = "File Total Mark Frame# Dir R (m) Theta L(frm) dR(cm) L/dR Aspect Track Time Date"
    row = f"1 1 7 100 Up 8.25 1.0 44 0.0 0.0 0.0 3 15:04:10 2024-07-05 {NOWHERE} 0 0 0"
    text = fce(row, totals=(1, 1, 0, 0), columns=f"{columns} Latitude Longitude Pan Tilt Roll")
    assert fish(recording_of(text)) == [("up", None)]


def test_an_automatic_counter_s_file():
    text = "\n".join(["*** Echogram Counting ***", COLUMNS, mark(at="00:00:00")])
    found = recording_of(text, problems=["no times"], minutes=20)
    assert (found.origin, START <= found.targets[0].time < found.end) == ("detector", True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (fce(mark()).partition("***")[0], "copied whole"),
        (fce(mark()).partition("  1  1")[0], "copied whole"),
        (fce(mark(cm="0.71")), "--length-unit"),
        (fce(span=("2024-07-05", "15:00:00", "15:00:00")), "zero minutes"),
        (fce(mark()) * 2, "second count file"),
        (echotastic((1, 1, 71.5)), "--length-unit"),
        (echotastic(total=2), "copied whole"),
        (echotastic(minutes="soon"), "Total Time"),
    ],
    ids=range(8),
)
def test_refusals(text, cause):
    with pytest.raises(Unreadable, match=cause):
        read(text, FCE_NAME)


def test_echotastic_past_midnight():
    text = echotastic((1.5, 1, 0.715), (12.25, -1, 0), (13, 0, 0.6), total=4)
    found = recording_of(text, "river.aris.txt", ["there are 3 rows", "neither Up nor Down"])
    assert fish(found) == [("up", 715), ("down", None), (None, 600)]
    assert [str(when) for when in (found.start, found.targets[1].time, found.end)] == [
        "2024-07-05 23:50:00",
        "2024-07-06 00:02:15",
        "2024-07-06 00:10:00",
    ]


def test_echotastic_in_centimetres_and_without_its_times():
    text = echotastic((1, 1, 71.5), minutes="", day="", start="")
    found = recording_of(text, "2024-07-05_150000.aris.txt", length_unit="cm", minutes=10)
    assert (found.start, found.end.minute, fish(found)) == (START, 10, [("up", 715)])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("river", "rivière").encode("cp1252"),
        lambda text: text.replace("71.5", "71,5").replace("0.715", "0,715"),
        lambda text: text.replace("\n", " \t\n"),
        lambda text: text.replace("\t", ";").replace("  ", "\t"),
        str.upper,
    ],
)
@pytest.mark.parametrize(
    "text", [fce(mark(), mark(2, "Dn")), echotastic((1.5, 1, 0.715))], ids="ab"
)
def test_however_it_was_saved(text, save):
    assert replace(recording_of(save(text), "a.txt"), path="") == replace(
        recording_of(text, "a.txt"), path=""
    )


@st.composite
def recordings(draw):
    start = draw(st.datetimes(datetime(1990, 1, 1), datetime(2040, 1, 1))).replace(microsecond=0)
    second, length = timedelta(seconds=1), draw(st.integers(3, 39600))
    end = start + length * second
    target = st.builds(
        Target,
        st.integers(0, length).map(lambda s: start + s * second),
        st.sampled_from(["up", "down", None]),
        st.none() | st.integers(300, 20000).map(lambda tenths: tenths / 10),
        st.none() | st.integers(0, 8000).map(lambda cm: cm / 100),
    )
    watched = ((start, start + length // 3 * second), (end - length // 3 * second, end))
    # A stretch that ends on second 59 is taken to include that second.
    in_parts = draw(st.booleans()) and all(last.second != 59 for _, last in watched)
    model, targets = draw(st.sampled_from(["aris", "didson"])), draw(st.lists(target, max_size=5))
    path = draw(st.text(max_size=12))
    return Recording(
        path, start, end, model, "count_file", tuple(targets), None, watched if in_parts else None
    )


@pytest.mark.long
@given(recordings(), st.text(max_size=12))
def test_what_is_written_reads_back_the_same(recording, editor):
    text = count_file_text(recording, editor=editor, frames=9000)
    reading = read(text, count_file_name(recording))
    [back] = reading.records
    targets = tuple(replace(target, line=None) for target in back.targets)
    assert replace(back, path=recording.path, line=None, targets=targets) == recording
    assert len(reading.problems) == sum(target.direction is None for target in targets)
