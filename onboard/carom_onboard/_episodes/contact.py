"""What is reported about one contact. World frame."""

from dataclasses import dataclass
from typing import Literal

from .._vocabulary.events import Event, EventKind
from .._vocabulary.vectors import Vec3, norm

ContactKind = Literal["impact", "sustained", "touchdown"]


@dataclass(slots=True)
class Contact:
    kind: ContactKind
    start: float
    end: float
    normal: Vec3  # out of the surface
    position: Vec3 | None  # of the touched spot
    velocity_before: Vec3 | None
    velocity_after: Vec3 | None = None
    peak_force: float = 0.0  # 0 when nothing was felt
    peak_accel: float = 0.0  # the largest specific force, gravity's share included
    recovery_time: float | None = None
    clipped: bool = False  # so the peaks are lower bounds

    def event(self) -> Event:
        facts = {
            "kind": self.kind,
            "duration": self.end - self.start,
            "peak_force": self.peak_force or None,
            "peak_accel": self.peak_accel,
            "normal": list(self.normal),
            "position": None if self.position is None else list(self.position),
            "speed_before": _speed(self.velocity_before),
            "speed_after": _speed(self.velocity_after),
            "recovery_time": self.recovery_time,
            "clipped": self.clipped,
        }
        return Event(self.start, EventKind.CONTACT, "", facts)


def _speed(velocity: Vec3 | None) -> float | None:
    return None if velocity is None else norm(velocity)
