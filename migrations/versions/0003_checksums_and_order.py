"""Checksums of events and headers, notes of damage, and the order in which flights were stored.

From here on blocks end in a checksum too, which release 0.1 can't read.
"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("flights", sa.Column("number", sa.BigInteger, nullable=False, server_default="0"))
    op.create_index("flights_in_order", "flights", ["number", "created_at"])
    op.drop_index("flights_by_age", "flights")
    op.add_column("headers", sa.Column("checksum", sa.BigInteger))
    op.add_column("events", sa.Column("checksum", sa.BigInteger))
    op.create_table(
        "damage",
        sa.Column("flight_id", sa.Text, sa.ForeignKey("flights.id"), primary_key=True),
        sa.Column("text", sa.Text, primary_key=True),
        sa.Column("t_start", sa.Double, nullable=False),
        sa.Column("t_end", sa.Double, nullable=False),
    )
