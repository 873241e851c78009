"""Issue and check bearer tokens for scripts. Only a hash is stored, so each is shown once."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from hashlib import sha256
from typing import Any, Self
from uuid import UUID, uuid4

from pydantic import Field, field_validator, model_validator
from sqlalchemy import Connection, bindparam, insert, select, update

from ingest.problems import Fault, Remedy
from station.admin.roles import Actor, Role
from station.errors import NotFound, NotSignedIn
from station.store.database import Database
from station.store.sites import find_site
from station.store.tables import tokens
from station.validation import FieldError, InputModel, Label, Slug, validate_input

_LIVE = select(tokens.c.name, tokens.c.role, tokens.c.sites).where(
    tokens.c.sha256 == bindparam("sha256"), tokens.c.revoked_at.is_(None)
)


class NamedRole(InputModel):
    name: Label = Field(min_length=1)
    role: Role
    #: The sites that it is limited to; none for all of them.
    sites: list[Slug] = Field(default=[], max_length=500)

    @field_validator("sites", mode="before")
    @classmethod
    def _in_lower_case(cls, names: Any) -> Any:
        if not isinstance(names, list):
            return names
        return [name.lower() if isinstance(name, str) else name for name in names]

    @model_validator(mode="after")
    def _admin_of_all(self) -> Self:
        if self.role is Role.ADMIN and self.sites:
            raise FieldError("sites", "an admin can give any access, so cannot be limited to sites")
        return self

    def stored_sites(self, connection: Connection) -> list[str] | None:
        try:
            return sorted({find_site(connection, name).name for name in self.sites}) or None
        except NotFound as unknown:
            raise NotFound.of_field("sites", unknown.fault) from None


@dataclass(frozen=True)
class Token:
    id: UUID
    name: str
    role: Role
    created_at: datetime
    revoked: bool
    sites: list[str] | None = None


def new_secret() -> str:
    # The prefix keeps a secret from starting with "-", which a shell would take for a flag.
    return "st_" + secrets.token_urlsafe(32)


def hash_secret(secret: str) -> str:
    # A fast hash is enough for 256 random bits.
    return sha256(secret.encode(errors="replace")).hexdigest()


def add_token(db: Database, name: str, role: Role | str, sites: Iterable[str] = ()) -> str:
    """Make a token and return it. It cannot be read back."""
    asked = {"name": name, "role": role, "sites": list(sites)}
    entry = validate_input(NamedRole, asked)
    secret = new_secret()
    row = {"id": uuid4(), "sha256": hash_secret(secret), "created_at": db.clock()}
    with db.writing() as connection:
        limits = {"sites": entry.stored_sites(connection)}
        connection.execute(insert(tokens), row | entry.model_dump(mode="json") | limits)
    return secret


def list_tokens(db: Database) -> list[Token]:
    with db.reading() as connection:
        rows = connection.execute(select(tokens).order_by(tokens.c.created_at)).all()
    return [
        Token(
            r.id,
            r.name,
            Role(r.role),
            r.created_at.replace(tzinfo=UTC),
            bool(r.revoked_at),
            r.sites,
        )
        for r in rows
    ]


def revoke_token(db: Database, name_or_id: str) -> None:
    """Revoke the token with this id, or every token with this name."""
    ids = [token.id for token in list_tokens(db) if name_or_id in (token.name, str(token.id))]
    if not ids:
        raise NotFound(
            Fault.of(
                "no_such_token",
                "there is no such token",
                Remedy("`station token list` shows them", "the Admin page shows them"),
            )
        )
    with db.writing() as connection:
        live = tokens.c.id.in_(ids), tokens.c.revoked_at.is_(None)
        connection.execute(update(tokens).where(*live).values(revoked_at=db.clock()))


def token_holder(db: Database, secret: str) -> Actor:
    row = db.first_row(_LIVE, {"sha256": hash_secret(secret)})
    if row is None:
        raise NotSignedIn("the token is unknown or revoked; ask an admin for a new one")
    return Actor(row.name, Role(row.role), frozenset(row.sites) if row.sites else None)
