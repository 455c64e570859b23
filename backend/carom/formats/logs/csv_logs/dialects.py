"""Tools whose column names imply units and signs, as column maps."""

import numpy as np

from carom.formats.tables.table import Table


def _vector(channel: str, name: str, parts: str = "xyz") -> dict[str, str]:
    return {f"{channel}.{part}": name.format(part) for part in parts}


def _angles(group: str) -> dict[str, str]:
    # The firmware's pitch is positive nose up, against its own forward, left, up axes.
    return {"roll": f"{group}.roll:deg", "pitch": f"-{group}.pitch:deg", "yaw": f"{group}.yaw:deg"}


# The log variables of Bitcraze's firmware. Best first.
_CRAZYFLIE = (
    _vector("position", "stateEstimate.{}:m"),
    _vector("position", "stateEstimateZ.{}:mm"),
    _vector("position", "kalman.state{}:m"),
    _vector("position", "locSrv.{}:m"),
    _vector("velocity", "stateEstimate.v{}:m/s"),
    _vector("velocity", "stateEstimateZ.v{}:mm/s"),
    _vector("attitude", "stateEstimate.q{}", "wxyz"),
    _angles("stateEstimate"),
    _angles("stabilizer"),
    _vector("accel", "acc.{}:g"),
    _vector("rate", "gyro.{}:deg/s"),
    _vector("setpoint", "ctrltarget.{}:m"),
    {"battery.voltage": "pm.vbat:V"},
)
_COMPASS = tuple(
    (*level, up)
    for level in (("east", "north"), ("easting", "northing"))
    for up in ("altitude", "alt", "elevation", "height", "up")
)
_CRAZYFLIE_MARKS = ("stateestimate", "stabilizer", "kalmanstate", "pmvbat", "ctrltarget")
_TUM = {"t": "#1"} | {
    channel: f"#{place}"
    for place, channel in enumerate(_vector("position", "") | _vector("attitude", "", "xyzw"), 2)
}


def dialect_map(table: Table) -> dict[str, str]:
    """Empty for a table that is no tool's own."""
    if _is_bare_tum(table):
        return _TUM
    found: dict[str, str] = {}
    for names in _COMPASS:
        if all(map(table.find, names)) and not table.find("x"):
            found = {f"position.{axis}": name for axis, name in zip("xyz", names, strict=True)}
    if is_crazyflie(table):
        for group in reversed(_CRAZYFLIE):
            if all(table.find(name.strip("-").partition(":")[0]) for name in group.values()):
                found |= group
    return found


def is_crazyflie(table: Table) -> bool:
    return any(column.key.startswith(_CRAZYFLIE_MARKS) for column in table.columns) or {
        "Timestamp",
        "acc.z",
    } <= {column.heading for column in table.columns}  # as its client saves the IMU alone


def _is_bare_tum(table: Table) -> bool:
    """Eight columns with no names, of which the last four are a unit quaternion."""
    if [column.heading for column in table.columns] != list(_TUM.values()):
        return False
    try:
        turns = [[float(cell) for cell in row[4:]] for row in table.first_rows[-20:-1]]
        return bool(np.allclose(np.linalg.norm(turns, axis=1), 1, atol=0.01))
    except ValueError:
        return False
