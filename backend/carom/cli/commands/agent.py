"""Run the agent on a PX4 or ArduPilot vehicle."""

from carom_onboard.runtime.cli.agent import command

__all__ = ["command"]
