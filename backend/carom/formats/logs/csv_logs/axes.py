"""Tells which way is up in a CSV that does not say."""

import numpy as np

from carom_onboard.model.errors import InputError
from carom_onboard.model.vectors import GRAVITY

from ..log import Floats, Frame, Log, Signal, Source
from ..windows import rotated

_FLOOR = 0.15  # m by which a level floor may miss zero
_FLOWN = 0.3  # m from the floor
_UPRIGHT = np.cos(np.radians(25))
_AXES = {"enu": 2, "y-up": 1}


def frame_of_log(log: Log, source: Source) -> Frame:
    """From streams that are still in the file's own axes."""
    track = log.streams[Signal.POSITION].complete() if Signal.POSITION in log.streams else None
    heights = track.values[2] if track else np.zeros(1)
    up = _gravity(log)
    if up is not None and up[1] > 0.8 * GRAVITY and Signal.ATTITUDE in log.streams:
        log.warnings.append("Gravity is along the file's y axis, so y was taken as up.")
        return "y-up"
    if up is not None and up[2] < -0.5 * GRAVITY:
        if not _stays_below(-heights):
            log.warnings.append(
                "The accelerometer shows that z points down, so it was read as NED."
            )
            return "ned"
        cause = "its accelerometer has z down, but its positions have z up"
    elif _stays_below(heights) and (up is None or _rests_on_top(heights)):
        cause = f"its z goes down to {heights.min():.3g} m and stays below its ground"
    else:
        return "enu"
    raise InputError(
        f"{source.name} may be upside down: {cause}. Give --frame ned if z points down, or "
        "--frame enu if it points up"
    )


def frame_of_take(log: Log, source: Source) -> Frame:
    """Motive exports Y up unless it is set to Z up, and its file does not say which."""
    track, attitude = log.streams.get(Signal.POSITION), log.streams.get(Signal.ATTITUDE)
    if track is None or not (position := track.complete().values).size:
        return "y-up"
    frames: tuple[Frame, ...] = ("y-up", "enu")
    upright = [f for f in frames if attitude is None or _is_upright(attitude.values, _AXES[f])]
    above = [f for f in frames if _is_above_floor(position[_AXES[f]])]
    lifted = [f for f in above if _rests_on_top(-position[_AXES[f]])]
    verdicts = [evidence[0] for evidence in (upright, above) if len(evidence) == 1]
    if len(set(verdicts)) > 1:
        raise InputError(
            f"{source.name} does not show whether Y or Z is up: the body's tilt and its height "
            "disagree. Give --frame y-up, or --frame enu for Z up"
        )
    verdicts += lifted if len(lifted) == 1 else []
    if not verdicts:
        log.warnings.append(
            "Y was taken as up, as Motive has it by default. For Z, give --frame enu."
        )
    elif verdicts[0] == "enu":
        log.warnings.append("The take has Z up, and not Motive's usual Y. It was read so.")
    return verdicts[0] if verdicts else "y-up"


def _gravity(log: Log) -> Floats | None:
    """The usual specific force, along the world's axes where there is an attitude."""
    if Signal.ACCEL not in log.streams or not len(accel := log.streams[Signal.ACCEL].complete()):
        return None
    sensed = accel.values
    if attitude := log.streams.get(Signal.ATTITUDE):
        turns = np.argsort(attitude.t)
        latest = np.searchsorted(attitude.t[turns], accel.t).clip(max=len(turns) - 1)
        sensed = rotated(attitude.values[:, turns[latest]], sensed)
    usual: Floats = np.median(sensed, axis=1)
    return usual if np.linalg.norm(usual) > 0.5 * GRAVITY else None


def _stays_below(heights: Floats) -> bool:
    """As a flight does in NED. One that starts and ends at its lowest has only a low floor."""
    low, middle, high = np.quantile(heights, (0.02, 0.5, 0.98))
    if _rests_on_top(-heights) and heights[-1] < low + _FLOOR:
        return False
    returns = _rests_on_top(heights) and heights[-1] > high - _FLOOR
    return bool((high < _FLOOR and low < -_FLOWN) or (returns and middle < -_FLOWN))


def _rests_on_top(heights: Floats) -> bool:
    low, high = np.quantile(heights, (0.02, 0.98))
    return bool(heights[0] > high - _FLOOR and low < high - _FLOWN)


def _is_above_floor(heights: Floats) -> bool:
    low, high = np.quantile(heights, (0.02, 0.98))
    return bool(low > -_FLOOR and high > 0.02)


def _is_upright(attitude: Floats, axis: int) -> bool:
    """Whether the body's own axis of that name mostly stays near the world's."""
    cosines = 2 * (attitude[0] ** 2 + attitude[1 + axis] ** 2) - 1
    return bool(np.quantile(cosines, 0.25) > _UPRIGHT)
