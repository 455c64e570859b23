"""The onset of a hit, from the IMU and whatever else the airframe feels with. World frame."""

from math import inf

from ..model.airframes.airframe import Airframe
from ..model.airframes.extent import extent
from ..model.parameters.table import Parameters
from ..model.readings import Hit, Readings
from ..model.vectors import ZERO, Vec3, add, add_scaled, dot, norm, rotate, rotate_back, scale
from .estimate import Estimate, Onset
from .shell_rebound import level_or_vertical, pressed_vertices, surface_normal
from .velocity_change import VelocityChange

_SAME_HIT = 0.06  # s of calm that part one hit from the next
_CALM = 5.0  # m/s²
_LONGEST_HIT = 0.4  # s
_RINGING = 0.3  # s
_MORE_THAN_VIBRATION = 0.015  # m/s, gained above `planned_hit_accel`
_LONGEST_RISE = 0.1  # s from a push's onset to the hit that it is
_SLOWEST_SECOND_HIT = 0.1  # m/s
_CLEAR_DIRECTION = 0.1  # m/s of impact, above which it points the way better than noise
_PROBE_CONFIRMATION = 0.5  # of the probe's force, which the accelerometer must have sensed too
_TOUCHDOWN_MARGIN = 0.6  # m/s over the speed of a landing's quick part


class HitDetector:
    def __init__(self, airframe: Airframe) -> None:
        self._airframe = airframe
        self._impulse = VelocityChange(airframe.mass)
        self._size = 0.0
        self._approach = ZERO  # the velocity before the impact
        self._onset = self._last_sensed = -inf
        self._pressed = 0
        self._pushed = self._pushed_at = 0.0
        self._calm = (ZERO, ZERO)  # position and velocity before the push
        self._compressed = self._probe_loaded = False

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        state.hit = None
        impulse, now = self._impulse, state.time
        if readings.accel is not None:
            self._size = impulse.update(state)
        self._follow_push(state, parameters)
        touched = parameters.hit_sensing == "tactile" and self._touched(state, parameters)
        if now - self._last_sensed < _SAME_HIT and now - self._onset < _LONGEST_HIT:
            if impulse.strength > _CALM or touched:
                self._last_sensed = now
            impulse.change, self._size, self._approach = ZERO, 0.0, state.velocity
        elif touched or self._size > parameters.hit_speed_change or state.blocked:
            if state.airborne and parameters.hit_sensing != "none":
                state.hit = self._describe(state, parameters)
            self._onset = self._last_sensed = now
            state.blocked = False
        elif self._size < _CLEAR_DIRECTION and impulse.strength < 4.0 * _CALM:
            self._approach = state.velocity

    def _follow_push(self, state: Estimate, parameters: Parameters) -> None:
        excess = self._impulse.sideways - parameters.planned_hit_accel
        if excess <= 0.0:
            self._pushed, self._calm, state.onset = 0.0, (state.position, state.velocity), None
            return
        if not self._pushed:
            self._pushed_at = state.time
        self._pushed += excess * state.dt
        if state.onset is None and self._pushed > _MORE_THAN_VIBRATION:
            state.onset = Onset(self._pushed_at, *self._calm)

    def _touched(self, state: Estimate, parameters: Parameters) -> bool:
        """Whether one of the airframe's own sensors has just begun to feel something."""
        airframe, touched = self._airframe, False
        if state.switches != self._pressed:
            touched, self._pressed = bool(state.switches & ~self._pressed), state.switches
        if airframe.sliding_arms:
            limit = parameters.arm_hit_compression * (0.5 if self._compressed else 1.0)
            was, self._compressed = self._compressed, max(state.arms) > limit
            touched = touched or (self._compressed and not was)
        if state.probe_force < parameters.probe_hit_force:
            self._probe_loaded = False
        elif not self._probe_loaded:
            sensed = -airframe.mass * state.accel[0]
            self._probe_loaded = sensed > _PROBE_CONFIRMATION * parameters.probe_hit_force
            touched = touched or self._probe_loaded
        return touched

    def _describe(self, state: Estimate, parameters: Parameters) -> Hit | None:
        """None for a touchdown, or for sprung arms that ring on after a hit."""
        shell = self._airframe.shell
        switches = state.switches if parameters.hit_sensing == "tactile" else 0
        if shell and switches:
            # A rod may point far from the normal, so the push itself is asked first.
            sensed = norm(self._impulse.change) > _CLEAR_DIRECTION
            normal = (
                self._normal(state) if sensed else surface_normal(shell, switches, state.attitude)
            )
            vertices = pressed_vertices(shell, switches)
            lever = ZERO
            for vertex in vertices:
                lever = add_scaled(lever, vertex, 1.0 / len(vertices))
        else:
            normal = self._normal(state)
            toward = rotate_back(state.attitude, scale(normal, -1.0))
            lever = scale(toward, extent(self._airframe, toward))
        speed = max(-dot(self._approach, normal), 0.0)
        landing = speed < parameters.climb_speed + _TOUCHDOWN_MARGIN and not state.blocked
        if normal[2] > 0.0 and landing:
            return None
        if state.time - self._onset < _RINGING and speed < _SLOWEST_SECOND_HIT and not switches:
            return None
        # Sprung arms give way for a while before the push adds up to a hit.
        time, centre = state.time, state.position
        if state.onset is not None and time - state.onset.time < _LONGEST_RISE:
            time, centre = state.onset.time, state.onset.position
        return Hit(time, add(centre, rotate(state.attitude, lever)), normal, speed)

    def _normal(self, state: Estimate) -> Vec3:
        if state.blocked:
            return state.contact_normal
        push = self._impulse.change
        if norm(push) < _CLEAR_DIRECTION and self._compressed:
            push = ZERO
            for rotor, compression in zip(self._airframe.rotors.positions, state.arms, strict=True):
                push = add_scaled(push, rotor, -compression)
        elif norm(push) < _CLEAR_DIRECTION and self._probe_loaded:
            push = (-1.0, 0.0, 0.0)
        return level_or_vertical(rotate(state.attitude, push))
