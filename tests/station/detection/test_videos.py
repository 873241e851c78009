"""Fans drawn as video: simulated ones in each container, then the real clips."""

import cv2
import numpy as np
import pytest
from PIL import Image

from ingest.problems import Unreadable
from ingest.recordings import open_recording
from station.detection import Target, detect, fan_frame

HEIGHT = 500


@pytest.fixture(scope="module")
def fans(two_fish):
    """The frames of `two_fish` as pictures, with their scale."""
    geometry = fan_frame(two_fish, 0, HEIGHT).geometry
    pixels = np.meshgrid(np.arange(geometry.width // 2 * 2), np.arange(HEIGHT))
    x_m, y_m = geometry.to_metres(*pixels)
    window = two_fish.windows[0]
    angles_deg = np.degrees(np.arctan2(x_m, y_m))
    columns = np.interp(angles_deg, two_fish.beam_angles_deg, range(96), -5, -5).astype("f4")
    rows = ((np.hypot(x_m, y_m) - window.start_m) / window.step_m).astype("f4")
    pictures = [cv2.remap(image, columns, rows, cv2.INTER_LINEAR) for image in two_fish.images()]
    return pictures, geometry.metres_per_pixel


def write(path, pictures, rate):
    if path.suffix == ".gif":
        first, *rest = map(Image.fromarray, pictures)
        first.save(path, save_all=True, append_images=rest, duration=1000 / rate, optimize=False)
        return path
    codec = cv2.VideoWriter.fourcc(*("MJPG" if path.suffix == ".avi" else "mp4v"))
    writer = cv2.VideoWriter(str(path), codec, rate, pictures[0].shape[::-1])
    for picture in pictures:
        writer.write(cv2.cvtColor(picture, cv2.COLOR_GRAY2BGR))
    writer.release()
    return path


def assert_two_fish(path, scale, frames=(30, 60), slack=1):
    targets = detect(open_recording(path, scale), "left")
    assert [t.direction for t in targets] == ["up", "down"]
    assert [t.frame for t in targets] == pytest.approx(frames, abs=slack)
    # Range is measured from the apex of the fan, which is itself estimated.
    assert [t.range_m for t in targets] == pytest.approx([5, 8], rel=0.03)
    assert [t.length_mm for t in targets] == pytest.approx([800, 550], abs=50)


@pytest.mark.long
@pytest.mark.parametrize(
    ("name", "rate"), [("a.avi", 10), ("a.gif", 10), ("a.mov", 10), ("a.mp4", 20), ("a.mov", 60)]
)
def test_the_same_fish_in_any_container_at_any_pace(fans, tmp_path, name, rate):
    pictures, scale = fans
    assert_two_fish(write(tmp_path / name, pictures, rate), scale)


def test_a_video_needs_a_scale_and_may_have_no_time(fans, tmp_path):
    pictures, scale = fans
    path = write(tmp_path / "a.avi", pictures[10:50], 10)
    (target,) = detect(open_recording(path, scale), "left")
    assert Target.from_json(target.to_json()).time is None
    with pytest.raises(Unreadable, match="metres-per-pixel"):
        detect(open_recording(path), "left")


@pytest.mark.long
def test_a_screen_capture_that_shows_each_frame_three_times(fans, tmp_path):
    pictures, scale = fans
    repeated = [picture for picture in pictures for _ in range(3)]
    assert_two_fish(write(tmp_path / "a.avi", repeated, 30), scale, (91, 181), slack=4)


def test_burnt_in_labels_are_not_fish(fans, tmp_path):
    pictures, scale = fans
    labelled = [picture.copy() for picture in pictures]
    middle = labelled[0].shape[1] // 2
    for number, picture in enumerate(labelled):
        words = [
            (f"08:15:{number / 10:04.1f}", (middle - 35, 60)),  # a clock, over the river
            ("north", (3 * number - 30, HEIGHT - 12)),  # a caption that scrolls past the sonar
            *((f"{n}.0", (middle + 120 - 20 * n, 100 * n)) for n in range(1, 5)),
        ]
        for text, place in words:
            cv2.putText(picture, text, place, cv2.FONT_HERSHEY_SIMPLEX, 0.4, 255)
    assert_two_fish(write(tmp_path / "a.avi", labelled, 10), scale)


def crossings(data, name, scale, upstream):
    """Each target's frame, and the side that it swam toward."""
    targets = detect(open_recording(data / "clips" / name, scale), upstream)
    downstream = "left" if upstream == "right" else "right"
    return [(t.frame, upstream if t.direction == "up" else downstream) for t in targets]


# The counts are model-labelled. The clips do not say which way their rivers flow.
@pytest.mark.parametrize("upstream", ["left", "right"])
class TestRealClips:
    @pytest.mark.long
    @pytest.mark.parametrize("scale", [0.01, 0.02])
    def test_one_salmon(self, data, upstream, scale):
        found = crossings(data, "salmon-computer-vision_test.mp4", scale, upstream)
        assert found == [(pytest.approx(37, abs=3), "right")]

    @pytest.mark.long
    @pytest.mark.parametrize("scale", [0.01, 0.02])
    def test_lampreys_go_left(self, data, upstream, scale):
        sides = [side for _, side in crossings(data, "lamprey1.avi", scale, upstream)]
        assert 1 <= len(sides) <= 3
        assert set(sides) == {"left"}

    @pytest.mark.long
    @pytest.mark.parametrize("scale", [0.01, 0.02])
    def test_streaks_are_not_fish(self, data, upstream, scale):
        # No count is established for this one, and one slow swimmer may count.
        assert len(crossings(data, "lamprey3.avi", scale, upstream)) <= 1

    def test_one_faint_fish_among_others_that_hold(self, data, upstream):
        found = crossings(data, "lamprey4.avi", 0.013, upstream)
        assert found == [(pytest.approx(33, abs=3), "left")]

    def test_fish_that_hold_do_not_cross(self, data, upstream):
        assert crossings(data, "lamprey5.avi", 0.01, upstream) == []

    @pytest.mark.long
    def test_sped_up_smolts_are_no_salmon(self, data, upstream):
        assert crossings(data, "chilko-smolts.mov", 0.0098, upstream) == []
