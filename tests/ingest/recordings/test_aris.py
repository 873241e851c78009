from datetime import datetime, timedelta

import numpy as np
import pytest

from ingest.problems import Unreadable
from ingest.recordings import open_recording
from tests.ingest.recordings.synthetic import START, aris

TEN = [number / 10 for number in range(10)]


def said(recording):
    return " | ".join(problem.message for problem in recording.problems)


def test_real_recording_reads_to_its_known_values(data):
    found = open_recording(data / "aris/sample.aris")
    assert (found.kind, found.sonar, found.problems) == ("aris", "aris", [])
    assert (found.frames, found.beams, found.samples) == (6, 48, 2000)
    assert (found.range_start_m, found.range_end_m) == pytest.approx((3.2976, 23.4007), abs=1e-4)
    assert found.start == datetime(2013, 6, 14, 8, 21, 19, 122519)
    assert sum(int(image.sum()) for image in found.images()) == 52_681_429
    assert found.beam_angles_deg[-1] == pytest.approx(7.49 - 0.15, abs=0.02)  # telephoto


@pytest.mark.parametrize(("name", "beams"), [("pingmode_1_1200", 48), ("pingmode_3", 96)])
def test_unordered_samples_match_the_makers_vectors(data, opened, name, beams):
    acquired = (data / f"aris/reorder/input_{name}.dat").read_bytes()
    expected = (data / f"aris/reorder/expected_{name}.dat").read_bytes()
    found = opened(aris([0], frames={0: {516: 0}}, beams=beams, samples=512, image=acquired))
    assert next(found.images())[:, ::-1].tobytes() == expected


def test_beam_zero_is_displayed_on_the_right(opened):
    found = opened(aris([0], image=bytes(range(48)) * 20))
    assert next(found.images())[0, -1] == 0
    assert np.diff(found.beam_angles_deg)[[0, 23]] == pytest.approx([0.39, 0.68], abs=0.02)


def test_a_clean_file_is_watched_throughout(opened):
    found = opened(aris(TEN))
    assert found.watched == [(START, START + timedelta(seconds=1))] == [(found.start, found.end)]
    assert (found.range_start_m, found.range_end_m) == pytest.approx((3, 3.3))
    assert found.frame_time(3) == START + timedelta(seconds=0.3)


def test_summary_counts_only_good_frames(opened):
    summary = opened(aris(TEN, frames={4: {12: 0}})).summary()
    (problem,) = summary.pop("problems")
    assert problem.message.startswith("frame 4: no frame signature")
    assert summary == {
        "kind": "aris",
        "start": START,
        "end": START + timedelta(seconds=1),
        "frames": 9,
        "beams": 48,
        "samples": 20,
        "range_start_m": pytest.approx(3),
        "range_end_m": pytest.approx(3.3),
        "seconds_watched": pytest.approx(0.9),
    }


def test_cut_off_frame_and_wrong_count_are_reported(opened):
    found = opened(aris(TEN)[:-5])
    assert (found.frames, found.seconds_watched) == (9, pytest.approx(0.9))
    assert "frame count is 10" in said(found)
    assert "frame 9: cut off" in said(found)


@pytest.mark.parametrize("bad", [0, 4, 9])
@pytest.mark.parametrize(
    "damage", [{12: 0}, {464: float("nan")}, {436: 77}, {468: 2**31}, {452: 0}, {4: 2**63}]
)
def test_a_damaged_frame_costs_that_frame(opened, bad, damage):
    found = opened(aris(TEN, frames={bad: damage}))
    assert [image[0, 0] for image in found.images()] == [n for n in range(10) if n != bad]
    assert found.seconds_watched == pytest.approx(0.9)
    assert f"frame {bad}:" in said(found)


@pytest.mark.parametrize(
    ("bad", "stamp", "word"),
    [
        (5, 0.4, "repeated"),
        (5, -30, "backward"),
        (5, 9000, "sequence"),
        (0, -9000, "sequence"),
        (9, 9000, "sequence"),
    ],
)
def test_a_wild_stamp_costs_one_frame(opened, bad, stamp, word):
    found = opened(aris([*TEN[:bad], stamp, *TEN[bad + 1 :]]))
    assert found.frame_numbers.tolist() == [n for n in range(10) if n != bad]
    assert found.seconds_watched == pytest.approx(0.9)
    assert word in said(found)


def test_a_pause_is_not_watched_but_a_dropped_frame_is(opened):
    found = opened(aris([0, 0.1, 0.3, 0.4, 60, 60.1, 60.2]))
    assert np.array(found.watched_s) == pytest.approx(np.array([(0, 0.5), (60, 60.3)]))
    assert "gap" in said(found)


def test_a_change_of_window_is_followed(opened):
    found = opened(aris(TEN, frames={n: {476: 8000} for n in range(6, 10)}))
    assert [(w.first_frame, w.start_m) for w in found.windows] == [(0, 3), (6, 6)]
    assert found.range_end_m == pytest.approx(6.3)


@pytest.mark.parametrize("head", [{16: 2**31}, {24: 2**32 - 1}])
def test_impossible_sizes_are_refused(opened, head):
    with pytest.raises(Unreadable, match="impossible frame"):
        opened(aris(TEN, head=head))


def test_a_file_that_shrinks_after_opening_is_refused(opened):
    found = opened(aris(TEN))
    found.path.write_bytes(aris(TEN[:4]))
    with pytest.raises(Unreadable, match="frame 4"):
        list(found.images())
