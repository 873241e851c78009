"""Videos that another program has drawn on. The drawing is simulated, on scenes and real clips."""

import cv2
import numpy as np
import pytest

from ingest.recordings import open_recording
from station.detection import detect
from station.detection.grid import grids
from station.detection.simulation import Scene, Swimmer, simulate

SCALE = 0.016
APEX = (130, 500)  # column and row of the sonar, in a picture of 420 rows
COLOURS = [(0, 0, 255), (0, 255, 0), (255, 0, 255), (0, 220, 255), (255, 160, 0)]
GROUP = tuple(
    Swimmer.crossing(1.6 + 0.45 * n, 3.4 + n * 1.7 % 4, "left", 600 + 30 * n, 1.0) for n in range(6)
)


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    """Simulated: six fish as a grey fan, their true passages, and each frame's boxes."""
    path = tmp_path_factory.mktemp("group") / "group.aris"
    scene = Scene(GROUP, 5.5, 10, samples=400, range_start_m=1.4, range_end_m=7.9, speckle=9)
    truth = simulate(path, scene)
    recording = open_recording(path)
    ((_, _, grid),) = grids(recording, cell_m=0)
    columns, rows = np.meshgrid(np.arange(260), np.arange(420))
    places = grid.locate((columns - APEX[0]) * SCALE, (APEX[1] - rows) * SCALE)
    maps = [each.astype("f4") for each in places]
    frames = [cv2.remap(image, *maps, cv2.INTER_LINEAR) for image in recording.images()]
    boxes = [
        [
            (APEX[0] + x_m / SCALE, APEX[1] - y_m / SCALE, fish.length_mm / 1800 / SCALE, 8)
            for fish in GROUP
            for x_m, y_m in [fish.path(seconds)]
        ]
        for seconds in scene.frame_seconds
    ]
    return frames, truth, boxes


def coloured(frame, palette=None):
    if palette is None:
        return cv2.cvtColor(frame, cv2.COLOR_GRAY2BGR)
    return cv2.applyColorMap(frame, palette) * (frame > 0)[..., None]


def with_boxes(picture, boxes, style="boxes", colours=COLOURS):
    picture = picture.copy()
    for number, box in enumerate(boxes):
        x, y, wide, tall = map(round, box)
        colour = colours[number % len(colours)]
        ink = colour
        if style == "rings":
            cv2.ellipse(picture, (x, y), (wide + 6, tall + 4), 0, 0, 360, colour, 2, cv2.LINE_AA)
        else:
            thickness = 1 if style == "thin" else 2
            cv2.rectangle(picture, (x - wide, y - tall), (x + wide, y + tall), colour, thickness)
        if style == "tags":
            cv2.rectangle(picture, (x - wide, y - tall - 12), (x - wide + 40, y - tall), colour, -1)
            ink = (255, 255, 255)
        cv2.putText(picture, f"fish {number}", (x - wide, y - tall - 3), 0, 0.35, ink)
    return picture


def in_axes(picture, page, behind=0):
    """Set a picture off centre on a page, with axes, ticks, a title and a colour bar."""
    height, width = picture.shape[:2]
    picture = np.where(picture.any(axis=2, keepdims=True), picture, np.uint8(behind))
    sheet = cv2.copyMakeBorder(picture, 50, 70, 70, 130, cv2.BORDER_CONSTANT, value=(page,) * 3)
    ink = (0 if page > 128 else 255,) * 3
    cv2.rectangle(sheet, (69, 49), (70 + width, 50 + height), ink, 2)
    for row in range(50, 50 + height, 60):
        cv2.line(sheet, (62, row), (70, row), ink)
        cv2.putText(sheet, str(row), (25, row + 4), 0, 0.45, ink)
    cv2.putText(sheet, "North bank, tracks", (90, 35), 0, 0.7, ink, 2)
    sheet[50 : 50 + height, width + 100 : width + 125] = np.linspace(255, 0, height)[:, None, None]
    return sheet


def opened(path, pictures, scale=SCALE, rate=10):
    codec = cv2.VideoWriter.fourcc(*("MJPG" if path.suffix == ".avi" else "mp4v"))
    writer = cv2.VideoWriter(str(path), codec, rate, pictures[0].shape[1::-1])
    for picture in pictures:
        writer.write(picture)
    writer.release()
    return open_recording(path, scale)


def assert_the_group(recording, truth):
    targets = detect(recording, "left")
    assert [t.direction for t in targets] == ["up"] * len(truth)
    assert [t.frame for t in targets] == pytest.approx([fish.frame for fish in truth], abs=1)
    assert [t.range_m for t in targets] == pytest.approx([fish.range_m for fish in truth], abs=0.2)
    lengths_mm = [fish.length_mm for fish in truth]
    assert [t.length_mm for t in targets] == pytest.approx(lengths_mm, rel=0.15)


def is_painted(recording):
    return any("painted out" in problem.message for problem in recording.problems)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "style", "page", "behind"),
    [
        ("a.mp4", "boxes", 255, 0),
        ("a.avi", "thin", 0, 0),
        ("a.mp4", "tags", 255, 255),
        ("a.avi", "rings", 40, 40),
    ],
)
def test_a_group_is_counted_under_boxes_and_axes(group, tmp_path, name, style, page, behind):
    frames, truth, boxes = group
    pictures = [
        in_axes(with_boxes(coloured(frame), each, style), page, behind)
        for frame, each in zip(frames, boxes, strict=True)
    ]
    recording = opened(tmp_path / name, pictures)
    assert len(recording.problems) == 1
    assert is_painted(recording)
    assert recording.fan.half_angle_deg == pytest.approx(14, abs=1)
    assert_the_group(recording, truth)


def test_boxes_round_nothing_are_not_fish(group, tmp_path):
    frames, truth, boxes = group
    astray = [[(260 - x, y + 22, wide, 5) for x, y, wide, _ in each[:3]] for each in boxes]
    pictures = [with_boxes(coloured(f), each) for f, each in zip(frames, astray, strict=True)]
    assert_the_group(opened(tmp_path / "a.mp4", pictures), truth)


@pytest.mark.parametrize("palette", ["JET", "VIRIDIS", "HOT", "OCEAN", "INFERNO"])
def test_a_false_colour_palette_is_no_overlay(group, tmp_path, palette):
    pictures = [coloured(frame, getattr(cv2, f"COLORMAP_{palette}")) for frame in group[0]]
    assert opened(tmp_path / "a.mp4", pictures).problems == []


def test_fish_that_are_tinted_on_grey_are_no_overlay(group, tmp_path):
    bed = np.median(group[0], axis=0)
    pictures = [coloured(frame) for frame in group[0]]
    for picture, frame in zip(pictures, group[0], strict=True):
        picture[cv2.blur(frame - bed, (3, 3)) > 30] = (0, 200, 255)
    assert opened(tmp_path / "a.mp4", pictures).problems == []


@pytest.mark.long
@pytest.mark.parametrize("palette", ["VIRIDIS", "OCEAN"])
def test_boxes_on_false_colour_go_and_the_fish_stay(group, tmp_path, palette):
    frames, truth, boxes = group
    palette = getattr(cv2, f"COLORMAP_{palette}")
    pictures = [
        in_axes(with_boxes(coloured(frame, palette), each, colours=COLOURS[:3:2]), 255)
        for frame, each in zip(frames, boxes, strict=True)
    ]
    recording = opened(tmp_path / "a.avi", pictures)
    assert is_painted(recording)
    assert_the_group(recording, truth)


def test_far_water_too_dark_to_change_is_not_cut_off(group, tmp_path):
    frames = [frame.copy() for frame in group[0][:15]]
    for frame in frames:
        frame[:120] = 0
    recording = opened(tmp_path / "a.avi", [in_axes(coloured(frame), 255) for frame in frames])
    assert recording.range_end_m == pytest.approx(APEX[1] * SCALE, abs=0.25)


def test_axes_round_something_else_show_no_fan(tmp_path):
    noise = np.random.default_rng(0).integers(40, 200, (12, 200, 160), "u1")
    recording = opened(tmp_path / "a.avi", [in_axes(coloured(frame), 255) for frame in noise])
    assert "no fan shows" in recording.problems[0].message


def test_the_real_false_colour_clip_is_left_alone(data):
    assert not is_painted(open_recording(data / "clips" / "chilko-smolts.mov"))


# The crossing and the fish's path are model-labelled.
@pytest.mark.long
def test_the_real_salmon_is_counted_under_boxes_and_axes(data, tmp_path):
    plain = open_recording(data / "clips" / "salmon-computer-vision_test.mp4", 0.01)
    pictures = []
    for number, frame in enumerate(plain.images()):
        x = np.interp(number, [0, 17, 35, 52, 70], [222, 257, 308, 369, 439])
        y = np.interp(number, [0, 17, 35, 52, 70], [524, 479, 435, 421, 403])
        boxes = [(x, y, 34, 18), (450 - 4 * number, 250, 30, 10), (200 + 3 * number, 700, 25, 9)]
        pictures.append(in_axes(with_boxes(coloured(frame), boxes), 255))
    recording = opened(tmp_path / "a.mp4", pictures, 0.01, rate=24)
    (fish,) = detect(recording, "right")
    (unmarked,) = detect(plain, "right")
    assert (fish.direction, fish.frame) == ("up", pytest.approx(37, abs=3))
    assert fish.range_m == pytest.approx(unmarked.range_m, rel=0.03)
    assert fish.length_mm == pytest.approx(unmarked.length_mm, rel=0.15)
