"""When a logged vehicle was in the air, from the best evidence that its log has."""

import numpy as np

from carom_onboard.model.recording import Block
from carom_onboard.model.vectors import GRAVITY

from .windows import Flags, Floats, lasting, moving_mean, runs

_IDLE_THROTTLE = 0.1
_SHORTEST_FLIGHT = 1.0  # s
_SHORTEST_STAY = 0.5  # s on the ground
_SPOOL_DOWN = 0.4  # s
_LONGEST_FALL = 8.0  # s from losing thrust to lying still
_NEAR_FLOOR, _CLEAR_OF_FLOOR = 0.08, 0.25  # m
_STANDING, _COASTING = 0.1, 1.0  # m/s
_UNPOWERED = 0.15  # m/s² of vibration
_UNTURNED = 0.025  # rad/s; what stands on the ground does not wobble


def find_airborne(samples: Block, landed: Floats | None) -> Flags:
    """`landed` is the autopilot's own verdict. All False where nothing shows a flight."""
    t, throttle = samples.t, samples.column("throttle")
    if landed is not None:
        flying = landed == 0
    elif not np.isnan(throttle).all():
        working = throttle[throttle > _IDLE_THROTTLE]
        flying = throttle > (0.5 * np.median(working) if len(working) else np.inf)
        # Cutting the throttle is often what drops it the last few centimetres.
        for _, end in runs(lasting(t, flying, _SHORTEST_STAY)):
            flying[end : np.searchsorted(t, t[end - 1] + _SPOOL_DOWN)] = True
    elif not np.isnan(samples.column("position.z")).all():
        flying = _off_the_floor(samples)
    else:
        flying = _shaking(samples)
    flying &= samples.column("armed") != 0
    speed = np.linalg.norm(np.nan_to_num(samples.vectors("velocity")), axis=1)
    for first, end in runs(~flying):
        if first > 0 and end < len(t):
            pause = t[end] - t[first]
            coasting = pause < _LONGEST_FALL and speed[first:end].min() > _COASTING
            flying[first:end] = pause < _SHORTEST_STAY or coasting
    flying = lasting(t, flying, _SHORTEST_FLIGHT)
    _follow_falls(samples, flying)
    return flying


def _off_the_floor(samples: Block) -> Flags:
    known = np.flatnonzero(~np.isnan(samples.column("position.z")))
    t, height = samples.t[known], samples.column("position.z")[known]
    speed = np.linalg.norm(np.nan_to_num(samples.vectors("velocity")[known]), axis=1)
    still = lasting(t, moving_mean(t, speed, 0.3) < _STANDING, _SHORTEST_STAY)
    floor = np.quantile(height[still], 0.02) if still.any() else np.inf
    # A vehicle that only ever stands still above its lowest point is hovering there.
    floor = min(floor, np.quantile(height, 0.02) + _CLEAR_OF_FLOOR)
    flying = ~(still & (height < floor + _NEAR_FLOOR))
    for first, end in runs(flying):
        flying[first:end] = height[first:end].max() > floor + _CLEAR_OF_FLOOR
    held: Flags = flying[np.maximum(np.searchsorted(t, samples.t, "right") - 1, 0)]
    return held


def _shaking(samples: Block) -> Flags:
    t, accel = samples.t, np.nan_to_num(samples.vectors("accel").T)
    shake = np.linalg.norm(accel - moving_mean(t, accel, 0.5), axis=0)
    rate = np.nan_to_num(samples.vectors("rate").T)
    wobble = np.linalg.norm(rate - moving_mean(t, rate, 1.0), axis=0)
    moving = (moving_mean(t, shake, 0.5) > _UNPOWERED) | (moving_mean(t, wobble, 1.0) > _UNTURNED)
    return lasting(t, moving, 3 * _SHORTEST_FLIGHT)


def _follow_falls(samples: Block, flying: Flags) -> None:
    """A vehicle whose motors stop in the air is airborne until it lies still."""
    t, sensed = samples.t, np.linalg.norm(samples.vectors("accel"), axis=1)
    unrest = moving_mean(t, np.nan_to_num(np.abs(sensed - GRAVITY)), 0.5) > 0.4 * GRAVITY
    for _, end in runs(flying):
        limit = np.searchsorted(t, t[end - 1] + _LONGEST_FALL)
        calm = np.flatnonzero(~unrest[end:limit])
        flying[end : end + calm[0] if len(calm) else limit] = True
