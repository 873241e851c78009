"""Read sonar video (AVI, MP4, GIF), already drawn as a fan with the sonar at the bottom."""

import os
import re
from array import array
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from ingest.problems import Problem, Unreadable
from ingest.recordings.overlays import Colour, Overlay, drawn_colours, learn_overlay
from ingest.recordings.recording import Fan, Image, Recording
from ingest.recordings.timeline import repair_timestamps, time_watched
from ingest.recordings.video_fan import Inset, fan_on_black, inset_fan

MAX_PIXELS = 4096 * 2304
_SEEK_BEYOND = 500  # frames; nearer ones are decoded in turn, which is exact in every codec
_SEEK_EARLY_S = 2.0
_FIRST_FRAMES = 10  # in which a fan on black is looked for
_OVERLAY_STEP = 10  # frames from one look for an overlay to the next, or a second if that is more
_SPREAD_FRAMES = 13  # from which an inset fan and an overlay are learnt
_Pictures = Callable[[NDArray[np.int64]], Iterator[Image]]
_TIME_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_]?(\d\d)[-_]?(\d\d)[-_T ]?(\d\d)[-_:.]?(\d\d)[-_:.]?(\d\d)(?!\d)"
)


def start_in_name(name: str) -> datetime | None:
    """Read a date and time, to the second, from a file's name.

    >>> start_in_name("north_2024-07-20_081500.mp4")
    datetime.datetime(2024, 7, 20, 8, 15)
    """
    for match in _TIME_IN_NAME.finditer(name):
        with suppress(ValueError):
            return datetime.strptime(" ".join(match.groups()), "%Y %m %d %H %M %S")
    return None


def _open(capture: cv2.VideoCapture, path: Path) -> None:
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")  # damage is reported as problems
    try:
        name = str(path).encode().decode()  # OpenCV crashes on a name that is not Unicode
    except UnicodeError:
        raise Unreadable("the video's path has characters that cannot be read; rename it") from None
    if not capture.open(name, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, 1]):
        raise Unreadable("the video cannot be opened: it is cut off, damaged or unsupported")


@contextmanager
def _capture(path: Path) -> Iterator[cv2.VideoCapture]:
    capture = cv2.VideoCapture()
    try:
        _open(capture, path)
        yield capture
    except cv2.error as error:
        raise Unreadable(f"the video cannot be decoded: {error.err}") from error
    finally:
        capture.release()


def _picture(capture: cv2.VideoCapture, shape: tuple[int, int]) -> Image:
    decoded, picture = capture.retrieve()
    if not decoded or picture.shape[:2] != shape:
        raise Unreadable("a frame of the video is damaged, or changes size")
    return np.asarray(picture, np.uint8)


def _grey(picture: Image) -> Image:
    return np.asarray(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), np.uint8)


def _pictures(
    path: Path, shape: tuple[int, int], stamps_s: NDArray | None, numbers: NDArray[np.int64]
) -> Iterator[Image]:
    """Read frames in colour. `stamps_s` are their timestamps, given only if all are distinct."""
    with _capture(path) as capture:
        grabbed = -1
        for number in map(int, numbers):
            is_far = stamps_s is not None and number - grabbed > _SEEK_BEYOND
            if is_far or number < grabbed:
                grabbed = _seek(capture, path, stamps_s, number)
            while grabbed < number:
                if not capture.grab():
                    raise Unreadable(f"frame {grabbed + 1} of the video cannot be decoded")
                grabbed += 1
            yield _picture(capture, shape)


def _seek(capture: cv2.VideoCapture, path: Path, stamps_s: NDArray | None, number: int) -> int:
    """Grab a frame at or before `number`, and say which; -1 is a fresh start.

    OpenCV seeks as if the rate were steady, so only the stamp tells where it has landed.
    """
    if stamps_s is not None:
        capture.set(cv2.CAP_PROP_POS_MSEC, 1000 * max(stamps_s[number] - _SEEK_EARLY_S, 0))
        if capture.grab():
            stamp_s = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            landed = int(np.searchsorted(stamps_s, stamp_s))
            if landed <= number and stamps_s[landed] == stamp_s:
                return landed
    _open(capture, path)
    return -1


@dataclass(frozen=True)
class _Layout:
    """Where the river is in a video's picture, and what is drawn over it."""

    fan: Fan
    inset: Inset | None = None
    overlay: Overlay | None = None

    def read(self, pictures: _Pictures, numbers: NDArray[np.int64]) -> Iterator[Image]:
        """Read frames in grey, showing only the river."""
        for picture in pictures(numbers):
            river = self.inset.cut(picture) if self.inset else picture
            yield self.overlay.painted_out(river) if self.overlay else _grey(river)


def _find_layout(
    pictures: _Pictures, frames: int, brightest: Image, colours: set[Colour]
) -> _Layout:
    """Find the fan and the overlay. With no fan, take the sonar to be at the bottom middle."""
    fan = fan_on_black(brightest)
    if fan and not colours:
        return _Layout(fan)
    numbers = np.unique(np.linspace(0, frames - 1, _SPREAD_FRAMES).astype(np.int64))
    spread: list[Image] = []
    with suppress(Unreadable):  # a damaged frame is reported when it is read
        spread.extend(pictures(numbers))
    inset = inset_fan([_grey(picture) for picture in spread]) if spread and not fan else None
    if inset:
        fan = inset.fan
        spread = [inset.cut(picture) for picture in spread]
    overlay = learn_overlay(spread, colours) if spread and colours else None
    height, width = brightest.shape
    return _Layout(fan or Fan(width, height, (width - 1) / 2, height - 0.5, None), inset, overlay)


def open_video(path: Path, metres_per_pixel: float | None) -> Recording:
    problems = []
    stamps = array("d")
    with _capture(path) as capture:
        shape = (
            int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT)),
            int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)),
        )
        if min(shape) < 16 or shape[0] * shape[1] > MAX_PIXELS:
            raise Unreadable(f"a picture of {shape[1]} by {shape[0]} pixels is not sonar video")
        claimed = capture.get(cv2.CAP_PROP_FRAME_COUNT)
        rate = capture.get(cv2.CAP_PROP_FPS)
        brightest = np.zeros(shape, np.uint8)
        colours: set[Colour] = set()
        overlay_step = round(rate) if _OVERLAY_STEP < rate <= 100 else _OVERLAY_STEP
        while capture.grab():
            if len(stamps) < _FIRST_FRAMES:
                picture = _picture(capture, shape)
                np.maximum(brightest, _grey(picture), out=brightest)
            if len(stamps) % overlay_step == 0:
                with suppress(Unreadable):  # a damaged frame is reported when it is read
                    colours |= drawn_colours(_picture(capture, shape))
            stamps.append(capture.get(cv2.CAP_PROP_POS_MSEC) / 1000)
    if not stamps:
        raise Unreadable("no frame of the video can be decoded")
    if claimed > len(stamps):
        claim = f"the header's frame count is {claimed:.0f}"
        problems.append(Problem(None, f"{claim}, but only {len(stamps)} frames can be decoded"))
    numbers = np.arange(len(stamps))
    stamps_s = np.asarray(stamps)
    mended = repair_timestamps(stamps_s, rate, problems)
    if mended is not None and mended[-1] - mended[0] < 1e7:
        seconds = mended - mended[0]
    else:
        if not 0.1 <= rate <= 1000:
            raise Unreadable("the video has neither time stamps nor a frame rate")
        seconds = numbers / rate
        why = "the time stamps are unusable, so frames are timed by the rate and no gap can show"
        problems.append(Problem(None, why))
    period, watched = time_watched(numbers, seconds, rate, problems)
    pictures = partial(_pictures, path, shape, stamps_s if (np.diff(stamps_s) > 0).all() else None)
    layout = _find_layout(pictures, len(numbers), brightest, colours)
    fan = layout.fan
    problems += check_is_sonar(picture, fan)
    if layout.overlay:
        why = "coloured boxes or labels are drawn on the video; they were painted out"
        problems.append(Problem(None, f"{why}, and any fish that they hid is missed"))
    scale = metres_per_pixel
    return Recording(
        path=path,
        kind="video",
        sonar=None,
        start=start_in_name(path.name),
        frame_numbers=numbers,
        frame_seconds=seconds,
        frame_period_s=period,
        watched_s=watched,
        problems=problems,
        _read=partial(layout.read, pictures),
        range_start_m=None if scale is None else max(fan.apex_row - fan.height, 0) * scale,
        range_end_m=None if scale is None else fan.apex_row * scale,
        fan=fan,
        metres_per_pixel=scale,
    )


#: How far a typical pixel's colour lies from that of others as bright, in levels of 0-255.
_MOST_STRAY_COLOUR = 8
_SHADES = 32


def check_is_sonar(picture: Image, fan: Fan) -> list[Problem]:
    """Refuse a colour picture with no fan, and warn of any other picture that has none."""
    if fan.half_angle_deg is not None:
        return []
    if _stray_colour(picture) > _MOST_STRAY_COLOUR:
        raise Unreadable("the video is not sonar: it shows no fan, and is in natural colour")
    why = (
        "no fan shows, so this may not be sonar video; if it is, the sonar was taken to be at the "
        "bottom middle of the picture"
    )
    return [Problem(None, why)]


def _stray_colour(picture: Image) -> float:
    """Measure how far colour varies at one brightness: little for a sonar, much for a camera."""
    pixels = cv2.cvtColor(picture[::3, ::3], cv2.COLOR_BGR2YCrCb).reshape(-1, 3).astype(float)
    shade = pixels[:, 0] // (256 / _SHADES)
    colour = pixels[:, 1:]
    for each in np.unique(shade):
        colour[shade == each] -= np.median(colour[shade == each], axis=0)
    return float(np.median(np.hypot(*colour.T)))
