"""Whether the vehicle leans on something, and the surface's normal in the world frame.

Only force across the thrust counts, since an error in the thrust can't reach it. It is measured
from a slow baseline, which follows wind, against a threshold that noise and speed raise.
"""

from math import hypot, inf, nan

from ..model.airframes.airframe import Airframe
from ..model.parameters.table import Parameters
from ..model.readings import Readings
from .estimate import Estimate

_LIGHTEST_TOUCH = 0.045  # of the weight: ten times the noise in a hover
_BASELINE_MEMORY = 3.0  # s
_AFTER_CONTACT = 3.0  # s in which a light force may still be a surface's, and is not learnt
_JITTER_SPAN = 0.5  # s; a slower change is no noise
_NOISE_MARGIN = 5.0  # times the mean size of the force's jitter
_DRAG_UNCERTAINTY = 0.5  # the share by which the airframe's drag may be wrong
_ATTITUDE_LAG = 0.015  # s by which the attitude may be out of step with the velocity
_FIRST_MOMENTS = 0.25  # s after lift-off, when only a hard push is believed
_LONGEST_YIELD = 1.0  # m along a steady force: further than this it is wind, and no surface
_SLIDING_AFTER = 0.25  # s of contact
_VERTICAL_LOAD = 0.12  # of the weight
_THRUST_LEARNT = 1.3  # s after lift-off
_SLIDING_SPEED = 0.05  # m/s
_STEEPEST_FRICTION = 0.65  # the sine of the angle by which friction can turn a force


class ContactDetector:
    channels: tuple[str, ...] = ("touch.normal.x", "touch.normal.y", "touch.threshold")

    def __init__(self, airframe: Airframe) -> None:
        self._weight = airframe.weight
        self._drag_uncertainty = _DRAG_UNCERTAINTY * airframe.drag * airframe.mass
        self._baseline = self._recent = self._velocity = (0.0, 0.0)
        self._normal, self._threshold, self._last_contact = (nan, nan), nan, -inf
        self._noise = self._flown = self._lasted = self._yielded = self._support = 0.0

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        if not state.airborne:
            self._baseline, self._flown = (0.0, 0.0), 0.0
            state.contact, self._normal, self._threshold = False, (nan, nan), nan
            state.vertical_contact = 0
            return
        dt, (fx, fy, fz), (w, i, j, k) = state.dt, state.force, state.attitude
        ux, uy, uz = 2.0 * (i * k + w * j), 2.0 * (j * k - w * i), 1.0 - 2.0 * (i * i + j * j)
        along, (bx, by) = fx * ux + fy * uy + fz * uz, self._baseline
        x, y = fx - along * ux - bx, fy - along * uy - by
        force, (vx, vy, _) = hypot(x, y), state.velocity
        self._flown += dt
        loaded = abs(fz) > _VERTICAL_LOAD * self._weight and abs(state.velocity[2]) < 0.1
        state.vertical_contact = (1 if fz > 0 else -1) * (loaded and self._flown > _THRUST_LEARNT)
        # A push from below is the floor's, and so is the friction that comes with it.
        self._support = max(fz - 0.15 * self._weight, self._support * (1.0 - 10.0 * dt), 0.0)
        uncertainty = self._drag_uncertainty * hypot(vx, vy) + self._support
        least = parameters.contact_force or _LIGHTEST_TOUCH * self._weight
        least = max(least, _NOISE_MARGIN * self._noise)
        if state.contact:
            least *= parameters.release_share
        else:
            uncertainty += self._weight * _ATTITUDE_LAG * hypot(state.rate[0], state.rate[1])
            if self._flown < _FIRST_MOMENTS:
                uncertainty += 0.2 * self._weight
        self._threshold = hypot(least, uncertainty)
        state.contact = force > self._threshold
        if state.contact:
            self._lasted, self._last_contact = self._lasted + dt, state.time
            self._find_normal(state, fx - bx, fy - by)
            return
        (mx, my), share = self._recent, dt / (_JITTER_SPAN + dt)
        self._recent = (mx + (x - mx) * share, my + (y - my) * share)
        if state.time - self._last_contact > _AFTER_CONTACT:
            share = dt / (_BASELINE_MEMORY + dt)
            self._baseline = (bx + x * share, by + y * share)
            jitter = min(hypot(x - mx, y - my), 1.5 * self._noise + 0.01 * self._weight)
            self._noise += (jitter - self._noise) * share
        self._lasted = self._yielded = 0.0
        self._normal, self._velocity = (nan, nan), (vx, vy)

    def _find_normal(self, state: Estimate, x: float, y: float) -> None:
        """Friction turns the force, but a sliding vehicle moves square to the true normal."""
        dt, (vx, vy), force = state.dt, self._velocity, hypot(x, y) or 1.0
        x, y, share = x / force, y / force, dt / (0.15 + dt)
        vx, vy = vx + (state.velocity[0] - vx) * share, vy + (state.velocity[1] - vy) * share
        self._velocity, speed = (vx, vy), hypot(vx, vy)
        if self._lasted > _SLIDING_AFTER and speed > _SLIDING_SPEED:
            slant = (x * vx + y * vy) / speed
            if -_STEEPEST_FRICTION < slant < 0.2:
                side = 1.0 if vx * y - vy * x > 0.0 else -1.0
                x, y = -side * vy / speed, side * vx / speed
        self._normal, state.contact_normal = (x, y), (x, y, 0.0)
        self._yielded += (x * vx + y * vy - 0.1 * self._yielded) * dt
        if abs(self._yielded) > _LONGEST_YIELD:
            self._baseline, self._yielded = state.force[:2], 0.0

    def values(self) -> tuple[float, ...]:
        return (*self._normal, self._threshold)
