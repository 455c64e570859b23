"""The size of a contact force, from the hinged arms that face it. Body frame.

A hinge feels a force in proportion to its lever, so two arms at 45° to a wall read half of it.
Dividing by the levers gives the whole. Springs differ and have play, so only the change is used:
it arrives sooner than the momentum's, and is handed over to that as it catches up.
"""

from math import hypot

from ..model.airframes.airframe import Airframe, HingedArms

_SHORTEST_LEVER = 0.4  # of the arm's length; a force nearly along an arm hardly bends it
_BEHIND = 0.09  # m behind the foremost guard at which another can't be touching too
_LEAST_SHARE = 0.3  # of the force; with less, it acts on the body and not on the guards
_FADING = 0.3  # s of steady force that halve the trust
_HEAD_START = 0.07  # s by which the arms lead the momentum
_TRUST = 0.5  # the arms are noisy too


class ArmLead:
    def __init__(self, airframe: Airframe, arms: HingedArms) -> None:
        self._radius = airframe.guards.radius / arms.length if airframe.guards else 0.0
        self._centres = [(x, y, hypot(x, y)) for x, y, _ in airframe.rotors.positions]
        self._bearing: tuple[int, ...] = ()
        self._size = self._delayed = self._known = 0.0

    def read(self, forces: list[float], fx: float, fy: float, nx: float, ny: float) -> None:
        """Takes the arms' forces, the estimated force and the surface's normal."""
        size = hypot(fx, fy) or 1.0
        fx, fy = fx / size, fy / size
        friction = self._radius * (ny * fx - nx * fy)
        depths = [-x * nx - y * ny for x, y, _ in self._centres]
        bearing = tuple(i for i, depth in enumerate(depths) if depth > max(depths) - _BEHIND)
        total = 0.0
        for index in bearing:
            x, y, distance = self._centres[index]
            lever = (x * fy - y * fx) / distance + friction
            if abs(lever) < _SHORTEST_LEVER:
                return self.forget()
            total += forces[index] / lever
        if total < _LEAST_SHARE * size:
            return self.forget()
        if bearing != self._bearing:
            self._bearing, self._delayed, self._known = bearing, total, total
        self._size = total
        return None

    def forget(self) -> None:
        self._bearing, self._size, self._delayed, self._known = (), 0.0, 0.0, 0.0

    def lead(self, dt: float, averaging: float, steady_for: float) -> float:
        """Newtons that the momentum has yet to show. `averaging` is the share it took this tick."""
        self._delayed += (self._size - self._delayed) * dt / (_HEAD_START + dt)
        self._known += (self._delayed - self._known) * averaging
        return _TRUST * (self._size - self._known) / (1.0 + (steady_for / _FADING) ** 2)
