"""The people who sign in to the pages."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Self
from uuid import UUID, uuid4

from pydantic import model_validator
from sqlalchemy import Connection, Row, delete, insert, select, update

from station.access.passwords import Password, hash_password
from station.access.roles import Role
from station.access.tokens import NamedRole, digest, new_secret
from station.errors import Conflict, Forbidden, NotFound
from station.fields import Entry, checked
from station.store.database import Database
from station.store.tables import people, setup_links, sign_ins

_SETUP_LINK_LIFE = timedelta(days=7)


class NewPerson(NamedRole):
    password: Password

    @model_validator(mode="after")
    def _not_a_station(self) -> Self:
        if self.role is Role.SYNC:
            raise ValueError("the role sync is for another station's token, and not for a person")
        return self


class NewPassword(Entry):
    password: Password


@dataclass(frozen=True)
class Person:
    id: UUID
    name: str
    role: Role


def add_person(db: Database, name: str, role: Role | str, password: str) -> Person:
    row = _new_row(db, name, role, password)
    with db.writing() as connection:
        return _insert(connection, row)


def list_people(db: Database) -> list[Person]:
    with db.reading() as connection:
        rows = connection.execute(select(people).order_by(people.c.folded_name))
        return [Person(row.id, row.name, Role(row.role)) for row in rows]


def set_password(db: Database, name_or_id: str, password: str) -> None:
    """Change a password, which signs that person out everywhere."""
    hashed = hash_password(checked(NewPassword, {"password": password}).password)
    person = _person(db, name_or_id)
    with db.writing() as connection:
        connection.execute(
            update(people).where(people.c.id == person.id), {"password_hash": hashed}
        )
        connection.execute(delete(sign_ins).where(sign_ins.c.person_id == person.id))


def remove_person(db: Database, name_or_id: str) -> None:
    """Take away someone's access. What they recorded keeps their name."""
    person = _person(db, name_or_id)
    with db.writing() as connection:
        if _admins(connection) == [person.id]:
            raise Conflict(f"{person.name} is the only admin; add another first")
        connection.execute(delete(sign_ins).where(sign_ins.c.person_id == person.id))
        connection.execute(delete(people).where(people.c.id == person.id))


def person_called(connection: Connection, name: str) -> Row[Any] | None:
    if not name.isprintable():
        return None
    return connection.execute(select(people).where(people.c.folded_name == folded(name))).first()


def folded(name: str) -> str:
    return name.strip().casefold()


def new_setup_key(db: Database) -> str | None:
    """A key that makes the first admin, in place of any earlier key. None once there is one."""
    with db.reading() as connection:
        if _admins(connection):
            return None
    key = new_secret()
    with db.writing() as connection:
        connection.execute(delete(setup_links))
        link = {"sha256": digest(key), "expires_at": db.clock() + _SETUP_LINK_LIFE}
        connection.execute(insert(setup_links), link)
    return key


def set_up_admin(db: Database, key: str, name: str, password: str) -> Person:
    row = _new_row(db, name, Role.ADMIN, password)
    live = setup_links.c.sha256 == digest(key), setup_links.c.expires_at > db.clock()
    with db.writing() as connection:
        if not connection.execute(delete(setup_links).where(*live)).rowcount or _admins(connection):
            raise Forbidden(
                "this link is used or out of date. `station serve` prints a new one while there "
                "is no admin"
            )
        return _insert(connection, row)


def _new_row(db: Database, name: str, role: Role | str, password: str) -> dict[str, Any]:
    entry = checked(NewPerson, {"name": name, "role": role, "password": password})
    return {
        "id": uuid4(),
        "name": " ".join(entry.name.split()),
        "folded_name": folded(" ".join(entry.name.split())),
        "role": entry.role.value,
        "password_hash": hash_password(entry.password),
        "created_at": db.clock(),
    }


def _insert(connection: Connection, row: dict[str, Any]) -> Person:
    if person_called(connection, row["name"]):
        raise Conflict(f"there is already a person called {row['name']}")
    connection.execute(insert(people), row)
    return Person(row["id"], row["name"], Role(row["role"]))


def _admins(connection: Connection) -> list[UUID]:
    return list(connection.scalars(select(people.c.id).where(people.c.role == Role.ADMIN.value)))


def _person(db: Database, name_or_id: str) -> Person:
    for person in list_people(db):
        if folded(name_or_id) in (folded(person.name), str(person.id)):
            return person
    raise NotFound("there is no such person; `station user list` shows them")
