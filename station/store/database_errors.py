"""Explain why a database failed, and whether it is damaged or only unusable just now."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import URL, exc

from station.errors import Conflict, Unavailable
from station.store.engine import database_name

# SQLITE_ERROR is what a missing table or column gives.
_SQLITE_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)
_SQLITE_NO_ROOM = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR_WRITE)
_PRIMARY_CODE = 0xFF
_POSTGRES_DAMAGE = ("XX001", "XX002")
_POSTGRES_NO_ROOM = "53100"
_INSUFFICIENT_PRIVILEGE = "42501"  # PostgreSQL's code


@contextmanager
def plain_database_errors(url: URL) -> Iterator[None]:
    """Turn a driver's errors into refusals that name the database."""
    try:
        yield
    except exc.IntegrityError as error:
        raise Conflict("someone else stored the same thing just now; try again") from error
    except (exc.ProgrammingError, exc.DataError) as error:
        if getattr(error.orig, "sqlstate", None) != _INSUFFICIENT_PRIVILEGE:
            raise
        cause = str(error.orig).partition("\n")[0]
        raise Unavailable(
            f"the database {database_name(url)} cannot be used: {cause}. Its user must own it: "
            "ALTER DATABASE name OWNER TO user"
        ) from error
    except (exc.DBAPIError, exc.TimeoutError, sqlite3.DatabaseError, OSError) as error:
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        raise Unavailable(f"the database {database_name(url)} cannot be used: {cause}") from error


def is_damage(failure: Unavailable) -> bool:
    """Say whether the contents are at fault, and not a full disk, a lock or a permission."""
    cause = _driver_error(failure)
    if isinstance(cause, sqlite3.DatabaseError):
        # The driver gives no code for stored text that it cannot decode.
        code = getattr(cause, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT)
        return code & _PRIMARY_CODE in _SQLITE_DAMAGE
    return getattr(cause, "sqlstate", None) in _POSTGRES_DAMAGE


def is_out_of_room(failure: Unavailable) -> bool:
    """Say whether a write found no room, so that its transaction was certainly undone."""
    cause = _driver_error(failure)
    if isinstance(cause, sqlite3.DatabaseError):
        return getattr(cause, "sqlite_errorcode", None) in _SQLITE_NO_ROOM
    return getattr(cause, "sqlstate", None) == _POSTGRES_NO_ROOM


def _driver_error(failure: Unavailable) -> BaseException | None:
    return getattr(failure.__cause__, "orig", failure.__cause__)
