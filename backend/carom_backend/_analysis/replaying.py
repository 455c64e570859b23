"""Ticks the agent's force estimator, detectors and contact episodes through a track.

The log's own position, velocity and attitude stand in for the agent's motion filter.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from carom_onboard._airframes.airframe import Airframe
from carom_onboard._estimation.contact import ContactDetector
from carom_onboard._estimation.episodes import ContactEpisodes
from carom_onboard._estimation.force import ForceEstimator
from carom_onboard._estimation.hits import HitDetector
from carom_onboard._estimation.state import State
from carom_onboard._parameters.table import Parameters
from carom_onboard._vocabulary.events import Event
from carom_onboard._vocabulary.port import TICK, Sensors
from carom_onboard._vocabulary.vectors import Vec3, unit

from .track import Track
from .windows import Floats

_PIECE = 10_000  # ticks between reports of progress
_LONGEST_TICK = 0.1  # s; filters must not integrate across a gap
_BODY = {
    "name", "mass", "inertia", "impact_rating", "standing_height", "drag", "rotors", "guards",
    "parameters",
}  # fmt: skip


@dataclass(frozen=True)
class Replayed:
    contacts: list[Event]
    force: Floats  # [part, tick]


def replay(
    track: Track, airframe: Airframe, parameters: Parameters, progress: Callable[[float], None]
) -> Replayed:
    # A log has no readings from arms, probes or switches.
    body = Airframe.model_validate(airframe.model_dump(include=_BODY))
    estimate, detect = ForceEstimator(body).update, ContactDetector(body).update
    feel = HitDetector(body).update
    episodes = ContactEpisodes(airframe, wary=track.force is None)
    state, sensors = State(), Sensors()
    contacts: list[Event] = []
    forces = [np.empty((0, 3))]
    for start in range(0, len(track.t), _PIECE):
        progress(start / len(track.t))
        found: list[Vec3] = []
        for tick, (given, *motion) in enumerate(_ticks(track, start), start):
            (
                state.time, state.dt, state.located, state.airborne, state.position,
                state.velocity, state.attitude, state.yaw, state.rate, state.accel, state.thrust,
            ) = motion  # fmt: skip
            sensors.accel, sensors.gyro, sensors.thrust = state.accel, state.rate, state.thrust
            if given is not None:
                state.force, state.contact = given, bool(track.pressing[tick])
                state.contact_normal = unit(given) if state.contact else state.contact_normal
            elif track.has_accel:
                estimate(state, sensors, parameters)
                detect(state, sensors, parameters)
            if track.has_accel:
                feel(state, sensors, parameters)
            else:
                state.hit = track.hits.get(tick)
            contacts += episodes.update(state, parameters)
            found.append(state.force)
        forces.append(np.array(found))
    contacts += episodes.finish(state)
    return Replayed(sorted(contacts, key=lambda event: event.t), np.concatenate(forces).T)


def _ticks(track: Track, start: int) -> Iterator[tuple[Any, ...]]:
    piece = slice(start, start + _PIECE)
    t = track.t[piece]
    dt = np.diff(t, prepend=track.t[start - 1] if start else t[0] - TICK).clip(max=_LONGEST_TICK)
    w, x, y, z = track.attitude[:, piece]
    yaw = np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))

    def vectors(values: Floats) -> Iterator[tuple[float, ...]]:
        return zip(*values[:, piece].tolist(), strict=True)

    return zip(
        [None] * len(t) if track.force is None else vectors(track.force),
        *(column.tolist() for column in (t, dt, track.located[piece], track.airborne[piece])),
        vectors(track.position),
        vectors(track.velocity),
        vectors(track.attitude),
        yaw.tolist(),
        vectors(track.rate),
        vectors(track.accel),
        track.thrust[piece].tolist(),
        strict=True,
    )
