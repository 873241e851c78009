"""Events that hold decisions or are set aside, and messages that can be withdrawn."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    _extend_messages()
    for name, kind in (
        ("format", sa.Integer()),
        ("upgraded", sa.LargeBinary()),
        ("fault", sa.Text()),
        ("changed_first", sa.DateTime()),
        ("changed_last", sa.DateTime()),
    ):
        op.add_column("ledger", sa.Column(name, kind))
    for columns in (["site_id", "family", "changed_last"], ["site_id", "fault"]):
        op.create_index(op.f(f"ix_ledger_{'_'.join(columns)}"), "ledger", columns)
    op.add_column("sites", sa.Column("upgrade_changed_days", sa.JSON(none_as_null=True)))
    op.add_column("sync_meetings", sa.Column("protocol", sa.Integer()))


def _extend_messages() -> None:
    for name in ("site_events", "day_events", "tower_samples", "removals_when_read"):
        op.add_column("messages", sa.Column(name, sa.Integer()))
    for name in ("last_event", "corrected_count"):
        op.add_column("messages", sa.Column(name, sa.Text()))
    op.add_column("messages", sa.Column("removed", sa.Boolean()))
