"""A point mass against a one-sided spring and damper, with friction, in the wall's frame.

Kumar, Patnaik and Zhang, "Design, Contact Modeling, and Collision-inclusive Planning of a
Dual-stiffness Aerial RoboT (DART)", Eqs. 4 to 6. x is the gap along the wall's outward normal, y
runs level along the wall and z is the third axis. The complementarity problem of Eq. 5 has one
solution, max(0, -k x - f dx/dt), so an impact with no other force is solved exactly here: the
paper's implicit Euler loses 18% of the rebound at a 2 ms step.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_STEP = 2e-5  # s; semi-implicit Euler is then within 0.1% of the exact rebound
_LONGEST_CONTACT = 2.0  # s


@dataclass(frozen=True)
class ContactResponse:
    """What one impact does. The model is linear, so all but the time scale with the speed."""

    restitution: float
    contact_time: float  # s
    peak_force_per_speed: float  # N per m/s


@dataclass(frozen=True)
class ContactTrace:
    """The end of a contact that was integrated step by step."""

    velocity: tuple[float, float, float]  # m/s as the gap opens
    rebound: float  # m/s, the fastest it moves away, which the paper's drop tests report
    contact_time: float  # s
    peak_force: float  # N, along the normal
    compression: float  # m


@dataclass(frozen=True)
class ContactModel:
    mass: float  # kg
    stiffness: float  # N/m, k
    damping: float  # N s/m, f
    slip_friction: float = 0.0  # s/m, mu: friction per newton of load and m/s of slip
    vertical_friction: float = 0.0  # N, nu

    def force(
        self, gap: float, closing: float, slip: float, grip: float = math.inf
    ) -> tuple[float, float, float]:
        """Eqs. 5 and 6. `closing` is -dx/dt; `grip` is the wall's Coulomb limit on friction."""
        normal = max(0.0, -self.stiffness * gap + self.damping * closing) if gap <= 0 else 0.0
        along = -normal * max(-grip, min(grip, self.slip_friction * slip))
        return normal, along, -self.vertical_friction * normal / (1 + normal)

    def response(self) -> ContactResponse:
        frequency = math.sqrt(self.stiffness / self.mass)
        ratio = self.damping / (2 * self.mass * frequency)
        phase = _release_phase(ratio)
        if ratio < 0.5:
            peak_phase = (3 * math.acos(ratio) - math.pi) / math.sqrt(1 - ratio**2)
            peak = math.exp(-ratio * peak_phase)
        else:
            peak = 2 * ratio  # the damper's first touch is the largest force
        return ContactResponse(
            math.exp(-ratio * phase), phase / frequency, self.mass * frequency * peak
        )

    def integrate(
        self, speed: float, slip: float = 0.0, load: float = 0.0, grip: float = math.inf
    ) -> ContactTrace:
        """One contact under a steady acceleration `load` into the wall, as gravity in a drop."""
        gap, closing, vertical, time, peak, deepest = 0.0, speed, 0.0, 0.0, 0.0, 0.0
        rebound = 0.0
        while gap <= 0 and time < _LONGEST_CONTACT:
            normal, along, across = self.force(gap, closing, slip, grip)
            closing += (load - normal / self.mass) * _STEP
            slip += along / self.mass * _STEP
            vertical += across / self.mass * _STEP
            gap -= closing * _STEP
            time += _STEP
            peak, deepest, rebound = max(peak, normal), max(deepest, -gap), max(rebound, -closing)
        return ContactTrace((-closing, slip, vertical), rebound, time, peak, deepest)


def slip_after(slip: Floats, normal_change: Floats, slip_friction: float, grip: Floats) -> Floats:
    """The velocity along the wall after Eq. 6 has acted through a whole impact.

    Per unit of normal velocity gained, slip falls by `slip_friction` times itself, whatever the
    force's shape in time. Above the Coulomb limit `grip` it falls by `grip` instead.
    """
    if slip_friction <= 0:
        return slip
    size = np.abs(slip)
    limit = np.maximum(grip, 1e-9)
    sliding = np.clip((size - limit / slip_friction) / limit, 0.0, normal_change)
    left = (size - limit * sliding) * np.exp(-slip_friction * (normal_change - sliding))
    return np.asarray(np.sign(slip) * left, dtype=np.float64)


def damping_ratio_for(restitution: float) -> float:
    """The damping ratio at which the model rebounds with this restitution."""
    low, high = 0.0, 50.0
    for _ in range(60):
        ratio = (low + high) / 2
        if math.exp(-ratio * _release_phase(ratio)) > restitution:
            low = ratio
        else:
            high = ratio
    return (low + high) / 2


def _release_phase(ratio: float) -> float:
    """Natural frequency times the time at which the force returns to zero."""
    if abs(ratio - 1) < 1e-6:
        return 2.0
    if ratio < 1:
        return 2 * math.acos(ratio) / math.sqrt(1 - ratio**2)
    return 2 * math.acosh(ratio) / math.sqrt(ratio**2 - 1)
