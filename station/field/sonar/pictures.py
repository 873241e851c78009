"""Draw pictures of a stored recording, for its review."""

from base64 import b64encode
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import UUID

from ingest import Unreadable
from station.cache.steps import Versioned
from station.errors import NotFound
from station.field.sonar.proposals import detected_recording
from station.store.database import Database
from station.store.sites import find_site

if TYPE_CHECKING:
    from ingest.recordings import Recording

#: An echogram has a column for each frame, so a long recording comes in pages.
PAGE_FRAMES = 1000

Picture = dict[str, Any]


def echogram_page(db: Database, site: str, import_id: UUID, page: int) -> Picture:
    def draw(recording: "Recording", _: dict[str, Any]) -> Picture:
        from station.detection import echogram

        drawn = echogram(recording, page * PAGE_FRAMES, (page + 1) * PAGE_FRAMES - 1)
        pages = int(recording.frame_numbers[-1]) // PAGE_FRAMES + 1
        return _with_image(asdict(drawn), "png") | {"pages": pages}

    return _picture(db, site, import_id, draw)


def clip(
    db: Database, site: str, import_id: UUID, proposal: int | None, frame: int, range_m: float
) -> Picture:
    """Draw a few seconds around a proposal or, without one, around a frame and range."""

    def draw(recording: "Recording", result: dict[str, Any]) -> Picture:
        from station.detection import Target, fan_clip

        if proposal is None:
            return _with_image(asdict(fan_clip(recording, (frame, range_m))), "jpeg")
        if proposal >= len(result["targets"]):
            raise NotFound("the recording has no such proposal")
        return _with_image(
            asdict(fan_clip(recording, Target.from_json(result["targets"][proposal]))), "jpeg"
        )

    return _picture(db, site, import_id, draw)


def _picture(
    db: Database, site: str, import_id: UUID, draw: Callable[["Recording", dict[str, Any]], Picture]
) -> Picture:
    with db.reading() as connection:
        found = detected_recording(connection, find_site(connection, site).id, import_id)
    result: dict[str, Any] = found.result | {"targets": found.proposals}
    path = Path(result["path"])
    try:
        scale = result["metres_per_pixel"]
        file = Versioned(path, (str(path), path.stat().st_mtime_ns, scale))
        recording = db.cache.about(site)(_opened, file)
        if (recording.frames, recording.start and recording.start.isoformat()) != (
            result["frames"],
            result["start"],
        ):
            raise Unreadable("it is not the file that was imported")
        return draw(recording, result)
    except (OSError, Unreadable) as error:
        raise NotFound(
            f"the recording at {path} cannot be shown: {getattr(error, 'strerror', error)}. "
            "Connect its drive, or import it from where it is now"
        ) from None


def _opened(file: Versioned[Path]) -> "Recording":
    from ingest.recordings import open_recording

    _, _, metres_per_pixel = file.version
    return open_recording(file.source, metres_per_pixel)


def _with_image(picture: Picture, kind: str) -> Picture:
    image = f"data:image/{kind};base64,{b64encode(picture.pop(kind)).decode()}"
    return picture | {"image": image}
