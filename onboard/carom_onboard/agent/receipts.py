"""Tells the sender of a command what has become of it."""

from ..control.flight import Flight
from ..model.events import CommandNews, CommandState
from ..steps.commands import Command


def report_command(
    flight: Flight, command: Command | None, state: CommandState, reason: str | None = None
) -> None:
    """What a failsafe starts has no command, and nobody to tell."""
    if command is not None:
        flight.report(CommandNews(command.id, command.order.type, state, reason), reason or "")
