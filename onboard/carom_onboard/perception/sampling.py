"""Lays perception's inputs and outputs out as one sample of the channel table."""

from collections import deque
from math import nan
from typing import Any

from ..model.channels.flight import STATE
from ..model.channels.table import names
from ..model.readings import BLOCKED, Readings
from ..model.recording import Sample
from ..model.vectors import Vec3
from .pipeline import Perception

_LEAD_IN_TICKS = 64
_NO_VECTOR = (nan, nan, nan)


class Sampler:
    def __init__(self, perception: Perception) -> None:
        self._perception, sensors = perception, perception.screen.sensors
        self._names = ("pose_age", *(sensor.name for sensor in sensors))
        self._lead_in: deque[Readings] = deque(maxlen=_LEAD_IN_TICKS)
        raw = [sensor for sensor in sensors if sensor.held is None]
        flagged = [sensor for sensor in sensors if sensor.held]
        own = [s for s in sensors if s.held is not None and s.channels[0] not in names(STATE)]
        self._raw = [(s.name, (nan,) * s.width, s.width > 1) for s in raw]
        self._flagged = [(sensor.name, sensor.held or 0) for sensor in flagged]
        self._held = [(sensor.name, sensor.width > 1) for sensor in own]
        self.channels = (
            *names(STATE),
            *(name for sensor in (*raw, *own) for name in sensor.channels),
            *("raw.pose_age", "raw.fresh", *perception.channels),
        )

    def watch(self, readings: Readings) -> None:
        """Takes the readings of a tick before the flight."""
        self._lead_in.append(readings)

    def take_lead_in(self, start: float) -> list[dict[str, Any]]:
        """The last readings before `start`, with which a rerun brings its filters up to speed."""
        ticks = [
            {"t": readings.time - start}
            | {n: v for n in self._names if (v := getattr(readings, n)) is not None}
            for readings in self._lead_in
            if readings.time < start
        ]
        self._lead_in.clear()
        return ticks

    def sample(self, t: float, readings: Readings, setpoint: Vec3 | None, blocked: bool) -> Sample:
        state = self._perception.estimate
        row = [
            t,
            *(state.position if state.located else _NO_VECTOR),
            *(state.velocity if state.located else _NO_VECTOR),
            *state.attitude,
            *state.rate,
            *state.accel,
            *(setpoint or _NO_VECTOR),
            *state.force,
            *state.torque,
            state.contact,
            state.thrust,
            state.battery_voltage,
            state.airborne,
        ]
        for name, blank, several in self._raw:
            value = getattr(readings, name)
            row += blank if value is None else value if several else (value,)
        for name, several in self._held:
            row += getattr(state, name) if several else (getattr(state, name),)
        fresh = BLOCKED * blocked
        for name, bit in self._flagged:
            if getattr(readings, name) is not None:
                fresh += bit
        row += (nan if readings.position is None else readings.pose_age, fresh)
        row += self._perception.values()
        return tuple(row)
