"""A log's samples as the readings and motion that the agent's stages take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.parameters.table import Parameters
from carom_onboard.model.readings import FRESH_ACCEL, Hit
from carom_onboard.model.recording import Block
from carom_onboard.model.vectors import GRAVITY, LEVEL, ZERO

from ..formats.logs.windows import (
    Flags,
    Floats,
    fit_lines,
    moving_mean,
    rotated,
    runs,
    usual_period,
)
from .kinks import find_kinks
from .thinning import means_between, ticks_of
from .twists import find_twists

_THRUST_WINDOW = 0.3  # s
_SMOOTHING = 0.3  # s to each side, over which poses give an acceleration
_LIFTED = 0.1  # m
_SLOWEST_LEAN = 0.06  # s between readings
_IDLE = 0.1
_SLOWEST_THROTTLE = 8.0  # Hz
_ROTOR_DELAY = 0.03  # s
_RINGING = 0.2  # s over which a force sensor is averaged to tell a push from its own ringing
_BIAS_TIME = 1.0  # s at the start, in which a force sensor is taken to be free


@dataclass(frozen=True)
class Track:
    """Its ticks are readings of the accelerometer, or samples if there is none; see thinning.py."""

    rows: NDArray[np.intp]  # of the samples
    t: Floats
    located: Flags
    airborne: Flags
    position: Floats  # [part, tick], as are those below
    velocity: Floats
    attitude: Floats
    rate: Floats
    accel: Floats
    mean_accel: Floats  # since the last tick; NaN where neither IMU nor poses show it
    command: Floats  # since the last tick, as a share of the weight; NaN where it is not logged
    thrust: Floats
    force: Floats | None  # world; where it was measured, or estimated in flight
    pressing: Flags  # whether that force is one of contact
    hits: dict[int, Hit]  # by tick; from the track, where nothing could feel them
    twists: dict[int, float]  # by tick
    period: float  # s between readings, before they were thinned
    has_accel: bool
    has_attitude: bool

    @property
    def shows_leaning(self) -> bool:
        return self.force is not None or not np.isnan(self.mean_accel).all()


def has(samples: Block, channel: str) -> bool:
    return not np.isnan(samples.column(channel)).all()


def fresh_accel(samples: Block) -> Flags:
    fresh = np.nan_to_num(samples.column("raw.fresh"), nan=FRESH_ACCEL).astype(np.int64)
    flags: Flags = (fresh & FRESH_ACCEL > 0) & ~np.isnan(samples.vectors("accel")).any(axis=1)
    return flags


def track_of(samples: Block, airframe: Airframe, parameters: Parameters, thin: bool) -> Track:
    fresh = fresh_accel(samples)
    has_accel, has_attitude = bool(fresh.any()), has(samples, "attitude.w")
    rows = np.flatnonzero(fresh) if has_accel else np.arange(len(samples))

    def read(name: str, at: NDArray[np.intp], parts: str = "xyz") -> Floats:
        return np.array([samples.column(f"{name}.{part}")[at] for part in parts], dtype=float)

    t, accel = samples.t[rows], _filled(read("accel", rows), (0.0, 0.0, GRAVITY))
    rate, airborne = _filled(read("rate", rows), ZERO), samples.column("airborne")[rows] > 0
    sensed, force, hits = accel, None, {}
    pressing = samples.column("contact")[rows] > 0
    if has(samples, "force.x"):
        force = _filled(read("force", rows), ZERO)
    elif has(samples, "wrench.force.x"):
        wrench = _without_bias(samples)[:, rows]
        force = rotated(_filled(read("attitude", rows, "wxyz"), LEVEL), wrench)
        steady = np.linalg.norm(moving_mean(t, wrench, _RINGING), axis=0)
        pressing = steady > parameters.sensor_contact_force
        if not has_accel:
            accel = accel + wrench / airframe.mass
    elif not has_accel:
        position = read("position", rows)
        seen = np.flatnonzero(~np.isnan(position).any(axis=0))
        hits = {int(seen[i]): hit for i, hit in find_kinks(t[seen], position[:, seen]).items()}
        sensed = _felt_along_track(t, position, read("attitude", rows, "wxyz"))
    twists = find_twists(t, rate, accel) if has_accel and len(t) > 1 else {}
    ticks = np.arange(len(t))
    if thin and force is None and len(t) > 1:
        ticks = ticks_of(t, accel, [*hits, *twists], airborne)
    at = rows[ticks]
    position, velocity, attitude = (
        read("position", at),
        read("velocity", at),
        read("attitude", at, "wxyz"),
    )
    located = ~np.isnan((position + velocity).sum(axis=0))
    # A lean shows only against a known attitude, and is told from wind only by a known motion.
    judged = ~np.isnan(attitude[0]) & (located | has_accel)
    judged &= usual_period(t) < _SLOWEST_LEAN
    judged &= _clear_of_the_ground(position[2], airborne[ticks])
    return Track(
        rows=at,
        t=t[ticks],
        located=located,
        airborne=airborne[ticks],
        position=_filled(position, ZERO),
        velocity=_filled(velocity, ZERO),
        attitude=_filled(attitude, LEVEL),
        rate=rate[:, ticks],
        accel=accel[:, ticks],
        mean_accel=np.where(judged, means_between(sensed, ticks), np.nan),
        command=means_between(_command(samples, rows, accel[2], airborne & has_accel), ticks),
        # For telling hits: all steady force along body z counts as thrust.
        thrust=airframe.mass * moving_mean(t, accel[2].clip(0, 4 * GRAVITY), _THRUST_WINDOW)[ticks],
        force=force,
        pressing=pressing[ticks],
        hits={int(np.searchsorted(ticks, i)): hit for i, hit in hits.items()},
        twists={int(np.searchsorted(ticks, i)): twist for i, twist in twists.items()},
        period=usual_period(t),
        has_accel=has_accel,
        has_attitude=has_attitude,
    )


def _clear_of_the_ground(height: Floats, airborne: Flags) -> Flags:
    """A land detector lets go while the feet still bear weight, which must not be learnt."""
    clear = np.ones(len(height), dtype=bool)
    for first, end in runs(airborne):
        if first:
            low = ~(np.abs(height[first:end] - height[first]) > _LIFTED)
            clear[first:end] = ~np.logical_and.accumulate(low) | np.isnan(height[first])
    return clear


def _filled(values: Floats, default: tuple[float, ...]) -> Floats:
    return np.where(np.isnan(values).any(axis=0), np.array(default)[:, None], values)


def _felt_along_track(t: Floats, position: Floats, attitude: Floats) -> Floats:
    """What an accelerometer would have read, from the poses before and after. Body frame."""
    felt = np.full_like(position, np.nan)
    seen = ~np.isnan(position).any(axis=0) & ~np.isnan(attitude[0])
    if seen.sum() > 2:
        t, turn = t[seen], attitude[:, seen]
        before = fit_lines(t, position[:, seen], _SMOOTHING, 0.0, fewest=4).slope
        after = fit_lines(t, position[:, seen], 0.0, _SMOOTHING, fewest=4).slope
        world = (after - before) / _SMOOTHING + np.array([[0.0], [0.0], [GRAVITY]])
        # The thrust's direction is smoothed alike, or each quick tilt would look like a push.
        up = rotated(turn, np.broadcast_to([[0.0], [0.0], [1.0]], world.shape))
        smooth = moving_mean(t, moving_mean(t, up, _SMOOTHING), _SMOOTHING)
        world += (up - smooth) * np.linalg.norm(world, axis=0)
        felt[:, seen] = rotated(turn * np.array([[1.0], [-1.0], [-1.0], [-1.0]]), world)
    return felt


def _command(samples: Block, rows: NDArray[np.intp], lift: Floats, airborne: Flags) -> Floats:
    """The throttle, scaled by what it gives in most of the flight, and as late as the rotors."""
    t, throttle = samples.t[rows], samples.column("throttle")[rows].astype(float)
    working = airborne & (throttle > _IDLE)
    changes = np.count_nonzero(np.diff(throttle[working]))
    if working.sum() < 2 or changes < _SLOWEST_THROTTLE * working.sum() * usual_period(t):
        return np.full(len(t), np.nan)
    hover = np.median(throttle[working]) * GRAVITY / max(float(np.median(lift[working])), 1.0)
    late: Floats = np.interp(t - _ROTOR_DELAY, t, throttle) / hover
    return late


def _without_bias(samples: Block) -> Floats:
    sensed = samples.vectors("wrench.force")
    known = ~np.isnan(sensed).any(axis=1)
    if not known.any():
        return np.zeros_like(sensed.T)
    early = known & (samples.t <= samples.t[known][0] + _BIAS_TIME)
    unbiased: Floats = np.nan_to_num(sensed - np.median(sensed[early], axis=0)).T
    return unbiased
