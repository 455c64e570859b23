"""Runs the agent's estimator again over the raw readings that a flight recorded.

What the agent did stays as it was: its setpoints, and whether it took itself to be flying.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.positioning import Correction
from carom_onboard.model.readings import BLOCKED, Readings, fitted_sensors
from carom_onboard.model.recording import Block, Recording
from carom_onboard.model.schema import parse
from carom_onboard.perception.estimate import Intent, Stance
from carom_onboard.perception.pipeline import Perception
from carom_onboard.perception.sampling import Sampler


def was_recorded_by_an_agent(recording: Recording) -> bool:
    return recording.header.airframe is not None and "raw.pose_age" in recording.header.channels


def rerun(recording: Recording, airframe: Airframe, changes: Mapping[str, object]) -> Recording:
    changed = airframe.tuned(changes).model_dump(mode="json", include=set(changes))
    if "hall_threshold" in changes and "raw.hall.1" not in recording.header.channels:
        raise InputError("hall_threshold: this flight recorded no Hall readings")
    events = [
        _with(event, changed) for event in recording.events if event.kind != EventKind.CONTACT
    ]
    drifting = "odometry.x" in recording.header.channels
    again, header = _Rerun(airframe, changed, events, drifting), recording.header
    added = tuple(name for name in again.plugin_channels if name not in header.channels)
    header = replace(header, channels=header.channels + added)
    return Recording(header, again.blocks(recording.blocks, added), events)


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
        self, airframe: Airframe, changed: Mapping[str, object], events: list[Event], drifting: bool
    ) -> None:
        self._perception = Perception(airframe, drifting=drifting)
        self._sampler = Sampler(self._perception)
        self.plugin_channels = self._perception.plugins.channels
        self._intent = Intent(airframe.parameters.changed(changed))
        self._airframe, self._events = airframe, events
        armed = next((event.data for event in events if event.kind == EventKind.ARMED), {})
        self._lead_in: list[dict[str, Any]] | None = armed.get("lead_in", [])
        # On another clock, rounding would move the end of a timer by a tick.
        self._clock: float = armed.get("clock", 0.0)
        self._settings = [e for e in events if e.kind in (EventKind.ARMED, EventKind.PARAMETERS)]

    def blocks(self, stored: Iterable[Block], added: tuple[str, ...]) -> Iterator[Block]:
        for block in stored:
            ticks = zip(recorded_ticks(block, self._airframe), _corrections(block), strict=True)
            samples = [self._tick(*row, correction) for row, correction in ticks]
            estimated = Block.from_samples(self._sampler.channels, samples)
            values = block.values.copy()
            for index, name in enumerate(block.channels):
                if name in estimated.channels and not name.startswith(("setpoint.", "raw.")):
                    values[index] = estimated.column(name)
            values = np.vstack([values, *map(estimated.column, added)])
            yield Block(block.channels + added, block.t, values)
        self._perception.finish()
        dropped = self._perception.plugins.dropped.values()
        self._events += [Event(0.0, EventKind.WARNING, each.text) for each in dropped]
        self._events += [
            replace(each, t=each.t - self._clock) for each in self._perception.contacts
        ]

    def _tick(
        self, readings: Readings, airborne: bool, blocked: bool, correction: Correction
    ) -> tuple[float, ...]:
        perception, intent, t = self._perception, self._intent, readings.time
        intent.correction = correction
        while self._settings and (self._settings[0].t < t or self._settings[0].t <= 0):
            data = self._settings.pop(0).data
            self._take_parameters(t, data.get("parameters") or data.get("changed") or {})
        intent.stance = Stance.AIRBORNE if airborne else Stance.GROUNDED
        intent.armed = self._lead_in is None
        for tick in self._lead_in or ():
            earlier = parse(Readings, {k: v for k, v in tick.items() if k != "t"}, "lead_in")
            earlier.time, earlier.lock = self._clock + tick["t"], readings.lock
            perception.update(earlier, intent)
        readings.time, self._lead_in = self._clock + t, None
        perception.update(readings, intent)
        intent.blocked = blocked
        return self._sampler.sample(t, readings, None, blocked)

    def _take_parameters(self, t: float, values: Mapping[str, object]) -> None:
        known = {k: v for k, v in values.items() if Parameters.knows(k)}
        self._intent.parameters = self._intent.parameters.changed(known)
        if unknown := ", ".join(sorted(values.keys() - known)):
            text = f"The flight had parameters that this Carom does not: {unknown}."
            self._events.append(Event(t, EventKind.WARNING, text))


def _corrections(block: Block) -> list[Correction]:
    """Those that the agent applied to a drifting position."""
    if "odometry.x" not in block.channels:
        return [Correction()] * len(block)
    names = (
        "odometry.x",
        "odometry.y",
        "position.x",
        "position.y",
        "odometry.turn",
        "position.sigma",
    )
    rows = np.nan_to_num([block.column(name) for name in names]).T.tolist()
    return [
        Correction.taking((u, v, 0), (x, y, 0), turn, sigma) for u, v, x, y, turn, sigma in rows
    ]


def recorded_ticks(block: Block, airframe: Airframe) -> Iterator[tuple[Readings, bool, bool]]:
    """Each sample's fresh readings, and whether it was airborne and blocked."""
    flags = np.nan_to_num(block.column("raw.fresh")).astype(int)
    columns = {
        "time": block.t.tolist(),
        "pose_age": np.nan_to_num(block.column("raw.pose_age")).tolist(),
    }
    for sensor in fitted_sensors(airframe):
        channels = sensor.channels
        if sensor.name == "switches" and channels[0] not in block.channels:
            channels = ("switches",)  # release 0.1 stored them only after the threshold
        table = np.column_stack([block.column(name) for name in channels])
        fresh = ~np.isnan(table[:, 0]) & (flags & sensor.held > 0 if sensor.held else True)
        if sensor.name == "switches":
            table = np.nan_to_num(table).astype(int)
        values = map(tuple, table.tolist()) if sensor.width > 1 else table[:, 0].tolist()
        columns[sensor.name] = [
            v if new else None for v, new in zip(values, fresh.tolist(), strict=True)
        ]
    readings = (
        Readings(**dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    )
    return zip(
        readings,
        (block.column("airborne") > 0).tolist(),
        (flags & BLOCKED > 0).tolist(),
        strict=True,
    )
