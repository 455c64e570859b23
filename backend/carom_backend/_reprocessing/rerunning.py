"""Runs the agent's estimator again over the raw readings that a flight recorded.

What the agent did stays as it was: its setpoints, and whether it took itself to be flying.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from math import isnan
from typing import Any

import numpy as np

from carom_onboard._airframes.airframe import Airframe
from carom_onboard._estimation.episodes import ContactEpisodes
from carom_onboard._estimation.estimator import Estimator
from carom_onboard._estimation.sampling import (
    BLOCKED,
    FRESH_ACCEL,
    FRESH_ARMS,
    FRESH_GYRO,
    FRESH_THRUST,
    Sampler,
)
from carom_onboard._vocabulary.events import Event, EventKind
from carom_onboard._vocabulary.port import Sensors
from carom_onboard._vocabulary.recording import Block, Recording
from carom_onboard._vocabulary.schema import parse


def was_recorded_by_an_agent(recording: Recording) -> bool:
    return recording.header.airframe is not None and "raw.pose_age" in recording.header.channels


def rerun(recording: Recording, airframe: Airframe, changes: Mapping[str, object]) -> Recording:
    changed = airframe.parameters.changed(changes).model_dump(mode="json", include=set(changes))
    events = [
        _with(event, changed) for event in recording.events if event.kind != EventKind.CONTACT
    ]
    blocks = _Rerun(airframe, changed, events).blocks(recording.blocks)
    return Recording(recording.header, blocks, events)


def _with(event: Event, changed: Mapping[str, object]) -> Event:
    """The changes hold for the whole flight, over any that were made in it."""
    if event.kind == EventKind.ARMED:
        return replace(
            event,
            data={**event.data, "parameters": {**event.data.get("parameters", {}), **changed}},
        )
    if event.kind == EventKind.PARAMETERS:
        kept = {k: v for k, v in event.data.get("changed", {}).items() if k not in changed}
        return replace(event, data={**event.data, "changed": kept})
    return event


class _Rerun:
    def __init__(
        self, airframe: Airframe, changed: Mapping[str, object], events: list[Event]
    ) -> None:
        self._estimator = Estimator(airframe)
        self._sampler = Sampler(airframe, self._estimator)
        self._episodes = ContactEpisodes(airframe)
        self._parameters = airframe.parameters.changed(changed)
        self._events = events
        armed = next((event.data for event in events if event.kind == EventKind.ARMED), {})
        self._lead_in: list[dict[str, Any]] | None = armed.get("lead_in", [])
        # On another clock, rounding would move the end of a timer by a tick.
        self._clock: float = armed.get("clock", 0.0)
        self._settings = [e for e in events if e.kind in (EventKind.ARMED, EventKind.PARAMETERS)]

    def blocks(self, stored: Iterable[Block]) -> Iterator[Block]:
        for block in stored:
            samples = [self._tick(*row) for row in _rows(block)]
            estimated = Block.from_samples(self._sampler.channels, samples)
            values = block.values.copy()
            for index, name in enumerate(block.channels):
                if name in estimated.channels and not name.startswith(("setpoint.", "raw.")):
                    values[index] = estimated.column(name)
            yield Block(block.channels, block.t, values)
        self._add(self._episodes.finish(self._estimator.state))

    def _add(self, contacts: Iterable[Event]) -> None:
        self._events += [replace(contact, t=contact.t - self._clock) for contact in contacts]

    def _tick(self, t: float, sensors: Sensors, told: Mapping[str, Any]) -> tuple[float, ...]:
        estimator, state = self._estimator, self._estimator.state
        while self._settings and (self._settings[0].t < t or self._settings[0].t <= 0):
            data = self._settings.pop(0).data
            values = data.get("parameters") or data.get("changed") or {}
            # A flight may be older or newer than this Carom's set of parameters.
            known = {k: v for k, v in values.items() if k in type(self._parameters).model_fields}
            self._parameters = self._parameters.changed(known)
        if self._lead_in is not None:
            state.airborne, state.lock = told["airborne"], told["lock"]
            for tick in self._lead_in:
                readings = parse(Sensors, {k: v for k, v in tick.items() if k != "t"}, "lead_in")
                estimator.update(self._clock + tick["t"], readings, self._parameters)
            self._lead_in = None
        state.lock = told["lock"]
        estimator.update(self._clock + t, sensors, self._parameters)
        self._add(self._episodes.update(state, self._parameters))
        state.airborne, state.blocked = told["airborne"], told["blocked"]
        if state.blocked and told["normal"] is not None:
            state.contact_normal = (told["normal"][0], told["normal"][1], 0.0)
        return self._sampler.sample(t, sensors, None)


def _rows(block: Block) -> Iterator[tuple[float, Sensors, dict[str, Any]]]:
    """Each sample's time, the readings that were fresh in it, and the agent's own part."""

    def vectors(name: str, parts: str = "xyz") -> list[Any]:
        rows = block.vectors(name, parts).tolist()
        return [None if isnan(row[0]) else tuple(row) for row in rows]

    def numbers(name: str) -> list[Any]:
        return [None if isnan(value) else value for value in block.column(name).tolist()]

    told = {
        "normal": vectors("touch.normal", "xy"),
        "airborne": (block.column("airborne") > 0).tolist(),
        "lock": np.nan_to_num(block.column("lock")).tolist(),
    }
    flags = np.nan_to_num(block.column("raw.fresh")).astype(int)
    told["blocked"] = (flags & BLOCKED > 0).tolist()

    def if_fresh(values: list[Any], flag: int) -> list[Any]:
        return [
            value if fresh else None
            for value, fresh in zip(values, (flags & flag).tolist(), strict=True)
        ]

    sensed = {
        "position": vectors("raw.position"),
        "pose_attitude": vectors("raw.pose_attitude", "wxyz"),
        "pose_age": np.nan_to_num(block.column("raw.pose_age")).tolist(),
        "velocity": vectors("raw.velocity"),
        "attitude": vectors("raw.attitude", "wxyz"),
        "accel": if_fresh(vectors("accel"), FRESH_ACCEL),
        "gyro": if_fresh(vectors("rate"), FRESH_GYRO),
        "arms": if_fresh(vectors("arm", "1234"), FRESH_ARMS),
        "thrust": if_fresh(numbers("thrust"), FRESH_THRUST),
        "motors": vectors("raw.motor", "1234"),
        "probe": numbers("raw.probe"),
        "switches": [None if mask is None else int(mask) for mask in numbers("switches")],
        "battery_voltage": numbers("battery.voltage"),
    }
    for index, t in enumerate(block.t.tolist()):
        readings = Sensors(**{name: values[index] for name, values in sensed.items()})
        yield t, readings, {name: values[index] for name, values in told.items()}
