"""Back up a laptop's database, which its service does every six hours."""

import logging
import threading
import time

from api.laptop.folder import LaptopFolder, run_python
from station.errors import StationError

_EVERY_S = 6 * 3600
_KEPT = 56  # two weeks' worth
_LOOK_EVERY_S = 600

_log = logging.getLogger("station.backup")


def back_up(laptop: LaptopFolder, settings: dict[str, str]) -> str:
    """Write a checked backup, and give its path."""
    path = run_python(["api", "db", "backup", f"--keep={_KEPT}"], settings, "no backup was made")
    laptop.path.mkdir(parents=True, exist_ok=True)
    laptop.last_backup.write_text(path, encoding="utf-8")
    return path


def is_backup_due(laptop: LaptopFolder) -> bool:
    if not laptop.last_backup.exists():
        return True
    # A clock that was set back must not put backups off.
    return abs(time.time() - laptop.last_backup.stat().st_mtime) >= _EVERY_S


def keep_backing_up(laptop: LaptopFolder, ended: threading.Event) -> None:
    settings = laptop.settings()
    while not ended.wait(_LOOK_EVERY_S):
        try:
            if is_backup_due(laptop):
                _log.info("backed up to %s", back_up(laptop, settings))
        except (StationError, OSError) as error:
            _log.error("%s", error)
