"""Figures that no quadrotor has, and the unit that they were probably given in.

A file or a form is checked as it comes in. The airframe that a stored flight holds is not.
"""

from collections.abc import Iterator
from itertools import combinations
from math import dist

from ..errors import InputError
from ..vectors import GRAVITY
from .airframe import Airframe

_LONGEST_ARM = 1.5  # m
_MOST_THRUST = 16.0  # of the weight; a racer has about 12
_GYRATION = (0.1, 2.0)  # the radius of gyration, as a share of the rotors' distance
_GUARD_OVERLAP = 0.7  # of the distance between neighbouring rotors; rings touch at a half
_TALLEST = 4.0  # of the rotors' distance
_LONGEST_YAW_LEVER = 0.1  # m
_INERTIA_UNITS = (("g·m²", 1e-3), ("kg·cm²", 1e-4), ("kg·mm²", 1e-6), ("g·cm²", 1e-7))
_Fault = tuple[str, str]  # a field's path, and what is wrong with it


def require_plausible(airframe: Airframe, origin: str) -> Airframe:
    """Names the first fault alone, since the others may follow from it."""
    for field, text in _faults(airframe):
        raise InputError(f"{origin}: {field}: {text}").at(*field.split("."))
    return airframe


def _faults(airframe: Airframe) -> Iterator[_Fault]:
    arm, rotors = airframe.rotor_distance, airframe.rotors
    if arm > _LONGEST_ARM:
        yield "rotors.positions", f"a rotor is {arm:g} m from the centre{_length_hint(arm, 0.5)}"
    if (ratio := airframe.max_thrust / airframe.weight) > _MOST_THRUST:
        yield "rotors.max_thrust", _thrust_text(airframe, ratio)
    yield from _inertia_faults(airframe)
    heights = {"standing_height": airframe.standing_height}
    if guards := airframe.guards:
        heights["guards.height"] = guards.height
        spacing = min(dist(a, b) for a, b in combinations(rotors.positions, 2))
        if guards.radius > (most := _GUARD_OVERLAP * spacing):
            hint = "; is it the diameter?"
            hint = hint if guards.radius <= 2 * most else _length_hint(guards.radius, most)
            text = f"rings of {guards.radius:g} m do not fit round rotors {spacing:.3g} m apart"
            yield "guards.radius", text + hint
    if airframe.probe:
        heights["probe.length"] = airframe.probe.length / 2
    for field, size in heights.items():
        if size > _TALLEST * arm:
            hint = _length_hint(size, 1.5 * arm)
            yield field, f"it is out of scale with rotors {arm:.3g} m from the centre{hint}"
    if rotors.torque_per_thrust > _LONGEST_YAW_LEVER:
        hint = _length_hint(rotors.torque_per_thrust, 0.04)
        yield "rotors.torque_per_thrust", f"a rotor has about 0.016 m{hint}"


def _length_hint(size: float, most: float) -> str:
    unit = "centimetres" if size / 100 <= most else "millimetres"
    return f"; is it in {unit}? Give metres"


def _thrust_text(airframe: Airframe, ratio: float) -> str:
    thrust = airframe.rotors.max_thrust
    text = f"four rotors of {thrust:g} N would lift {ratio:.0f} times the vehicle's weight"
    if ratio * GRAVITY / 1000 >= 1.2:
        return f"{text}; is it in grams-force? That is {thrust * GRAVITY / 1000:.3g} N"
    return f"{text}; is it the sum of all four? Give newtons for one rotor"


def _inertia_faults(airframe: Airframe) -> Iterator[_Fault]:
    low, high = (airframe.mass * (share * airframe.rotor_distance) ** 2 for share in _GYRATION)
    least, most = min(airframe.inertia), max(airframe.inertia)
    usual = f"a vehicle of this size and mass has about {(low * high) ** 0.5:.1g} kg·m²"
    if most > high:
        unit = next((name for name, factor in _INERTIA_UNITS if most * factor <= high), "g·mm²")
        yield "inertia", f"{most:g} is too much, as {usual}; is it in {unit}?"
    if least < low:
        yield "inertia", f"{least:g} is too little, as {usual}"
