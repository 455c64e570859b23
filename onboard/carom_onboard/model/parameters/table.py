"""All parameters under one flat set of names."""

from collections.abc import Mapping

from ..errors import InputError
from ..plugins import LOADED
from ..schema import parse
from .bounce import BounceParameters
from .contacts import EpisodeParameters
from .flight import FlightParameters
from .impact import ImpactParameters
from .paths import PathParameters
from .plugged import PluggedParameters, plugin_defaults
from .safety import SafetyParameters
from .touch import TouchParameters


class Parameters(
    EpisodeParameters,
    BounceParameters,
    PathParameters,
    ImpactParameters,
    TouchParameters,
    SafetyParameters,
    FlightParameters,
    PluggedParameters,
):
    def changed(self, values: Mapping[str, object]) -> "Parameters":
        """A copy with these values, or an InputError that names the one out of bounds."""
        for name in values:
            if "." in name and (owner := name.partition(".")[0]) not in LOADED.estimators:
                raise InputError(f"parameters: {name}: no plug-in estimator '{owner}' is loaded")
        return parse(Parameters, {**plugin_defaults(), **self.model_dump(), **values}, "parameters")
