"""Conversions from the frames that logs use to ENU and FLU. Arrays are [part, reading]."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .log import Floats, Frame, Log, Signal

_FAR = 4000.0  # m, within which a stored position keeps a quarter of a millimetre
_HALF = 0.5**0.5
_EQUATOR_RADIUS = 6_378_137.0  # m, WGS 84
_ECCENTRICITY_SQUARED = 6.69437999014e-3


def ned_to_enu(vectors: ArrayLike) -> Floats:
    north, east, down = np.asarray(vectors, dtype=np.float64)
    return np.array([east, north, -down])


def frd_to_flu(vectors: ArrayLike) -> Floats:
    forward, right, down = np.asarray(vectors, dtype=np.float64)
    return np.array([forward, -right, -down])


def ned_attitude_to_enu(quaternions: ArrayLike) -> Floats:
    w, x, y, z = np.asarray(quaternions, dtype=np.float64)
    return np.multiply([w + z, x + y, x - y, w - z], _HALF, dtype=np.float64)


def y_up_to_z_up(vectors: ArrayLike) -> Floats:
    """A quarter turn about x, which stays as it is."""
    x, y, z = np.asarray(vectors, dtype=np.float64)
    return np.array([x, -z, y])


def y_up_attitude_to_z_up(quaternions: ArrayLike) -> Floats:
    """The body's axes turn with the world's, so a body that was level stays level."""
    table = np.asarray(quaternions, dtype=np.float64)
    return np.vstack([table[:1], y_up_to_z_up(table[1:])])


def in_our_frames(signal: Signal, values: Floats, frame: Frame) -> Floats:
    """`ned` has body axes forward, right and down; `y-up` has them along the world's."""
    if frame == "enu" or len(values) < 3:
        return values
    if signal is Signal.ATTITUDE:
        return ned_attitude_to_enu(values) if frame == "ned" else y_up_attitude_to_z_up(values)
    if frame == "y-up":
        return y_up_to_z_up(values)
    in_world = signal in (Signal.POSITION, Signal.VELOCITY, Signal.SETPOINT)
    return ned_to_enu(values) if in_world else frd_to_flu(values)


def turn_log(log: Log, frame: Frame) -> None:
    """For streams that were offered in the file's own axes."""
    for signal, stream in log.streams.items():
        if isinstance(signal, Signal):
            log.streams[signal] = replace(
                stream, values=in_our_frames(signal, stream.values, frame)
            )


def move_origin(log: Log) -> None:
    """Samples are stored with seven digits, too few for millimetres on a map grid such as UTM."""
    track = log.streams.get(Signal.POSITION)
    if track is None or not len(known := track.complete()):
        return
    usual = np.median(known.values, axis=1)
    start = np.median(known.values[:, :5], axis=1).round()
    origin = np.where((np.abs(usual) > _FAR) & (np.abs(start) > _FAR), start, 0.0)
    if origin.any():
        for signal in {Signal.POSITION, Signal.SETPOINT} & set(log.streams):
            log.streams[signal].values[:] -= origin[:, None]
        east, north, up = (f"{part:,.0f}" for part in origin)
        log.warnings.append(
            f"Positions are far from zero. To keep their millimetres, they are given from x = "
            f"{east}, y = {north}, z = {up} m."
        )


def quaternions_of(angles: Floats, rotations: Callable[[Floats], Any]) -> Floats:
    """Through one of SciPy's Rotation constructors; NaN where an angle is missing."""
    known = ~np.isnan(angles).any(axis=0)
    quaternions = np.full((4, angles.shape[1]), np.nan)
    if known.any():
        quaternions[:, known] = np.roll(rotations(angles[:, known].T).as_quat().T, 1, axis=0)
    return quaternions


def from_euler(roll: ArrayLike, pitch: ArrayLike, yaw: ArrayLike) -> Floats:
    """Quaternions from yaw, then pitch, then roll, in radians and in the same frames."""
    halves = np.array([roll, pitch, yaw], dtype=np.float64) / 2
    (cr, cp, cy), (sr, sp, sy) = np.cos(halves), np.sin(halves)
    return np.array(
        [
            cr * cp * cy + sr * sp * sy,
            sr * cp * cy - cr * sp * sy,
            cr * sp * cy + sr * cp * sy,
            cr * cp * sy - sr * sp * cy,
        ]
    )


def east_north(latitude: ArrayLike, longitude: ArrayLike, origin: tuple[float, float]) -> Floats:
    """Metres on the plane that touches the WGS 84 ellipsoid at `origin`; all in degrees."""
    lat0, lon0 = np.radians(origin)
    lat, turn = np.radians(latitude), np.radians(longitude) - lon0
    (out, up), (out0, up0) = _meridian_point(lat), _meridian_point(lat0)
    north = (up - up0) * np.cos(lat0) - (out * np.cos(turn) - out0) * np.sin(lat0)
    return np.array([out * np.sin(turn), north])


def from_fixes(latitude: Floats, longitude: Floats, altitude: Floats) -> Floats:
    """ENU from the first fix; NaN where the receiver had none, which it reports as 0, 0."""
    fixed = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 180) & np.isfinite(altitude)
    fixed &= (latitude != 0) | (longitude != 0)
    position = np.full((3, len(latitude)), np.nan)
    if fixed.any():
        lat, lon, alt = latitude[fixed], longitude[fixed], altitude[fixed]
        position[:, fixed] = [*east_north(lat, lon, (lat[0], lon[0])), alt - alt[0]]
    return position


FROM_GPS = "The log has no local position, so position is from GPS, in metres from the first fix."


def _meridian_point(latitude: Floats) -> tuple[Floats, Floats]:
    """Distance from the Earth's axis, and along it."""
    radius = _EQUATOR_RADIUS / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    return radius * np.cos(latitude), radius * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude)
