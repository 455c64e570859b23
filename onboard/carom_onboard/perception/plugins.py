"""Runs plug-in estimators after the built-in force estimator, and before contact is judged."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite, nan
from typing import Any, ClassVar

from ..model.airframes.airframe import Airframe
from ..model.channels.channel import Channel
from ..model.parameters.plugged import schema_of, values_of
from ..model.parameters.table import Parameters
from ..model.plugins import LOADED, Dropped, read_only
from ..model.readings import Readings
from ..model.schema import Schema
from .estimate import Estimate

_FLOWN = ("force", "torque")  # the parts of the estimate that a plug-in may supply


class Estimator:
    """The base of a plug-in estimator. Its channels and parameters are named `NAME.…`.

    With `NAME.shadow` false, its `force.x` to `.z` and `torque.x` to `.z` replace Carom's.
    """

    name: ClassVar[str]
    channels: ClassVar[Sequence[Channel]] = ()
    Parameters: ClassVar[type[Schema]] = Schema

    def __init__(self, airframe: Airframe) -> None:
        self.airframe = airframe

    def update(self, state: Estimate, readings: Readings, parameters: Any) -> Sequence[float]:
        """One value for each channel, on every tick. The arguments are read-only."""
        raise NotImplementedError


def channels_of(estimator: type[Estimator]) -> list[Channel]:
    return [replace(each, name=f"{estimator.name}.{each.name}") for each in estimator.channels]


class _Running:
    def __init__(self, kind: type[Estimator], airframe: Airframe) -> None:
        self.kind, self.call = kind, LOADED.new_budget()
        self.values: tuple[float, ...] = (nan,) * len(kind.channels)
        self.parameters: Any = None
        own = [channel.name for channel in kind.channels]
        self.supplies = {
            part: [own.index(f"{part}.{axis}") for axis in "xyz"]
            for part in _FLOWN
            if all(f"{part}.{axis}" in own for axis in "xyz")
        }
        self.error: BaseException | None = None
        try:
            self._estimator = kind(airframe)
        except (Exception, SystemExit) as error:
            self.error = error

    def update(self, state: Estimate, readings: Readings) -> None:
        if self.error is not None:
            raise self.error
        values = self.call(self._values, read_only(state), read_only(readings))
        if len(values) != len(self.values):
            raise ValueError(f"update gave {len(values)} values for {len(self.values)} channels")
        if not self.parameters.shadow:
            if not all(isfinite(values[i]) for rows in self.supplies.values() for i in rows):
                raise ArithmeticError("it is flown, and its estimate is not a number")
            for part, rows in self.supplies.items():
                setattr(state, part, tuple(values[i] for i in rows))
        self.values = values

    def _values(self, state: Estimate, readings: Readings) -> tuple[float, ...]:
        return tuple(map(float, self._estimator.update(state, readings, self.parameters)))


class PluginEstimators:
    """One that raises or overruns joins `dropped`, and its channels go missing until `restore`."""

    def __init__(self, airframe: Airframe) -> None:
        self._airframe, self._parameters = airframe, airframe.parameters
        self._all = {name: _Running(kind, airframe) for name, kind in LOADED.estimators.items()}
        self.channels = tuple(c.name for each in self._all.values() for c in channels_of(each.kind))
        self.dropped: dict[str, Dropped] = {}

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        for name, each in self._all.items():
            if name in self.dropped:
                continue
            try:
                if each.parameters is None or parameters is not self._parameters:
                    own = values_of(name, parameters.model_extra or {})
                    each.parameters = schema_of(each.kind).model_validate(own)
                each.update(state, readings)
            except (Exception, SystemExit) as error:
                flown = bool(each.supplies) and not getattr(each.parameters, "shadow", True)
                self.dropped[name] = Dropped.because(name, error, flown)
                each.values = (nan,) * len(each.values)
        self._parameters = parameters

    def values(self) -> tuple[float, ...]:
        return tuple(value for each in self._all.values() for value in each.values)

    def restore(self) -> None:
        for name in self.dropped:
            self._all[name] = _Running(self._all[name].kind, self._airframe)
        self.dropped = {}
