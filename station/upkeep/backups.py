"""Backups. One is a single SQLite file, whichever database it was taken from."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from station.errors import Conflict, Invalid, NotFound, Unavailable
from station.store.database import Database
from station.store.engine import database_url
from station.store.sqlite_files import snapshot, whole_or_absent
from station.upkeep.checking import check_station
from station.upkeep.copying import copy_station, is_empty

_DATED = "station-%Y%m%d-%H%M%S.db"
_ANY_DATED = f"station-{'[0-9]' * 8}-{'[0-9]' * 6}.db"


def back_up(db: Database, destination: Path, keep: int | None = None) -> Path:
    """Write a checked backup to a new file or, under a dated name, into a folder.

    `keep` then removes all but that many of the folder's dated backups.
    """
    into_folder = destination.is_dir() or not destination.suffix
    target = destination / db.clock().strftime(_DATED) if into_folder else destination
    if target.exists():
        raise Conflict(f"{target} exists, and a backup never overwrites; name another")
    with _plain_errors(target), whole_or_absent(target) as scratch:
        target.parent.mkdir(parents=True, exist_ok=True)
        if db.is_sqlite:
            snapshot(Path(db.name), scratch)
        else:
            scratch.touch(0o600)
        with Database(scratch) as copy:
            if not db.is_sqlite:
                copy_station(db, copy)
            _require_sound(copy, db.name)
        with closing(sqlite3.connect(scratch)) as finished:
            finished.execute("PRAGMA journal_mode = DELETE")
    if keep and into_folder:
        for old in sorted(set(destination.glob(_ANY_DATED)) - {target}, reverse=True)[keep - 1 :]:
            old.unlink()
    return target


def restore(backup: Path, location: str, *, replace: bool = False) -> Path | None:
    """Fill a database from a backup, which is left untouched. Returns where what it held went."""
    if not backup.is_file():
        raise NotFound(f"there is no file {backup}")
    with _plain_errors(backup), TemporaryDirectory() as folder:
        # A copy, since opening an older backup migrates it.
        scratch = Path(folder) / "backup.db"
        for ending in ("", "-wal"):
            if Path(f"{backup}{ending}").exists():
                shutil.copyfile(f"{backup}{ending}", f"{scratch}{ending}")
        try:
            source = Database(scratch)
        except Unavailable:
            raise Invalid(f"{backup} is not a backup, or is damaged") from None
        with source:
            _require_sound(source, str(backup))
            with source.reading() as connection:
                if is_empty(connection):
                    raise Invalid(f"{backup} holds no station; nothing was restored")
            return _fill(source, location, replace, backup.parent)


def _fill(source: Database, location: str, replace: bool, folder: Path) -> Path | None:
    url, stamp = database_url(location), f"{source.clock():%Y%m%d-%H%M%S}"
    kept = None
    if replace and url.get_backend_name() == "sqlite" and _is_damaged(location):
        kept = _set_aside(Path(str(url.database)), stamp)
    with Database(location) as target:
        with target.reading() as connection:
            is_held = not is_empty(connection)
        if is_held and not replace:
            raise Conflict(
                f"{target.name} already holds a station; --replace backs it up and replaces it"
            )
        if is_held:
            beside = Path(target.name).parent if target.is_sqlite else folder
            kept = back_up(target, beside / f"before-restore-{stamp}.db")
        copy_station(source, target, replace=replace)
    return kept


def _is_damaged(location: str) -> bool:
    try:
        with Database(location) as db:
            return bool(check_station(db))
    except Unavailable:
        return Path(str(database_url(location).database)).is_file()


def _set_aside(path: Path, stamp: str) -> Path:
    aside = path.with_name(f"damaged-{stamp}-{path.name}")
    for ending in ("", "-wal", "-shm"):
        if Path(f"{path}{ending}").exists():
            Path(f"{path}{ending}").rename(f"{aside}{ending}")
    return aside


def _require_sound(db: Database, name: str) -> None:
    if problems := check_station(db):
        raise Invalid(f"{name} is damaged, so it was not copied: {'; '.join(problems[:3])}")


@contextmanager
def _plain_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise Unavailable(f"{path}: {getattr(error, 'strerror', None) or error}") from error
