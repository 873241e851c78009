from datetime import datetime, timedelta

import cv2
import numpy as np
import pytest

from ingest.problems import Unreadable
from ingest.recordings import open_recording


def write_video(path, count=12):
    """A fan with its apex at column 80, row 220, that brightens frame by frame."""
    corners = np.array([(80, 220), (10, 0), (150, 0)])
    pictures = [
        cv2.fillPoly(np.zeros((200, 160, 3), "u1"), [corners], (60 + 12 * (n % 15),) * 3)
        for n in range(count)
    ]
    if path.suffix == ".gif":
        animation = cv2.Animation()
        animation.frames, animation.durations = pictures, [100] * count
        assert cv2.imwriteanimation(str(path), animation)
        return path
    codec = cv2.VideoWriter.fourcc(*{".avi": "MJPG", ".mp4": "mp4v"}[path.suffix])
    writer = cv2.VideoWriter(str(path), codec, 10, (160, 200))
    for picture in pictures:
        writer.write(picture)
    writer.release()
    return path


@pytest.mark.parametrize("suffix", ["avi", "mp4", "gif"])
def test_video_opens_without_a_scale_or_a_clock(tmp_path, suffix):
    found = open_recording(write_video(tmp_path / f"clip.{suffix}"))
    assert (found.kind, found.sonar, found.frames, found.problems) == ("video", None, 12, [])
    assert (found.start, found.end, found.range_end_m, found.watched) == (None, None, None, [])
    assert found.seconds_watched == pytest.approx(1.2)
    assert next(found.images(slice(5, 6)))[20:80, 70:90].mean() == pytest.approx(120, abs=6)


def test_start_comes_from_the_name_and_range_from_the_fan(tmp_path):
    found = open_recording(write_video(tmp_path / "north_2024-07-20_081500.avi"), 0.05)
    assert found.start == datetime(2024, 7, 20, 8, 15) == found.end - timedelta(seconds=1.2)
    assert (found.range_start_m, found.range_end_m) == pytest.approx((1, 11), abs=0.5)


def test_a_far_frame_is_found_by_seeking(tmp_path):
    found = open_recording(write_video(tmp_path / "long.mp4", 560))
    assert next(found.images(slice(545, 546)))[50, 80] == pytest.approx(120, abs=6)


def test_a_cut_off_video_keeps_its_frames(tmp_path):
    path = write_video(tmp_path / "clip.avi", 40)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    found = open_recording(path)
    assert 10 < found.frames < 25
    assert "frame count is 40" in found.problems[0].message


@pytest.mark.parametrize("scale", [0, -1, float("nan"), float("inf")])
def test_an_impossible_scale_is_refused(tmp_path, scale):
    with pytest.raises(Unreadable, match="metres per pixel"):
        open_recording(write_video(tmp_path / "clip.avi"), scale)


@pytest.mark.parametrize("suffix", ["avi", "mp4", "gif"])
def test_damaged_video_gives_frames_or_a_refusal(tmp_path, opened, suffix):
    whole = write_video(tmp_path / f"clip.{suffix}").read_bytes()
    random = np.random.default_rng(1)
    for trial in range(20):
        content = np.frombuffer(whole, "u1").copy()
        content[random.integers(12, len(content), 20)] = random.integers(256, size=20)
        try:
            found = opened(
                content[: random.integers(len(content)) if trial % 2 else None].tobytes()
            )
            assert len(list(found.images())) == found.frames
        except Unreadable as refusal:
            assert "video" in str(refusal)
