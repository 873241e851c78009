"""Signing in and out. The secret of a sign-in lives in a cookie, and only its hash here."""

from datetime import timedelta
from uuid import UUID, uuid4

from sqlalchemy import bindparam, delete, insert, select

from station.access.passwords import is_password
from station.access.people import folded, person_called
from station.access.roles import Actor, Role
from station.access.tokens import digest, new_secret
from station.errors import NotSignedIn, TooManyAttempts
from station.store.database import Database
from station.store.tables import people, sign_in_attempts, sign_ins

SIGN_IN_LIFE = timedelta(days=30)

_WINDOW_MINUTES = 15
# The limit on a name is higher, so that one stranger cannot lock a crew out.
_TRIES_AS_ONE, _TRIES_FROM_ADDRESS, _TRIES_AT_NAME = 5, 30, 50

_LIVE = (
    select(people.c.name, people.c.role)
    .join_from(sign_ins, people)
    .where(sign_ins.c.sha256 == bindparam("sha256"), sign_ins.c.expires_at > bindparam("now"))
)


def sign_in(db: Database, name: str, password: str, address: str) -> str:
    """Check a name and password, and return the secret of a new sign-in."""
    _count_attempt(db, digest(folded(name)), address)
    with db.reading() as connection:
        person = person_called(connection, name)
    if not is_password(password, person.password_hash if person else None) or not person:
        raise NotSignedIn("the name or password is wrong")
    c = sign_in_attempts.c
    with db.writing() as connection:
        mine = c.name_sha256 == digest(folded(name)), c.address == address
        connection.execute(delete(sign_in_attempts).where(*mine))
    return start_sign_in(db, person.id)


def start_sign_in(db: Database, person_id: UUID) -> str:
    secret, now = new_secret(), db.clock()
    row = {"sha256": digest(secret), "person_id": person_id, "expires_at": now + SIGN_IN_LIFE}
    with db.writing() as connection:
        connection.execute(delete(sign_ins).where(sign_ins.c.expires_at <= now))
        connection.execute(insert(sign_ins), row)
    return secret


def sign_out(db: Database, secret: str) -> None:
    with db.writing() as connection:
        connection.execute(delete(sign_ins).where(sign_ins.c.sha256 == digest(secret)))


def signed_in_person(db: Database, secret: str) -> Actor:
    with db.reading() as connection:
        row = connection.execute(_LIVE, {"sha256": digest(secret), "now": db.clock()}).first()
    if row is None:
        raise NotSignedIn("your sign-in has ended; sign in again")
    return Actor(row.name, Role(row.role))


def _count_attempt(db: Database, name_sha256: str, address: str) -> None:
    """Counted before the password is checked, so that guesses sent at once are limited too."""
    now, c = db.clock(), sign_in_attempts.c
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
