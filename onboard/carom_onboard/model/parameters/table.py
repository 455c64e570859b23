"""All parameters under one flat set of names."""

from collections.abc import Mapping

from ..schema import parse
from .bounce import BounceParameters
from .contacts import EpisodeParameters
from .flight import FlightParameters
from .impact import ImpactParameters
from .paths import PathParameters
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
):
    def changed(self, values: Mapping[str, object]) -> "Parameters":
        """A copy with these values, or an InputError that names the one out of bounds."""
        return parse(Parameters, {**self.model_dump(), **values}, "parameters")
