"""Whether a video looks like a sonar's."""

import cv2
import numpy as np

from ingest.problems import Problem, Unreadable
from ingest.recordings.recording import Fan, Image

#: How far a typical pixel's colour lies from that of others as bright, in levels of 0-255.
_MOST_STRAY_COLOUR = 8
_SHADES = 32


def check_is_sonar(picture: Image, fan: Fan) -> list[Problem]:
    """Refuse a colour picture with no fan, and doubt any other picture that has none."""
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
    """A sonar's palette gives each brightness one colour. A camera's picture does not."""
    pixels = cv2.cvtColor(picture[::3, ::3], cv2.COLOR_BGR2YCrCb).reshape(-1, 3).astype(float)
    shade = pixels[:, 0] // (256 / _SHADES)
    colour = pixels[:, 1:]
    for each in np.unique(shade):
        colour[shade == each] -= np.median(colour[shade == each], axis=0)
    return float(np.median(np.hypot(*colour.T)))
