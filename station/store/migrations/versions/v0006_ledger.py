"""The ledger of events, versions that say a thing was removed, and meeting other stations."""

import secrets
from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_REMOVABLE = (
    "shift_logs",
    "recordings",
    "reported_days",
    "timing_counts",
    "carcass_samples",
    "survey_sections",
    "priors",
)


def upgrade() -> None:
    op.create_table(
        "ledger",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("site_id", sa.Uuid(), nullable=False),
        sa.Column("family", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("first", sa.DateTime(), nullable=False),
        sa.Column("last", sa.DateTime(), nullable=False),
        sa.Column("import_id", sa.Uuid()),
        sa.Column("entry_id", sa.Uuid()),
        sa.Column("document", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["imports.id"], name=op.f("fk_ledger_import_id")),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_ledger_site_id")),
        sa.PrimaryKeyConstraint("id", "site_id", name=op.f("pk_ledger")),
    )
    for columns in (
        ["site_id", "family", "last"],
        ["site_id", "name"],
        ["import_id"],
        ["entry_id"],
    ):
        op.create_index(op.f(f"ix_ledger_{'_'.join(columns)}"), "ledger", columns)
    # A site's ledger is written from its rows when it is first needed, since that reads its files.
    op.add_column("sites", sa.Column("has_ledger", sa.Boolean()))
    for table in _REMOVABLE:
        op.add_column(table, sa.Column("removed", sa.Boolean()))
    for table in ("counts", "shift_logs"):
        op.add_column(table, sa.Column("entry_id", sa.Uuid()))
    op.add_column("recordings", sa.Column("blind", sa.JSON(none_as_null=True)))
    op.add_column("carcasses", sa.Column("stratum", sa.Text()))
    op.add_column("tokens", sa.Column("sites", sa.JSON()))
    op.add_column("people", sa.Column("sites", sa.JSON()))
    op.add_column("people", sa.Column("disabled_at", sa.DateTime()))
    _add_bank_to_counts()
    _add_counted_days()
    _add_sync_tables()
    _allow_staging()
    op.add_column("shift_logs", sa.Column("water_temperature_c", sa.Double()))
    _add_observations(
        "gauge_days",
        {"measure": sa.Text(), "day": sa.Date()},
        sa.Column("value", sa.Double(), nullable=False),
        sa.Column("readings", sa.Integer()),
        sa.Column("gauge", sa.Text(), nullable=False),
        sa.Column("removed", sa.Boolean()),
    )
    _add_observations(
        "messages",
        {"species": sa.Text(), "day": sa.Date()},
        sa.Column("fish", sa.Double(), nullable=False),
        sa.Column("low", sa.Double()),
        sa.Column("high", sa.Double()),
        sa.Column("basis", sa.Text(), nullable=False),
        sa.Column("samples", sa.Integer(), nullable=False),
    )


def _add_observations(name: str, identity: dict[str, Any], *others: sa.Column[Any]) -> None:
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


def _of_a_site(name: str, keys: list[str], *columns: sa.Column[Any]) -> sa.Table:
    return op.create_table(
        name,
        sa.Column("site_id", sa.Uuid(), nullable=False),
        *columns,
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f(f"fk_{name}_site_id")),
        sa.PrimaryKeyConstraint("site_id", *keys, name=op.f(f"pk_{name}")),
    )


def _add_sync_tables() -> None:
    _of_a_site(
        "conflicts",
        ["id"],
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("family", sa.Text(), nullable=False),
        sa.Column("about_time", sa.DateTime(), nullable=False),
        sa.Column("document", sa.JSON(), nullable=False),
    )
    _of_a_site(
        "sync_meetings",
        ["peer"],
        sa.Column("peer", sa.Text(), nullable=False),
        sa.Column("way", sa.Text(), nullable=False),
        sa.Column("met_at", sa.DateTime()),
        sa.Column("alike_at", sa.DateTime()),
        sa.Column("shared", sa.JSON(), nullable=False),
        sa.Column("waiting_there", sa.Integer(), nullable=False),
        sa.Column("problem", sa.Text()),
    )
    _of_a_site(
        "sync_pieces",
        ["peer", "start"],
        sa.Column("peer", sa.Text(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("parcel", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
    )


def _allow_staging() -> None:
    op.create_table(
        "staged",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("change_id", sa.Uuid(), nullable=False),
        sa.Column("staged_at", sa.DateTime(), nullable=False),
        sa.Column("table_name", sa.Text(), nullable=False),
        sa.Column("row_keys", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_staged")),
    )
    op.create_index(op.f("ix_imports_sha256"), "imports", ["sha256"])
    for table, column in (("targets", "recording_id"), ("carcasses", "sample_id")):
        with op.batch_alter_table(table) as altering:
            altering.drop_constraint(op.f(f"fk_{table}_{column}"), type_="foreignkey")


def _add_bank_to_counts() -> None:
    with op.batch_alter_table("counts") as counts:
        counts.add_column(sa.Column("bank", sa.Text(), nullable=False, server_default=""))
        counts.drop_constraint("uq_counts_site_id_hour_version", type_="unique")
        counts.create_unique_constraint(
            "uq_counts_site_id_hour_bank_version", ["site_id", "hour", "bank", "version"]
        )


def _add_counted_days() -> None:
    counted_days = _of_a_site(
        "counted_days",
        ["day"],
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("revision", sa.Text(), nullable=False),
    )
    counts = sa.table("counts", sa.column("site_id", sa.Uuid()), sa.column("hour", sa.DateTime()))
    days = sa.select(counts.c.site_id, sa.func.date(counts.c.hour, type_=sa.Date)).distinct()
    rows = [
        {"site_id": site_id, "day": day, "revision": secrets.token_hex(8)}
        for site_id, day in op.get_bind().execute(days)
    ]
    op.bulk_insert(counted_days, rows)
