"""Units that people write in headings and cells, and their factors to SI."""

import math
import re
import unicodedata
from dataclasses import dataclass

STANDARD_GRAVITY = 9.80665  # m/s²


@dataclass(frozen=True)
class Unit:
    quantity: str
    to_si: float


_SPELLINGS: dict[str, dict[str, float]] = {
    "time": {
        "s sec secs second seconds": 1.0,
        "ms msec millisecond milliseconds": 1e-3,
        "us μs usec microsecond microseconds": 1e-6,
        "ns nsec nanosecond nanoseconds": 1e-9,
        "min minutes": 60.0,
    },
    "length": {
        "m meter meters metre metres": 1.0,
        "cm centimeters centimetres": 0.01,
        "mm millimeters millimetres": 0.001,
        "km": 1000.0,
        "ft feet": 0.3048,
        "in inch inches": 0.0254,
    },
    "speed": {"m/s mps": 1.0, "cm/s": 0.01, "mm/s": 0.001, "km/h": 1 / 3.6, "ft/s": 0.3048},
    "acceleration": {
        "m/s2 m/s/s mps2": 1.0,
        "cm/s2": 0.01,
        "mm/s2": 0.001,
        "ft/s2": 0.3048,
        "g gs": STANDARD_GRAVITY,
        "mg": STANDARD_GRAVITY / 1000,
    },
    "angle": {"rad radian radians": 1.0, "mrad": 0.001, "deg degree degrees °": math.pi / 180},
    "angular rate": {
        "rad/s radians/s": 1.0,
        "mrad/s": 0.001,
        "deg/s degrees/s °/s dps": math.pi / 180,
        "mdeg/s mdps": math.pi / 180_000,
        "rpm": math.pi / 30,
    },
    "force": {"n newton newtons": 1.0, "kn": 1000.0, "lbf": 4.4482216},
    "torque": {"nm n·m n.m n*m": 1.0, "nmm n·mm": 0.001},
    "mass": {"kg": 1.0},
    "voltage": {"v volt volts": 1.0, "mv": 0.001},
    "fraction": {"%": 0.01},
}
_UNITS = {
    spelling: Unit(quantity, factor)
    for quantity, factors in _SPELLINGS.items()
    for spellings, factor in factors.items()
    for spelling in spellings.split()
}


def unit_named(text: str) -> Unit | None:
    """The unit that `text` spells, with or without brackets: `mm`, `[m/s²]`, `rad s^-1`."""
    text = re.sub(r"[\s^()\[\]{}]", "", unicodedata.normalize("NFKC", text).lower())
    text = re.sub(r"[·.*]?s[-−](?:1|(2))$", r"/s\1", text)
    return _UNITS.get(re.sub(r"/sec(ond)?", "/s", text))
