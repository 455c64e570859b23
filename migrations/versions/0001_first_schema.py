"""Flights with their blocks, events and maps; missions; commands; tokens."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


def _flight_key() -> sa.Column[str]:
    return sa.Column("flight_id", sa.Text, sa.ForeignKey("flights.id"), primary_key=True)


def upgrade() -> None:
    op.create_table(
        "flights",
        sa.Column("id", sa.Text, primary_key=True),
        *_required(sa.Boolean, "listed"),
        *_required(sa.Double, "created_at", "written_at", "duration"),
        *_required(sa.BigInteger, "samples", "records"),
        *_required(sa.Integer, "contact_count"),
        *_required(sa.Text, "source", "outcome", "name", "tags", "notes"),
        sa.Column("started_at", sa.Double),
        sa.Column("vehicle", sa.Text),
        sa.Column("airframe", sa.Text),
    )
    op.create_index("flights_by_age", "flights", ["created_at"])
    op.create_table("headers", _flight_key(), *_required(sa.Text, "document"))
    op.create_table(
        "blocks",
        _flight_key(),
        sa.Column("level", sa.Integer, primary_key=True),
        sa.Column("first", sa.BigInteger, primary_key=True),
        *_required(sa.BigInteger, "count"),
        *_required(sa.Double, "t_start", "t_end"),
        *_required(sa.LargeBinary, "data"),
    )
    op.create_index("blocks_by_time", "blocks", ["flight_id", "level", "t_end", "first"])
    if op.get_bind().dialect.name == "postgresql":
        # Blocks come compressed, and PostgreSQL would spend time trying again.
        op.execute("ALTER TABLE blocks ALTER COLUMN data SET STORAGE EXTERNAL")
    op.create_table(
        "events",
        _flight_key(),
        sa.Column("number", sa.Integer, primary_key=True),
        *_required(sa.Double, "t"),
        *_required(sa.Text, "kind", "text", "data"),
    )
    op.create_table(
        "maps",
        _flight_key(),
        *_required(sa.Text, "outlines"),
        *_required(sa.LargeBinary, "document"),
    )
    op.create_table(
        "missions",
        sa.Column("id", sa.Text, primary_key=True),
        *_required(sa.Double, "created_at"),
        *_required(sa.Text, "document"),
    )
    op.create_table(
        "commands",
        sa.Column("id", sa.Text, primary_key=True),
        *_required(sa.Text, "vehicle", "session", "type", "sender", "state"),
        *_required(sa.Double, "sent_at", "expires_at", "updated_at"),
        sa.Column("reason", sa.Text),
        sa.Column("flight_id", sa.Text),
        *_required(sa.Text, "request"),
    )
    op.create_index("commands_by_age", "commands", ["sent_at"])
    op.create_table(
        "tokens",
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        *_required(sa.Text, "role"),
        *_required(sa.Double, "created_at"),
    )
