"""Carom's Python API: `simulate`, `read`, `open` and `connect` all give the same `Flight`.

Only the names in `__all__` are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from carom_onboard import __version__ as __version__

if TYPE_CHECKING:
    from carom_onboard.model.errors import InputError

    from .client.flight import Flight
    from .client.local import Store, open, read, simulate
    from .client.station import Station, connect
    from .client.vehicle import CommandError, Vehicle

__all__ = [
    "CommandError", "Flight", "InputError", "Station", "Store", "Vehicle", "connect", "open",
    "read", "simulate",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name):
        """Imports on first use, so that `carom --help` loads none of it."""
        if name not in __all__:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        parts = ("flight", "vehicle", "station", "local")
        homes = (import_module(f"{__name__}.client.{part}") for part in parts)
        return next(getattr(home, name) for home in homes if hasattr(home, name))

    def __dir__():
        return __all__
