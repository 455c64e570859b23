"""Tells the sender of a command what has become of it."""

from .._flight.flight import Flight
from .._missions.commands import Command
from .._vocabulary.events import CommandState, EventKind


def report_command(
    flight: Flight, command: Command | None, state: CommandState, reason: str | None = None
) -> None:
    """What a failsafe starts has no command, and nobody to tell."""
    if command is not None:
        kind = command.order.type
        flight.report(
            EventKind.COMMAND, reason or "", id=command.id, type=kind, state=state, reason=reason
        )
