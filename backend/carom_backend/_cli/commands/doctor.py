"""Check a vehicle's link, sensors and autopilot parameters."""

from carom_onboard._cli.doctor import command

__all__ = ["command"]
