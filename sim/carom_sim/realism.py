"""Realism profiles. The constants hold in every profile; `Realism` lists the effects that vary.

Spreads are uniform, and noise is Gaussian.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from math import radians
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from carom_onboard.model.documents import read_document
from carom_onboard.model.errors import InputError
from carom_onboard.model.schema import FormatVersion, Schema, parse, quantity
from carom_onboard.model.vectors import GRAVITY

POSE_NOISE = 0.001  # m
POSE_ANGLE_NOISE = radians(0.2)
POSE_DELAY = 0.010  # s

ACCEL_NOISE = 0.8  # m/s²
ACCEL_BIAS = 0.05  # m/s², to each side
ACCEL_RANGE = 16.0 * GRAVITY
GYRO_NOISE = 0.02  # rad/s
GYRO_RANGE = radians(2000.0)

ARM_ANGLE_RATE = 50.0  # Hz
ARM_ANGLE_NOISE = radians(0.2)
ARM_BACKLASH = radians(0.5)  # the whole play
ARM_LENGTH_RATE = 200.0  # Hz
ARM_LENGTH_NOISE = 0.0003  # m
PROBE_RATE = 25.0  # Hz
PROBE_STEP = 0.001  # m
PROBE_NOISE = 0.002  # m
SWITCH_DELAY = 0.002  # s

COMMAND_DELAY = 0.010  # s, from the mixer to the motors
THRUST_SPREAD = 0.05

MASS_SPREAD = 0.02
SPRING_SPREAD = 0.10
STRONGEST_DRAUGHT = 0.05  # N

Range = tuple[float, float]


def _between(least: float, most: float) -> BeforeValidator:
    def as_range(value: Any) -> Range:
        pair = value if isinstance(value, list | tuple) else (value, value)
        if len(pair) != 2 or not all(type(end) in (int, float) for end in pair):
            raise ValueError("give a number, or a pair such as [0, 0.02] to draw from")
        if not least <= pair[0] <= pair[1] <= most:
            raise ValueError(f"it must be from {least:g} to {most:g}, with the smaller first")
        return (pair[0], pair[1])

    return BeforeValidator(as_range)


def _effect(unit: str, description: str, lab: float = 0.0) -> Any:
    return quantity((lab, lab), unit, description)


class Realism(Schema):
    """Each effect's size is drawn from its range, once for each seed. The defaults are `lab`."""

    version: FormatVersion = 1
    thrust_tilt_deg: Annotated[Range, _between(0, 15)] = _effect("°", "Against the IMU's z.")
    mass_centre_offset: Annotated[Range, _between(0, 0.05)] = _effect("m", "Level.")
    thrust_exponent: Annotated[Range, _between(0.5, 2.5)] = _effect("", "Of the command.", 1.0)
    battery_sag: Annotated[Range, _between(0, 0.6)] = _effect("V", "A cell, under hover load.")
    motor_lag: Annotated[Range, _between(0.002, 0.2)] = _effect("s", "Time constant.", 0.02)
    wall_suction: Annotated[Range, _between(0, 0.2)] = _effect("", "Of a rotor's thrust.")
    surface_effect: Annotated[Range, _between(0, 3)] = _effect("", "Of ground and ceiling.")
    draught: Annotated[Range, _between(0, 0.3)] = _effect("", "Of the weight; steady.")
    gusts: Annotated[Range, _between(0, 0.2)] = _effect("", "Of the weight; rms on a level axis.")
    drag_error: Annotated[Range, _between(-1, 3)] = _effect("", "Of the airframe's drag.")
    guard_error: Annotated[Range, _between(-0.02, 0.02)] = _effect("m", "Of the guards' radius.")
    vibration: Annotated[Range, _between(0, 20)] = _effect("m/s²", "Rms on each axis in a hover.")
    gyro_bias: Annotated[Range, _between(-0.1, 0.1)] = _effect("rad/s", "On each axis.")
    pose_jitter: Annotated[Range, _between(0, 0.1)] = _effect("s", "The most extra delay.")
    pose_dropout: Annotated[Range, _between(0, 2)] = _effect("s", "The length of a gap.")
    marker_offset: Annotated[Range, _between(0, 0.1)] = _effect("m", "Of the tracked body.")
    marker_turn_deg: Annotated[Range, _between(0, 15)] = _effect("°", "Of the tracked body.")
    arm_friction: Annotated[Range, _between(0, 0.2)] = _effect("N·m", "Dry, in each hinge.")
    arm_drift_deg: Annotated[Range, _between(-30, 30)] = _effect("°/min", "Of each arm's sensor.")
    setpoint_delay: Annotated[Range, _between(0, 0.1)] = _effect("s", "Agent to autopilot.")
    air_mode: bool = Field(True, description="The mixer may add thrust to keep its torque.")
    capture_times: bool = Field(True, description="A pose tells of its first 10 ms of delay.")


LAB = Realism()
FIELD = Realism.model_validate(
    {
        "thrust_tilt_deg": (0, 2),
        "mass_centre_offset": (0, 0.01),
        "thrust_exponent": (1, 1.5),
        "battery_sag": 0.2,
        "motor_lag": (0.02, 0.04),
        "wall_suction": (0.01, 0.03),
        "surface_effect": 1,
        "draught": (0, 0.02),
        "gusts": 0.01,
        "drag_error": (-0.5, 0.5),
        "guard_error": (-0.003, 0.003),
        "vibration": 1.5,
        "gyro_bias": (-0.002, 0.002),
        "pose_jitter": 0.01,
        "pose_dropout": 0.1,
        "marker_offset": (0, 0.01),
        "marker_turn_deg": (0, 2),
        "arm_friction": 0.02,
        "arm_drift_deg": (-3, 3),
        "setpoint_delay": 0.01,
        "air_mode": False,
    }
)
PROFILES = {"lab": LAB, "field": FIELD}
DEFAULT = "field"

RealismChoice = Realism | str | Path | Mapping[str, Any] | None
_default = ContextVar("realism", default=PROFILES[DEFAULT])


def load_realism(choice: RealismChoice = None) -> Realism:
    """A profile by name, from a file, or from a file's fields. None is the default."""
    if choice is None or isinstance(choice, Realism):
        return choice or _default.get()
    if isinstance(choice, Mapping):
        return _changed(choice, "realism")
    if str(choice).lower() in PROFILES:
        return PROFILES[str(choice).lower()]
    path = Path(choice).expanduser()
    if not path.exists():
        raise InputError(f"no realism '{choice}': give a file, or one of {', '.join(PROFILES)}")
    return _changed(read_document(path), str(path))


def _changed(fields: Mapping[str, Any], origin: str) -> Realism:
    changes = dict(fields)
    base = PROFILES.get(str(changes.pop("base", DEFAULT)).lower())
    if base is None:
        raise InputError(f"{origin}: base: it must be one of {', '.join(PROFILES)}")
    return parse(Realism, dict(base) | changes, origin)


@contextmanager
def default_realism(choice: RealismChoice) -> Iterator[None]:
    """Within it, a simulation that names no profile has this one."""
    token = _default.set(load_realism(choice))
    try:
        yield
    finally:
        _default.reset(token)
