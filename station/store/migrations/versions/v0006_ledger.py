"""The ledger of events, and versions that say a thing was removed."""

import secrets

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
    _add_counted_days()


def _add_counted_days() -> None:
    counted_days = op.create_table(
        "counted_days",
        sa.Column("site_id", sa.Uuid(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("revision", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_counted_days_site_id")),
        sa.PrimaryKeyConstraint("site_id", "day", name=op.f("pk_counted_days")),
    )
    counts = sa.table("counts", sa.column("site_id", sa.Uuid()), sa.column("hour", sa.DateTime()))
    days = sa.select(counts.c.site_id, sa.func.date(counts.c.hour, type_=sa.Date)).distinct()
    rows = [
        {"site_id": site_id, "day": day, "revision": secrets.token_hex(8)}
        for site_id, day in op.get_bind().execute(days)
    ]
    op.bulk_insert(counted_days, rows)
