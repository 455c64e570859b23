"""What is reported about one contact. World frame."""

from dataclasses import dataclass

from carom_onboard.model.events import ContactFacts, ContactKind, Event
from carom_onboard.model.vectors import Vec3, norm


@dataclass(slots=True)
class Contact:
    kind: ContactKind
    start: float
    end: float
    normal: Vec3  # out of the surface
    position: Vec3 | None  # of the touched spot
    velocity_before: Vec3 | None
    velocity_after: Vec3 | None = None
    peak_force: float = 0.0  # 0 when nothing was sensed
    peak_accel: float = 0.0  # the largest specific force, gravity's share included
    recovery_time: float | None = None
    clipped: bool = False  # so the peaks are lower bounds
    confidence: float = 0.5
    aloft: bool = False  # it is known to be no landing

    def event(self) -> Event:
        facts = ContactFacts(
            self.kind,
            self.end - self.start,
            self.peak_force or None,
            self.peak_accel,
            self.normal,
            self.position,
            _speed(self.velocity_before),
            _speed(self.velocity_after),
            self.recovery_time,
            self.clipped,
            round(self.confidence, 2),
        )
        return Event.of(self.start, facts)


def confidence_of(margin: float) -> float:
    """From the ratio of the evidence to the least that is believed. It ranks, and is no chance."""
    return 1.0 - 0.5 / max(margin, 1.0) ** 2


def _speed(velocity: Vec3 | None) -> float | None:
    return None if velocity is None else norm(velocity)
