"""Messages that can be withdrawn, and that say what the camp held when it wrote them."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    _extend_messages()


def _extend_messages() -> None:
    for name in ("site_events", "day_events", "tower_samples", "removals_when_read"):
        op.add_column("messages", sa.Column(name, sa.Integer()))
    for name in ("last_event", "corrected_count"):
        op.add_column("messages", sa.Column(name, sa.Text()))
    op.add_column("messages", sa.Column("removed", sa.Boolean()))
