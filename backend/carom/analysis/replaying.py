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
from carom_onboard.perception.estimate import Intent, Stance
from carom_onboard.perception.pipeline import Perception

from ..formats.logs.windows import Floats
from .track import Track

_PIECE = 10_000  # ticks between reports of progress
_NO_NORMAL = (np.nan,) * 3
_BODY = {
    "name", "mass", "inertia", "impact_rating", "standing_height", "drag", "rotors", "guards",
    "parameters",
}  # fmt: skip


@dataclass(frozen=True)
class Replayed:
    contacts: list[Event]
    force: Floats  # [part, tick]
    normal: Floats  # NaN out of contact
    sigma: Floats
    plugged: dict[str, Floats]  # the channels of plug-in estimators, by tick
    dropped: list[str]  # why any of those stopped


def replay(
    track: Track, airframe: Airframe, parameters: Parameters, progress: Callable[[float], None]
) -> Replayed:
    # A log has no readings from arms, probes or switches.
    body = Airframe.model_validate(airframe.model_dump(include=_BODY))
    perception = Perception(body, from_log=track.force is None)
    intent, forces = Intent(parameters), [np.empty((0, 7))]
    plugins = perception.plugins
    own = np.empty((len(track.t), len(plugins.channels)))
    for start in range(0, len(track.t), _PIECE):
        progress(start / len(track.t))
        found: list[tuple[float, ...]] = []
        for readings, airborne in _ticks(track, start):
            intent.stance = Stance.AIRBORNE if airborne else Stance.GROUNDED
            state = perception.update(readings, intent)
            normal = state.contact_normal if state.contact else _NO_NORMAL
            found.append((*state.force, *normal, state.force_sigma))
            if plugins.channels:
                own[start + len(found) - 1] = plugins.values()
        forces.append(np.array(found))
    perception.finish()
    contacts = sorted(perception.contacts, key=lambda event: event.t)
    plugged = dict(zip(plugins.channels, own.T, strict=True))
    dropped = [each.text for each in plugins.dropped.values()]
    table = np.concatenate(forces).T
    return Replayed(contacts, table[:3], table[3:6], table[6], plugged, dropped)


def _ticks(track: Track, start: int) -> Iterator[tuple[Readings, bool]]:
    piece = slice(start, start + _PIECE)

    def vectors(values: Floats | None) -> Iterator[Any]:
        return repeat(None) if values is None else zip(*values[:, piece].tolist(), strict=True)

    numbers = (track.t, track.located, track.airborne, track.thrust, track.pressing, track.command)
    rate = track.rate if track.has_accel else None
    motions = (track.position, track.velocity, track.attitude, track.force, track.mean_accel)
    rows = zip(
        *(each[piece].tolist() for each in numbers),
        *map(vectors, (track.accel, rate, *motions)),
        strict=False,
    )
    for tick, (t, located, airborne, thrust, pressing, command, *rest) in enumerate(rows, start):
        accel, gyro, place, velocity, attitude, force, mean = rest
        known = Hindsight(
            place if located else None,
            velocity,
            attitude,
            mean if mean[0] == mean[0] else None,
            command,
            force,
            pressing,
            track.hits.get(tick),
            track.twists.get(tick, 0.0),
        )
        yield Readings(accel=accel, gyro=gyro, thrust=thrust, time=t, hindsight=known), airborne
