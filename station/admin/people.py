"""Manage the people who sign in to the pages."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Annotated, Any, Literal, Self
from uuid import UUID, uuid4

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from pydantic import Field, model_validator
from sqlalchemy import Connection, Row, delete, insert, select, update

from ingest.problems import Fault, Remedy
from station.admin.roles import Role
from station.admin.tokens import NamedRole, hash_secret, new_secret
from station.errors import Conflict, Forbidden, NotFound
from station.stale_edits import merge_changes
from station.store.database import Database
from station.store.tables import people, setup_links, sign_ins
from station.validation import InputModel, Label, validate_input

Password = Annotated[str, Field(min_length=10, max_length=200, repr=False)]

# OWASP's settings, which an old camp laptop can afford.
_HASHER = PasswordHasher(time_cost=2, memory_cost=19 * 1024, parallelism=1)
# A burst of sign-ins must not take the memory and cores that counts need.
_AT_ONCE = threading.Semaphore(2)


def hash_password(password: str) -> str:
    with _AT_ONCE:
        return _HASHER.hash(password.encode(errors="replace"))


def is_password(password: str, stored_hash: str | None) -> bool:
    """An unknown person takes as long to refuse as a wrong password."""
    against = stored_hash or _decoy()
    try:
        with _AT_ONCE:
            _HASHER.verify(against, password.encode(errors="replace"))
    except VerificationError:
        return False
    return stored_hash is not None


@cache
def _decoy() -> str:
    return hash_password("")


_SETUP_LINK_LIFE = timedelta(days=7)
_NO_SUCH_PERSON = Fault.of(
    "no_such_person",
    "there is no such person",
    Remedy("`station user list` shows them", "the Admin page shows them"),
)


class _PersonsRole(NamedRole):
    @model_validator(mode="after")
    def _not_a_station(self) -> Self:
        if self.role is Role.SYNC:
            raise ValueError("the role sync is for another station's token, and not for a person")
        return self


class NewPerson(_PersonsRole):
    password: Password


class PersonChange(InputModel):
    """What is left out stays as it is. An empty list of sites means all of them."""

    role: Role | None = None
    sites: list[Label] | None = Field(default=None, max_length=500)
    disabled: bool | None = None
    #: Those fields as the sender read them. If one has changed since, the change is refused.
    seen: dict[Literal["role", "sites", "disabled"], Any] = Field(default={})


class NewPassword(InputModel):
    password: Password


@dataclass(frozen=True)
class Person:
    id: UUID
    name: str
    role: Role
    #: The sites that they are limited to; None for all of them.
    sites: list[str] | None = None
    disabled: bool = False


def add_person(
    db: Database, name: str, role: Role | str, password: str, sites: Iterable[str] = ()
) -> Person:
    asked = {"name": name, "role": role, "password": password, "sites": list(sites)}
    entry = validate_input(NewPerson, asked)
    row = _new_row(db, entry)
    with db.writing() as connection:
        return _insert(connection, row | {"sites": entry.stored_sites(connection)})


def list_people(db: Database) -> list[Person]:
    with db.reading() as connection:
        rows = connection.execute(select(people).order_by(people.c.folded_name))
        return [_listed(row) for row in rows]


def change_person(db: Database, name_or_id: str, change: PersonChange) -> Person:
    """Change someone's role or sites, or disable or enable them. It holds from their next click."""
    is_them = people.c.id == _person(db, name_or_id).id
    with db.writing() as connection:
        admins = _admins(connection, lock=True)
        row = connection.execute(select(people).where(is_them).with_for_update()).first()
        if row is None:
            raise NotFound(_NO_SUCH_PERSON)
        person = _listed(row)
        asked = _after_change(person, change)
        disabled = asked.pop("disabled")
        entry = validate_input(_PersonsRole, asked | {"name": person.name})
        if admins == [person.id] and (disabled or entry.role is not Role.ADMIN):
            raise Conflict(f"{person.name} is the only admin; add another first")

        values = {
            "role": entry.role.value,
            "sites": entry.stored_sites(connection),
            "disabled_at": (row.disabled_at or db.clock()) if disabled else None,
        }
        connection.execute(update(people).where(is_them).values(values))
        if disabled:
            connection.execute(delete(sign_ins).where(sign_ins.c.person_id == person.id))
        return _listed(connection.execute(select(people).where(is_them)).one())


def _after_change(person: Person, change: PersonChange) -> dict[str, Any]:
    """Give a person's role, sites and whether they are disabled, once a change is made."""
    asked = change.model_dump(mode="json", exclude={"seen"}, exclude_none=True)
    if change.sites is not None:
        asked["sites"] = sorted({name.lower() for name in change.sites})
    current = {"role": person.role.value, "sites": person.sites or [], "disabled": person.disabled}
    # No limit is read as null, and written as an empty list.
    seen: dict[str, Any] = {name: [] if was is None else was for name, was in change.seen.items()}
    return current | merge_changes(asked, seen, current)


def set_password(db: Database, name_or_id: str, password: str, *, staying: str = "") -> None:
    """Change a password, which ends every sign-in but the one whose secret is `staying`."""
    hashed = hash_password(validate_input(NewPassword, {"password": password}).password)
    person = _person(db, name_or_id)
    with db.writing() as connection:
        connection.execute(
            update(people).where(people.c.id == person.id), {"password_hash": hashed}
        )
        others = sign_ins.c.person_id == person.id, sign_ins.c.sha256 != hash_secret(staying)
        connection.execute(delete(sign_ins).where(*others))


def remove_person(db: Database, name_or_id: str) -> None:
    """Take away someone's access. What they recorded keeps their name."""
    person = _person(db, name_or_id)
    with db.writing() as connection:
        if _admins(connection, lock=True) == [person.id]:
            raise Conflict(f"{person.name} is the only admin; add another first")
        connection.execute(delete(sign_ins).where(sign_ins.c.person_id == person.id))
        connection.execute(delete(people).where(people.c.id == person.id))


def find_person(connection: Connection, name: str) -> Row[Any] | None:
    if not name.isprintable():
        return None
    return connection.execute(
        select(people).where(people.c.folded_name == normalized_name(name))
    ).first()


def normalized_name(name: str) -> str:
    return name.strip().casefold()


def new_setup_key(db: Database) -> str | None:
    """A key that makes the first admin, in place of any earlier key. None once there is one."""
    with db.reading() as connection:
        if _admins(connection):
            return None
    key = new_secret()
    with db.writing() as connection:
        connection.execute(delete(setup_links))
        link = {"sha256": hash_secret(key), "expires_at": db.clock() + _SETUP_LINK_LIFE}
        connection.execute(insert(setup_links), link)
    return key


def set_up_admin(db: Database, key: str, name: str, password: str) -> Person:
    row = _new_row(
        db, validate_input(NewPerson, {"name": name, "role": Role.ADMIN, "password": password})
    )
    live = setup_links.c.sha256 == hash_secret(key), setup_links.c.expires_at > db.clock()
    with db.writing() as connection:
        if not connection.execute(delete(setup_links).where(*live)).rowcount or _admins(connection):
            raise Forbidden(
                Fault.of(
                    "setup_link_used",
                    "this link is used or out of date",
                    Remedy(
                        "`station serve` prints a new one while there is no admin",
                        "The service prints a new one when it starts, while there is no admin",
                    ),
                    joined_by=". ",
                )
            )
        return _insert(connection, row)


def _new_row(db: Database, entry: NewPerson) -> dict[str, Any]:
    return {
        "id": uuid4(),
        "name": " ".join(entry.name.split()),
        "folded_name": normalized_name(" ".join(entry.name.split())),
        "role": entry.role.value,
        "password_hash": hash_password(entry.password),
        "created_at": db.clock(),
    }


def _insert(connection: Connection, row: dict[str, Any]) -> Person:
    if find_person(connection, row["name"]):
        raise Conflict.of_field("name", f"there is already a person called {row['name']}")
    connection.execute(insert(people), row)
    return Person(row["id"], row["name"], Role(row["role"]), row.get("sites"))


def _listed(row: Row[Any]) -> Person:
    return Person(row.id, row.name, Role(row.role), row.sites, row.disabled_at is not None)


def _admins(connection: Connection, *, lock: bool = False) -> list[UUID]:
    """Those who can sign in. The lock keeps two of them from shutting each other out at once."""
    c = people.c
    query = select(c.id).where(c.role == Role.ADMIN.value, c.disabled_at.is_(None)).order_by(c.id)
    return list(connection.scalars(query.with_for_update() if lock else query))


def _person(db: Database, name_or_id: str) -> Person:
    for person in list_people(db):
        if normalized_name(name_or_id) in (normalized_name(person.name), str(person.id)):
            return person
    raise NotFound(_NO_SUCH_PERSON)
