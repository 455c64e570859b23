"""A log's samples as the readings and motion that the agent's stages take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.readings import FRESH_ACCEL, Hit
from carom_onboard.model.recording import Block
from carom_onboard.model.vectors import GRAVITY, LEVEL, ZERO

from ..formats.logs.windows import Flags, Floats, moving_mean, rotated
from .kinks import find_kinks

_THRUST_WINDOW = 0.3  # s
_RINGING = 0.2  # s over which a force sensor is averaged to tell a push from its own ringing
_BIAS_TIME = 1.0  # s at the start, in which a force sensor is taken to be free


@dataclass(frozen=True)
class Track:
    """One tick for each reading of the accelerometer, or each sample if there is none."""

    rows: NDArray[np.intp]  # of the samples
    t: Floats
    located: Flags
    airborne: Flags
    position: Floats  # [part, tick], as are those below
    velocity: Floats
    attitude: Floats
    rate: Floats
    accel: Floats
    thrust: Floats
    force: Floats | None  # world; where it was measured, or estimated in flight
    pressing: Flags  # whether that force is one of contact
    hits: dict[int, Hit]  # by tick; from the track, where nothing could feel them
    has_accel: bool
    has_attitude: bool


def has(samples: Block, channel: str) -> bool:
    return not np.isnan(samples.column(channel)).all()


def fresh_accel(samples: Block) -> Flags:
    fresh = np.nan_to_num(samples.column("raw.fresh"), nan=FRESH_ACCEL).astype(np.int64)
    flags: Flags = (fresh & FRESH_ACCEL > 0) & ~np.isnan(samples.vectors("accel")).any(axis=1)
    return flags


def track_of(samples: Block, airframe: Airframe, parameters: Parameters) -> Track:
    fresh = fresh_accel(samples)
    has_accel = bool(fresh.any())
    rows = np.flatnonzero(fresh) if has_accel else np.arange(len(samples))

    def filled(name: str, default: tuple[float, ...], parts: str = "xyz") -> Floats:
        values = samples.vectors(name, parts)[rows].T
        return np.where(np.isnan(values).any(axis=0), np.array(default)[:, None], values)

    t, attitude = samples.t[rows], filled("attitude", LEVEL, "wxyz")
    accel, position = filled("accel", (0.0, 0.0, GRAVITY)), filled("position", ZERO)
    motion = samples.vectors("position")[rows] + samples.vectors("velocity")[rows]
    located = ~np.isnan(motion.sum(axis=1))
    force, pressing, hits = None, samples.column("contact")[rows] > 0, {}
    if has(samples, "force.x"):
        force = filled("force", ZERO)
    elif has(samples, "wrench.force.x"):
        sensed = _without_bias(samples)[:, rows]
        force = rotated(attitude, sensed)
        steady = np.linalg.norm(moving_mean(t, sensed, _RINGING), axis=0)
        pressing = steady > parameters.sensor_contact_force
        if not has_accel:
            accel = accel + sensed / airframe.mass
    if not has_accel and force is None and located.any():
        ticks = np.flatnonzero(located)
        hits = {int(ticks[i]): h for i, h in find_kinks(t[ticks], position[:, ticks]).items()}
    return Track(
        rows=rows,
        t=t,
        located=located,
        airborne=samples.column("airborne")[rows] > 0,
        position=position,
        velocity=filled("velocity", ZERO),
        attitude=attitude,
        rate=filled("rate", ZERO),
        accel=accel,
        # Throttle is not calibrated in newtons, so all steady force along body z counts as thrust.
        thrust=airframe.mass * moving_mean(t, accel[2], _THRUST_WINDOW),
        force=force,
        pressing=pressing,
        hits=hits,
        has_accel=has_accel,
        has_attitude=has(samples, "attitude.w"),
    )


def _without_bias(samples: Block) -> Floats:
    sensed = samples.vectors("wrench.force")
    known = ~np.isnan(sensed).any(axis=1)
    if not known.any():
        return np.zeros_like(sensed.T)
    early = known & (samples.t <= samples.t[known][0] + _BIAS_TIME)
    unbiased: Floats = np.nan_to_num(sensed - np.median(sensed[early], axis=0)).T
    return unbiased
