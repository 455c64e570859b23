"""Feeds a log's track to perception."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import numpy as np

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.events import Event
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.readings import Hindsight, Readings
from carom_onboard.model.vectors import Vec3
from carom_onboard.perception.estimate import Intent, Stance
from carom_onboard.perception.pipeline import Perception

from ..formats.logs.windows import Floats
from .track import Track

_PIECE = 10_000  # ticks between reports of progress
_BODY = {
    "name", "mass", "inertia", "impact_rating", "standing_height", "drag", "rotors", "guards",
    "parameters",
}  # fmt: skip


@dataclass(frozen=True)
class Replayed:
    contacts: list[Event]
    force: Floats  # [part, tick]
    plugged: dict[str, Floats]  # the channels of plug-in estimators, by tick
    dropped: list[str]  # why any of those stopped


def replay(
    track: Track, airframe: Airframe, parameters: Parameters, progress: Callable[[float], None]
) -> Replayed:
    # A log has no readings from arms, probes or switches.
    body = Airframe.model_validate(airframe.model_dump(include=_BODY))
    perception = Perception(body, unknown_vehicle=track.force is None)
    intent, forces = Intent(parameters), [np.empty((0, 3))]
    plugins = perception.plugins
    own = np.empty((len(track.t), len(plugins.channels)))
    for start in range(0, len(track.t), _PIECE):
        progress(start / len(track.t))
        found: list[Vec3] = []
        for readings, airborne in _ticks(track, start):
            intent.stance = Stance.AIRBORNE if airborne else Stance.GROUNDED
            found.append(perception.update(readings, intent).force)
            if plugins.channels:
                own[start + len(found) - 1] = plugins.values()
        forces.append(np.array(found))
    perception.finish()
    contacts = sorted(perception.contacts, key=lambda event: event.t)
    plugged = dict(zip(plugins.channels, own.T, strict=True))
    dropped = [each.text for each in plugins.dropped.values()]
    return Replayed(contacts, np.concatenate(forces).T, plugged, dropped)


def _ticks(track: Track, start: int) -> Iterator[tuple[Readings, bool]]:
    piece = slice(start, start + _PIECE)

    def vectors(values: Floats | None) -> Iterator[Any]:
        return repeat(None) if values is None else zip(*values[:, piece].tolist(), strict=True)

    numbers = (track.t, track.located, track.airborne, track.thrust, track.pressing)
    rate = track.rate if track.has_accel else None
    motions = map(vectors, (track.position, track.velocity, track.attitude, track.force))
    rows = zip(
        *(each[piece].tolist() for each in numbers),
        vectors(track.accel),
        vectors(rate),
        *motions,
        strict=False,
    )
    for tick, (t, located, airborne, thrust, pressing, accel, gyro, place, *motion) in enumerate(
        rows, start
    ):
        velocity, attitude, force = motion
        known = Hindsight(
            place if located else None, velocity, attitude, force, pressing, track.hits.get(tick)
        )
        yield Readings(accel=accel, gyro=gyro, thrust=thrust, time=t, hindsight=known), airborne
