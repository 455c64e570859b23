"""Checksums of missions, airframes and worlds, and of flights' names, tags and notes."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for table in ("flights", "missions", "documents"):
        op.add_column(table, sa.Column("checksum", sa.BigInteger))
