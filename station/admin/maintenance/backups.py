"""Make and restore backups. Each is one SQLite file, whichever database it came from."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from station.admin.maintenance.copying import copy_station, is_empty
from station.admin.maintenance.integrity_check import check_station
from station.errors import Conflict, Invalid, NotFound, Unavailable
from station.store.database import Database
from station.store.database_errors import is_damage, is_out_of_room, plain_database_errors
from station.store.engine import database_name, database_url, open_engine
from station.store.schema import stored_format
from station.store.sqlite_files import SQLITE_ENDINGS, snapshot, whole_or_absent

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
    with _plain_errors(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        with whole_or_absent(target) as scratch:
            _write_checked_copy(db, scratch)
    if keep and into_folder:
        for old in sorted(set(destination.glob(_ANY_DATED)) - {target}, reverse=True)[keep - 1 :]:
            old.unlink()
    return target


def restore_backup(backup: Path, location: str, *, replace: bool = False) -> Path | None:
    """Fill a database from a backup, which is left untouched. Returns where what it held went."""
    if not backup.is_file():
        raise NotFound(f"there is no file {backup}")
    with _opened_backup(backup) as source:
        url = database_url(location)
        stamp = f"{source.clock():%Y%m%d-%H%M%S}"
        if url.get_backend_name() != "sqlite":
            return _fill(source, location, replace, backup.parent / f"before-restore-{stamp}.db")
        # A link must go on leading to the database.
        path = Path(str(url.database)).resolve()
        with _plain_errors(path):
            if not path.exists() or (replace and _is_damaged(path)):
                return _write_afresh(source, path, path.with_name(f"damaged-{stamp}-{path.name}"))
            return _fill(source, location, replace, path.with_name(f"before-restore-{stamp}.db"))


def _write_checked_copy(db: Database, scratch: Path) -> None:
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


@contextmanager
def _opened_backup(backup: Path) -> Iterator[Database]:
    """Open and check a copy of a backup, since opening an older one migrates it."""
    with _plain_errors(backup), TemporaryDirectory() as folder:
        scratch = Path(folder) / "backup.db"
        with _plain_errors(f"{backup} could not be copied to {scratch.parent.parent}"):
            for ending in ("", "-wal"):
                if Path(f"{backup}{ending}").exists():
                    shutil.copyfile(f"{backup}{ending}", f"{scratch}{ending}")
        try:
            source = Database(scratch)
        except Unavailable as failure:
            if not is_damage(failure):
                raise
            raise Invalid(f"{backup} is not a backup, or is damaged") from None
        with source:
            _require_sound(source, str(backup))
            with source.reading() as connection:
                if is_empty(connection):
                    raise Invalid(f"{backup} holds no station; nothing was restored")
            yield source


def _fill(source: Database, location: str, replace: bool, safety_copy: Path) -> Path | None:
    """Replace a sound database's rows in one transaction, so that its service may keep running."""
    is_held = _holds_station(location)
    if is_held and not replace:
        name = database_name(database_url(location))
        raise Conflict(f"{name} already holds a station; --replace backs it up and replaces it")
    with Database(location) as target:
        kept = back_up(target, safety_copy) if is_held else None
        try:
            copy_station(source, target, replace=is_held)
        except Unavailable as failure:
            if kept is None:
                raise
            if is_out_of_room(failure):
                kept.unlink()
                raise
            # A commit whose answer was lost may have gone through, so the copy has to stay.
            raise Unavailable(f"{failure}. What it held is also in {kept}") from failure
    return kept


def _holds_station(location: str) -> bool:
    """Look without opening a `Database`, which would migrate one that is then left alone."""
    url = database_url(location)
    with plain_database_errors(url):
        engine = open_engine(url)
        try:
            with engine.connect() as connection:
                stored_format(connection)
                return not is_empty(connection)
        finally:
            engine.dispose()


def _is_damaged(path: Path) -> bool:
    try:
        with Database(path) as db:
            return bool(check_station(db))
    except Unavailable as failure:
        if not is_damage(failure):
            raise
        return path.is_file()


def _write_afresh(source: Database, path: Path, aside: Path) -> Path | None:
    """Write a new file whole, and only then move any files that have its name to `aside`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    moved: dict[Path, Path] = {}
    try:
        with whole_or_absent(path) as scratch:
            snapshot(Path(source.name), scratch)
            if path.exists():
                shutil.copymode(path, scratch)
            # A log that stayed would be replayed into the new file.
            for ending in SQLITE_ENDINGS:
                old = Path(f"{path}{ending}")
                if old.exists():
                    moved[old] = old.rename(f"{aside}{ending}")
    except BaseException:
        for old, new in moved.items():
            new.replace(old)
        raise
    return next(iter(moved.values()), None)


def _require_sound(db: Database, name: str) -> None:
    if problems := check_station(db):
        raise Invalid(f"{name} is damaged, so it was not copied: {'; '.join(problems[:3])}")


@contextmanager
def _plain_errors(subject: Path | str) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        raise Unavailable(f"{subject}: {getattr(error, 'strerror', None) or error}") from error
