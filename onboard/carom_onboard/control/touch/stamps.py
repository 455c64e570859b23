"""XPLORER's map: a block of fixed size beside the vehicle, wherever it presses (Algorithm 4)."""

from math import cos, degrees, dist, inf, pi, sin, sqrt

from carom_onboard.control.flight import Flight
from carom_onboard.model.events import Decision
from carom_onboard.model.vectors import wrap_angle

BLOCK = (0.08, 0.25, 0.5)  # m: depth, width, height
_LEAST_MOVE = 0.05  # m; the paper's 30 blocks a second nearly all coincide
_BLOCKS_IN_AN_EVENT = 8


class Stamper:
    def __init__(self, flight: Flight) -> None:
        airframe = flight.airframe
        guards, self._flight = airframe.guards, flight
        side = max(x for x, _, _ in airframe.rotors.positions)
        self._offset = (side + guards.radius if guards else airframe.reach) + BLOCK[0] / 2
        self._last = (inf, inf, inf)
        self._waiting: list[dict[str, object]] = []

    def face(self, toward: float) -> None:
        if dist(self._last, self._flight.state.position) > _LEAST_MOVE:
            self._lay(toward, self._offset)

    def corner(self, old: float, new: float) -> None:
        """Joins two faces at an inside corner."""
        if abs(wrap_angle(new - old)) < 0.75 * pi:
            self._lay(old + wrap_angle(new - old) / 2, sqrt(2.0) * self._offset)

    def flush(self) -> None:
        if self._waiting:
            text = f"mapped {len(self._waiting)} blocks"
            self._flight.report(Decision(stamps=self._waiting), text)
            self._waiting = []

    def _lay(self, toward: float, offset: float) -> None:
        x, y, z = self._last = self._flight.state.position
        centre = (x + offset * cos(toward), y + offset * sin(toward), z)
        self._waiting.append(
            {
                "t": round(self._flight.t, 3),
                "center": [round(value, 4) for value in centre],
                "size": list(BLOCK),
                "yaw_deg": round(degrees(wrap_angle(toward)), 1),
            }
        )
        if len(self._waiting) == _BLOCKS_IN_AN_EVENT:
            self.flush()
