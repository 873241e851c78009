import cv2
import numpy as np
import pytest

from station.detection import detect, echogram, fan_clip, fan_frame


def decoded(content):
    return cv2.imdecode(np.frombuffer(content, "u1"), cv2.IMREAD_GRAYSCALE)


def brightness(picture, geometry, x_m, y_m):
    x, y = map(int, geometry.to_pixel(x_m, y_m))
    return picture[y - 1 : y + 2, x - 5 : x + 6].mean()


@pytest.mark.parametrize("max_width", [2400, 30])
def test_echogram_shows_the_fish_and_not_the_bed(two_fish, max_width):
    drawn = echogram(two_fish, max_width=max_width)
    picture = decoded(drawn.png)
    assert picture.shape == (drawn.height, drawn.width) == (drawn.height, min(max_width, 100))
    x, y = drawn.to_pixel(30, 5)
    assert picture[int(y), int(x)] > 200
    assert picture.mean() < 12
    assert drawn.from_pixel(x, y) == (30, pytest.approx(5))


def test_echogram_of_a_part(two_fish):
    assert echogram(two_fish, 40, 69).column_frames == tuple(range(40, 70))
    with pytest.raises(ValueError, match="before"):
        echogram(two_fish, 50, 20)


def test_fan_view_puts_the_fish_on_its_true_side(two_fish):
    drawn = fan_frame(two_fish, 20)  # a second before it crosses leftward at 0.8 m/s
    picture, geometry = decoded(drawn.png), drawn.geometry
    assert picture.shape == (900, geometry.width)
    assert brightness(picture, geometry, 0.8, 5) > brightness(picture, geometry, -0.8, 5) + 50
    assert geometry.to_metres(*geometry.to_pixel(0.8, 5)) == pytest.approx((0.8, 5))


def test_clip_pauses_on_the_measured_line(two_fish):
    target = detect(two_fish, "left")[0]
    clip = fan_clip(two_fish, target)
    assert clip.frames[clip.key_tile] == target.line.frame
    row, column = divmod(clip.key_tile, clip.columns)
    tile = decoded(clip.jpeg)[row * clip.geometry.height :, column * clip.geometry.width :]
    x_m, y_m = np.mean([target.line.start_m, target.line.end_m], axis=0)
    on, off = (brightness(tile, clip.geometry, x_m, y_m - out) for out in (0, 0.3))
    assert on > off + 50


@pytest.mark.parametrize("frame", [0, 99])
def test_clip_at_either_end_of_a_recording(two_fish, frame):
    clip = fan_clip(two_fish, (frame, 7.0))
    assert clip.frames[clip.key_tile] == frame
