"""Check a vehicle's link, sensors and autopilot parameters."""

from carom_onboard.runtime.cli.doctor import command

__all__ = ["command"]
