"""How far a body reaches in a given direction."""

from math import hypot

from ..vectors import Vec3, dot
from .airframe import Airframe


def extent(airframe: Airframe, toward: Vec3) -> float:
    """From the centre to a flat surface that just touches. `toward` is a unit body vector."""
    x, y, z = toward
    reach = max(dot(rotor, toward) for rotor in airframe.rotors.positions)
    if guards := airframe.guards:
        ring = guards.radius * hypot(x, y) + guards.height / 2 * abs(z)
        reach += guards.radius if airframe.caged else ring
    if airframe.shell:
        reach = max(reach, *(dot(vertex, toward) for vertex in airframe.shell.vertices))
    if probe := airframe.probe:
        width, height = probe.shield
        reach = max(reach, probe.length * x + (width * abs(y) + height * abs(z)) / 2)
    return max(reach, -airframe.standing_height * z)
