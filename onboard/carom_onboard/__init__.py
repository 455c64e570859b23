"""Carom's onboard agent. The names in `__all__` are what a plug-in is written with."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.2.0"

if TYPE_CHECKING:
    from .control.moves import fly_to, hover
    from .control.target import Target
    from .model.channels.channel import Channel
    from .model.plugins import metric
    from .model.schema import Schema, quantity
    from .perception.plugins import Estimator
    from .steps.step import AfterHit, Step, StepFailedError, StepFields

__all__ = [
    "AfterHit", "Channel", "Estimator", "Schema", "Step", "StepFailedError", "StepFields", "Target",
    "fly_to", "hover", "metric", "quantity",
]  # fmt: skip

_HOMES = (
    "steps.step", "control.moves", "perception.plugins", "model.plugins", "model.schema",
)  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name):
        """Imports on first use, so that `carom --help` loads none of it."""
        if name not in __all__:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        homes = (import_module(f"{__name__}.{home}") for home in _HOMES)
        return next(getattr(home, name) for home in homes if hasattr(home, name))
