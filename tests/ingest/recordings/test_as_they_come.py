"""Uneven video, wrong clocks and stray flags. Every file is synthetic."""

import struct

import cv2
import numpy as np
import pytest

from ingest.problems import Unreadable
from ingest.recordings import open_recording
from ingest.recordings.timeline import repair_timestamps
from tests.ingest.recordings.synthetic import START_US, aris

BITS = 11


def numbered_video(path, count, codec="mp4v"):
    """Each frame shows its number in binary, in a fan."""
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*codec), 10, (96, 128))
    for number in range(count):
        picture = np.zeros((128, 96, 3), "u1")
        cv2.fillPoly(picture, [np.array([(48, 140), (2, 0), (94, 0)])], (60, 60, 60))
        for bit in range(BITS):
            picture[8 * bit : 8 * bit + 8, 40:56] = 250 if number >> bit & 1 else 60
        writer.write(picture)
    writer.release()
    return path


def shown_number(image):
    return sum(int(image[8 * bit + 4, 48] > 150) << bit for bit in range(BITS))


def retimed(path, runs):
    """Give an MP4's frames new durations, as (frames, periods each)."""
    content = bytearray(path.read_bytes())
    at = content.rindex(b"stts") - 4
    size, period = struct.unpack_from(">I16xI", content, at)
    table = b"".join(struct.pack(">II", count, round(period * length)) for count, length in runs)
    box = struct.pack(">I4sII", 16 + len(table), b"stts", 0, len(runs)) + table
    moov = content.rindex(b"moov")
    for parent in (b"moov", b"trak", b"mdia", b"minf", b"stbl"):
        start = content.index(parent, moov) - 4
        grown = struct.unpack_from(">I", content, start)[0] + len(box) - size
        struct.pack_into(">I", content, start, grown)
    content[at : at + size] = box
    path.write_bytes(content[:moov] + content[moov:].replace(b"edts", b"free"))
    return open_recording(path)


def said(recording):
    return " | ".join(problem.message for problem in recording.problems)


@pytest.mark.parametrize(
    "runs", [[(300, 1), (1, 300), (1299, 1)], [(800, 1), (800, 3)], [(800, 3), (800, 1)]]
)
def test_a_far_frame_of_an_uneven_video_is_the_one_asked_for(tmp_path, runs):
    found = retimed(numbered_video(tmp_path / "a.mp4", 1600), runs)
    for number in (600, 900, 1500, 1599):
        assert shown_number(next(found.images(slice(number, None)))) == number
    assert [shown_number(each) for each in found.images(slice(None, None, -700))] == [
        1599,
        899,
        199,
    ]


def test_one_repeated_stamp_does_not_hide_a_gap(tmp_path):
    runs = [(10, 1), (1, 0), (1, 2), (8, 1), (1, 301), (19, 1)]
    found = retimed(numbered_video(tmp_path / "a.mp4", 40), runs)
    assert found.frames == 40
    assert np.array(found.watched_s) == pytest.approx(np.array([(0, 2.1), (32.1, 34)]), abs=0.01)


def test_an_xvid_file_keeps_its_stamps(tmp_path):
    found = open_recording(numbered_video(tmp_path / "a.avi", 30, "XVID"))
    assert found.frame_seconds == pytest.approx(np.arange(30) / 10)


@pytest.mark.parametrize(
    ("place", "stamp", "word"),
    [(9, 0, "backward"), (2, 0.1, "repeated"), (7, 5, "backward"), (3, 9000, "sequence")],
)
def test_only_the_bad_stamp_is_mended(place, stamp, word):
    true = np.array([0, 0.1, 0.2, 0.3, 0.4, 30.5, 30.6, 30.7, 30.8, 30.9])
    stamps, problems = true.copy(), []
    stamps[place] = stamp
    assert repair_timestamps(stamps, 10, problems) == pytest.approx(true)
    [problem] = problems
    assert problem.message.startswith(f"frame {place}:") and word in problem.message


def test_mended_stamps_always_rise():
    random = np.random.default_rng(0)
    for _ in range(200):
        stamps = np.cumsum(random.choice([0.1, 0.1, 0.2, 30], 20))
        stamps[random.integers(20, size=4)] = random.choice([0, *stamps], 4)
        assert (np.diff(repair_timestamps(stamps, 10, [])) > 0).all()


@pytest.mark.parametrize(
    ("name", "second_clock_s", "expected"),
    [
        ("2024-07-20_075958", 1.6, ""),
        ("2024-07-20_080000", 3 * 3600, "3.0 hours: the first frame is stamped 2024-07-20 08:00"),
        ("2024-07-20_080000", -600, "second time stamp says 2024-07-20 07:50:00"),
        ("2024-07-20_050000", 0, "name says 2024-07-20 05:00:00"),
    ],
)
def test_clocks_that_disagree_are_reported(tmp_path, name, second_clock_s, expected):
    path = tmp_path / f"{name}.aris"
    path.write_bytes(aris([0, 0.1], frames={0: {20: START_US + round(second_clock_s * 1e6)}}))
    found = open_recording(path)
    assert expected in said(found) and len(found.problems) == bool(expected)
    assert ("recording computer" in said(found)) == bool(expected)


def test_the_reverse_flag_is_reported_and_mirrors_nothing(opened):
    found = opened(aris([0], head={40: 1}, image=bytes(range(48)) * 20))
    assert "Reverse" in said(found) and next(found.images())[0, -1] == 0


def test_a_video_that_is_not_sonar_says_so(tmp_path):
    def written(picture):
        path = tmp_path / "camera.avi"
        writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), 10, (160, 120))
        for _ in range(3):
            writer.write(picture)
        writer.release()
        return path

    colours = np.random.default_rng(0).integers(256, size=(6, 8, 3), dtype="u1")
    scene = cv2.resize(colours, (160, 120))
    with pytest.raises(Unreadable, match="not sonar"):
        open_recording(written(scene))
    for palette in (cv2.COLORMAP_BONE, cv2.COLORMAP_HOT):
        cropped = cv2.applyColorMap(scene[:, :, 0].copy(), palette)
        assert "may not be sonar" in said(open_recording(written(cropped)))
