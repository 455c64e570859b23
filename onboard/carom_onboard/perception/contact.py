"""Whether the vehicle touches something, with which part, and the surface's normal. World frame.

A load is a force that gusts and the filter's own error can't explain. It is a contact if it acts as
a surface does: it checks an approach, and the vehicle moves neither along it nor through it. A load
that does not is air, and is handed to the wind. Forces are per kilogram.
"""

from collections import deque
from math import copysign, hypot, inf, isnan, nan, sqrt

from ..model.airframes.airframe import Airframe
from ..model.parameters.table import Parameters
from ..model.vectors import GRAVITY, ZERO, Vec3, blend, clamp, dot, norm, rotate_back, unit
from .estimate import LEVEL_NORMAL, Estimate, Part
from .force_filter import ForceFilter

_LIGHTEST_TOUCH = 0.045 * GRAVITY
# In deviations. Noise passes the first about once in a hundred hours.
_FIRST_TOUCH, _NEXT_TOUCH, _RELEASE = 6.0, 3.5, 2.5
# The most by which the model's uncertainty may raise those: before a load, and during one.
_UNSURE = (2.5, 1.5)
_VERTICAL_LOAD = 0.1 * GRAVITY  # a table or a ceiling nearby changes the lift by less
_WITHOUT_MOTORS = 2.5  # times that: rotors that fight a wall's torque lift more, unseen
_NEAR_SURFACE = 1.5  # s after a load in which another is likely, and nothing is learnt
_AT_WALL, _AT_CEILING = 0.015, 0.006  # m from one that it has touched; nothing is learnt there
_FRICTION = 0.65  # the sine of the angle by which friction can turn a force
_BESIDE = 0.1  # m from the last touch, where a load needs no new approach
_APPROACH, _APPROACH_TIME = 0.04, 0.25  # m/s toward the surface, at some time this recent
_CHECKED = 0.12  # m/s at which it may still move into a surface, beside what sliding explains
_HELD_TIME = 0.5  # s after which a load that moved nothing is a contact, even with no approach
_LONGEST_YIELD, _DEEPEST = 0.04, 0.3  # m along the force, and against it
_YIELD_MEMORY = 0.05  # m
_SURELY_SLIDING = 0.1  # m/s
_CLEAR = 1.3  # of the threshold; a weaker force no longer points the way
_AIR_AFTER = 3.0  # s for which a load that is no contact shows as force
_ON_THE_FLOOR, _LANDING_TIME = 0.1, 1.0  # m, s: a briefer touch this low is a touchdown
_SLIDING_AFTER = 0.25  # s of contact
_SLIDING_SPEED = 0.05  # m/s
_GUARD_LEVER = 0.8  # of a rotor's distance: a vertical force further out is on its guard


class ContactDetector:
    def __init__(self, airframe: Airframe) -> None:
        self._airframe = airframe
        self.threshold = nan  # for a level force
        self._recent: deque[tuple[float, Vec3, Vec3]] = deque()
        self._sliding = ZERO
        self._loaded_at = [-inf, -inf]  # level, vertical
        self._touched_at = -inf
        self._level = self._vertical = self._touching = self._is_air = False
        self._lasted = self._yielded = self._depth = 0.0

    def update(
        self,
        state: Estimate,
        force: Vec3,
        estimator: ForceFilter,
        dt: float,
        parameters: Parameters,
    ) -> None:
        now, recent = state.time, self._recent
        recent.append((now, state.position, state.velocity))
        while recent[0][0] < now - _APPROACH_TIME:
            recent.popleft()
        self._sliding = blend(self._sliding, state.velocity, dt / (0.15 + dt))
        load = self._load(state, force, estimator, parameters)
        if load is None:
            self._touching = self._is_air = False
            self._lasted = self._depth = 0.0
        else:
            self._judge(state, unit(load), estimator.impact != ZERO, dt)
            self._loaded_at = [now, now if self._vertical else self._loaded_at[1]]
        if state.model.ceiling_gap(state.position) < _AT_CEILING:
            self._loaded_at = [now, now]
        level, vertical = (now - time < _NEAR_SURFACE for time in self._loaded_at)
        level = level or state.model.wall_gap(state.position) < _AT_WALL
        if (level or vertical, vertical) != estimator.loaded:
            estimator.load(level or vertical, vertical)
        if load is not None and self._touching:
            self._describe(state, estimator, load)
            return
        state.contact, state.contact_part = False, Part.NONE
        if min(self._lasted, now - self._touched_at) > _AIR_AFTER:
            estimator.take_as_air()
            self._loaded_at = [-inf, -inf]

    def _load(
        self, state: Estimate, force: Vec3, estimator: ForceFilter, parameters: Parameters
    ) -> Vec3 | None:
        """The force, without the parts that noise or the other part's friction could make."""
        x, y, z = force
        level, gap = hypot(x, y), state.model.ceiling_gap(state.position)
        z *= estimator.lift_known
        if gap < state.model.rotor_radius:
            z = min(z, 0.0)  # a push from below is the ceiling's pull
        least = (parameters.contact_force or 0.0) / self._airframe.mass or _LIGHTEST_TOUCH
        margin = _NEXT_TOUCH if estimator.loaded[0] else _FIRST_TOUCH
        noise, lift_noise = map(sqrt, estimator.noise)
        if estimator.loaded[0]:
            noise = max(noise, min(sqrt(estimator.variance[0]), _UNSURE[self._level] * noise))
        released = parameters.release_share * least
        self.threshold = (
            max(released, _RELEASE * noise) if self._level else max(least, margin * noise)
        )
        if self._vertical or gap < _AT_CEILING:
            vertical = max(released, _RELEASE * lift_noise)
        else:
            vertical = max(least, _VERTICAL_LOAD, _FIRST_TOUCH * lift_noise)
        if isnan(state.torque[0]) and estimator.loaded[0]:
            vertical *= _WITHOUT_MOTORS
        self._level = level > self.threshold + _FRICTION * max(abs(z) - vertical, 0.0)
        self._vertical = abs(z) > vertical + _FRICTION * level * self._level
        if not (self._level or self._vertical):
            return None
        return (x * self._level, y * self._level, z * self._vertical)

    def _judge(self, state: Estimate, way: Vec3, impact: bool, dt: float) -> None:
        speed, along = norm(state.velocity), dot(state.velocity, way)
        if not self._lasted or impact:
            deepest = min(dot(position, way) for _, position, _ in self._recent)
            self._yielded, self._is_air = dot(state.position, way) - deepest, False
        self._lasted += dt
        across = sqrt(max(speed * speed - along * along, 0.0))
        self._yielded = clamp(self._yielded + (along - _FRICTION * across) * dt, 0.0, _YIELD_MEMORY)
        through = -along - across
        self._depth = max(self._depth + through * dt, 0.0)
        if self._yielded > _LONGEST_YIELD or self._depth > _DEEPEST:
            self._is_air, self._touching = True, False
        elif self._is_air:  # only sliding across it shows a surface: a hover comes back by itself
            self._is_air = across < _SURELY_SLIDING or state.time - self._touched_at > _AIR_AFTER
        elif not self._touching:
            near = state.model.wall_gap(state.position) < _BESIDE or self._vertical
            near = near and state.time - self._touched_at < _NEAR_SURFACE
            approached = min(dot(velocity, way) for _, _, velocity in self._recent) < -_APPROACH
            held = (approached or near or self._lasted > _HELD_TIME) and through < _CHECKED
            self._touching = held or (impact and approached)

    def _describe(self, state: Estimate, estimator: ForceFilter, load: Vec3) -> None:
        state.contact_margin = norm(load) / self.threshold
        self._touched_at, (x, y, z) = state.time, unit(load)
        if not z:
            x, y = self._square_to_sliding(x, y)
        if not state.contact_part or norm(load) > _CLEAR * self.threshold:
            state.contact_normal = (x, y, z)
        z = state.contact_normal[2]
        state.contact_part = self._part(state, load)
        if z < -LEVEL_NORMAL:
            estimator.meet_ceiling(max((p for _, p, _ in self._recent), key=lambda p: p[2]))
        elif z < LEVEL_NORMAL:
            state.model.wall = (state.position, state.contact_normal)
        height = state.position[2] - state.model.ground - self._airframe.standing_height
        landing = z > LEVEL_NORMAL and height < _ON_THE_FLOOR and self._lasted < _LANDING_TIME
        state.contact = not landing

    def _square_to_sliding(self, x: float, y: float) -> tuple[float, float]:
        """Friction turns the force, but a sliding vehicle moves square to the true normal."""
        vx, vy, _ = self._sliding
        speed = hypot(vx, vy)
        sliding = self._lasted > _SLIDING_AFTER and speed > _SLIDING_SPEED
        if sliding and -_FRICTION < (x * vx + y * vy) / speed < 0.2:
            side = copysign(1.0, vx * y - vy * x)
            return (-side * vy / speed, side * vx / speed)
        return (x, y)

    def _part(self, state: Estimate, load: Vec3) -> Part:
        airframe, up = self._airframe, rotate_back(state.attitude, state.contact_normal)[2]
        if abs(up) < LEVEL_NORMAL:
            return Part.GUARD if airframe.guards else Part.BODY
        lever = hypot(state.torque[0], state.torque[1]) / (airframe.mass * norm(load))
        if airframe.guards and lever > _GUARD_LEVER * airframe.rotor_distance:
            return Part.GUARD
        return Part.FOOT if up > 0.0 else Part.TOP
