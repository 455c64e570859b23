"""Puts the simulated room on the Earth, for firmware that wants a GPS, compass and barometer."""

from math import cos, degrees, radians

from carom_onboard.model.vectors import Vec3

# PX4's usual simulated home, near Zürich. Its filter checks the field against the place.
_LATITUDE, _LONGITUDE, _ALTITUDE = 47.397742, 8.545594, 488.0
_RADIUS = 6_371_000.0  # m
MAGNETIC_FIELD: Vec3 = (0.012, 0.215, -0.431)  # gauss: east, north, up


def place_on_earth(position: Vec3) -> tuple[int, int, int]:
    """Latitude and longitude in 1e-7 degrees, and altitude in millimetres."""
    east, north, up = position
    latitude = _LATITUDE + degrees(north / _RADIUS)
    longitude = _LONGITUDE + degrees(east / (_RADIUS * cos(radians(_LATITUDE))))
    return round(latitude * 1e7), round(longitude * 1e7), round((_ALTITUDE + up) * 1000)


def pressure_at(height: float) -> float:
    """Hectopascals in the standard atmosphere, this many metres above the floor."""
    return float(1013.25 * (1.0 - 2.25577e-5 * (_ALTITUDE + height)) ** 5.25588)
