"""Sign people in and out. The secret of a sign-in lives in a cookie, and only its hash here."""

from datetime import timedelta
from typing import Any
from uuid import UUID, uuid4

from pydantic import Field
from sqlalchemy import Row, bindparam, delete, insert, select

from station.admin.people import Password, find_person, is_password, normalized_name, set_password
from station.admin.roles import Actor, Role
from station.admin.tokens import hash_secret, new_secret
from station.errors import Invalid, NotSignedIn, TooManyAttempts
from station.store.database import Database
from station.store.tables import people, sign_in_attempts, sign_ins
from station.validation import InputModel

SIGN_IN_LIFE = timedelta(days=30)

_WINDOW_MINUTES = 15
# The limit on a name is higher, so that one stranger cannot lock a crew out.
_TRIES_AS_ONE = 5
_TRIES_FROM_ADDRESS = 30
_TRIES_AT_NAME = 50

_LIVE = (
    select(people.c.id, people.c.name, people.c.role, people.c.sites)
    .join_from(sign_ins, people)
    .where(sign_ins.c.sha256 == bindparam("sha256"), sign_ins.c.expires_at > bindparam("now"))
    .where(people.c.disabled_at.is_(None))
)


class PasswordChange(InputModel):
    current: str = Field(max_length=200, repr=False)
    password: Password
    #: The new password typed a second time, if it was.
    again: str | None = Field(default=None, max_length=200, repr=False)


def sign_in(db: Database, name: str, password: str, address: str) -> str:
    """Check a name and password, and return the secret of a new sign-in."""
    person = _with_password(db, name, password, address)
    if person is None:
        raise NotSignedIn("the name or password is wrong")
    if person.disabled_at:
        raise NotSignedIn("this account is disabled; an admin can enable it")
    return start_sign_in(db, person.id)


def change_own_password(db: Database, secret: str, change: PasswordChange, address: str) -> None:
    """The sign-in with this secret goes on, and the person's others end."""
    actor = signed_in_person(db, secret)
    if change.again not in (None, change.password):
        raise Invalid.of_field("again", "the two new passwords differ")
    if _with_password(db, actor.name, change.current, address) is None:
        raise Invalid.of_field("current", "that is not your password")
    set_password(db, str(actor.person_id), change.password, staying=secret)


def _with_password(db: Database, name: str, password: str, address: str) -> Row[Any] | None:
    """The person, if the password is theirs. Wrong guesses are limited."""
    _count_attempt(db, hash_secret(normalized_name(name)), address)
    with db.reading() as connection:
        person = find_person(connection, name)
    if not is_password(password, person.password_hash if person else None):
        return None
    c = sign_in_attempts.c
    with db.writing() as connection:
        mine = c.name_sha256 == hash_secret(normalized_name(name)), c.address == address
        connection.execute(delete(sign_in_attempts).where(*mine))
    return person


def start_sign_in(db: Database, person_id: UUID) -> str:
    secret = new_secret()
    now = db.clock()
    row = {"sha256": hash_secret(secret), "person_id": person_id, "expires_at": now + SIGN_IN_LIFE}
    with db.writing() as connection:
        connection.execute(delete(sign_ins).where(sign_ins.c.expires_at <= now))
        connection.execute(insert(sign_ins), row)
    return secret


def sign_out(db: Database, secret: str) -> None:
    with db.writing() as connection:
        connection.execute(delete(sign_ins).where(sign_ins.c.sha256 == hash_secret(secret)))


def signed_in_person(db: Database, secret: str) -> Actor:
    row = db.first_row(_LIVE, {"sha256": hash_secret(secret), "now": db.clock()})
    if row is None:
        raise NotSignedIn("your sign-in has ended; sign in again")
    return Actor(row.name, Role(row.role), frozenset(row.sites) if row.sites else None, row.id)


def _count_attempt(db: Database, name_sha256: str, address: str) -> None:
    """Counted before the password is checked, so that guesses sent at once are limited too."""
    now = db.clock()
    c = sign_in_attempts.c
    with db.writing() as connection:
        old = c.tried_at < now - timedelta(minutes=_WINDOW_MINUTES)
        connection.execute(delete(sign_in_attempts).where(old))
        related = (c.name_sha256 == name_sha256) | (c.address == address)
        tries = connection.execute(select(c.name_sha256, c.address).where(related)).all()
        if (
            sum(tuple(each) == (name_sha256, address) for each in tries) >= _TRIES_AS_ONE
            or sum(each.address == address for each in tries) >= _TRIES_FROM_ADDRESS
            or sum(each.name_sha256 == name_sha256 for each in tries) >= _TRIES_AT_NAME
        ):
            raise TooManyAttempts(f"too many wrong passwords; wait {_WINDOW_MINUTES} minutes")
        attempt = {"id": uuid4(), "name_sha256": name_sha256, "address": address, "tried_at": now}
        connection.execute(insert(sign_in_attempts), attempt)
