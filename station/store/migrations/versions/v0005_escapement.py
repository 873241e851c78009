"""Boat surveys, and estimates recorded as a season's escapement."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def _create(name: str, identity: dict[str, Any], *others: sa.Column[Any]) -> None:
    unique = ["site_id", *identity, "version"]
    op.create_table(
        name,
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("site_id", sa.Uuid(), nullable=False),
        sa.Column("recorded_by", sa.Text(), nullable=False),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        *(sa.Column(column, kind, nullable=False) for column, kind in identity.items()),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("replaces", sa.Uuid()),
        sa.Column("reason", sa.Text()),
        sa.Column("import_id", sa.Uuid()),
        sa.Column("line", sa.Integer()),
        *others,
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name=op.f(f"fk_{name}_import_id")),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f(f"fk_{name}_site_id")),
        sa.PrimaryKeyConstraint("id", name=op.f(f"pk_{name}")),
        sa.UniqueConstraint(*unique, name=op.f(f"uq_{name}_{'_'.join(unique)}")),
    )


def upgrade() -> None:
    _create(
        "survey_sections",
        {"species": sa.Text(), "day": sa.Date(), "section": sa.Text()},
        sa.Column("live", sa.Integer()),
        sa.Column("dead", sa.Integer()),
    )
    _create(
        "escapements",
        {"year": sa.Integer(), "species": sa.Text()},
        sa.Column("document", sa.JSON()),
    )
