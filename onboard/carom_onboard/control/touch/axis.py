"""XPLORER's exploration, tactile turning and tactile traversal (section IV-A, Algorithms 1 to 3).

It moves along its body axes only. Directions follow the main text, where Algorithm 3 differs.
Each state holds until its own exit, since the force it regulates is below the one that starts it.
"""

from collections import deque
from collections.abc import Generator
from enum import StrEnum
from math import atan2, cos, dist, hypot, pi, sin

from carom_onboard.model.vectors import heading_vector, wrap_angle

from ..flight import Flight
from ..moves import fly_to, resting_target
from ..target import Target
from .approach import Reached, room_ahead
from .follower import Ending, Follower
from .reactions import Reference
from .stamps import Stamper

_QUARTER = pi / 2
_AVERAGED_TICKS = 50
_YAW_RATE_FILTER = 0.04  # s
_SETTLING = 0.6  # s in a new state during which its own jolt starts no turn
_RELEASED = 1.0  # s without contact that end a traversal
_FARTHEST_ASTRAY = 2.0  # m of exploration, after a surface, at which it is given up
_HARD_HIT = 0.7  # m/s
_RECOVERY_TIME = 1.0  # s
_STOPPING_ROOM = 0.1  # m


class Primitive(StrEnum):
    EXPLORATION = "exploration"
    TACTILE_TURNING = "tactile_turning"
    TACTILE_TRAVERSAL = "tactile_traversal"
    COLLISION_RECOVERY = "collision_recovery"


class _Senses:
    """The paper's filters for decisions: a moving average of force, and a low-pass of yaw rate."""

    def __init__(self, flight: Flight) -> None:
        self._state = flight.state
        self._forces = deque([(0.0, 0.0)] * _AVERAGED_TICKS)
        self.x = self.y = self.yaw_rate = 0.0

    def update(self) -> None:
        state, (old_x, old_y) = self._state, self._forces.popleft()
        x, y = state.force[0] / _AVERAGED_TICKS, state.force[1] / _AVERAGED_TICKS
        self._forces.append((x, y))
        self.x, self.y = self.x + x - old_x, self.y + y - old_y
        self.yaw_rate += (state.rate[2] - self.yaw_rate) * state.dt / (_YAW_RATE_FILTER + state.dt)

    def against(self, heading: float) -> float:
        return -self.x * cos(heading) - self.y * sin(heading)


def fly_forward(
    flight: Flight, heading: float, distance: float, z: float
) -> Generator[Target, None, Reached]:
    """The first exploration: faces the heading, and flies until a force passes the threshold."""
    state, start = flight.state, (*resting_target(flight).position[:2], z)
    flight.enter(Primitive.EXPLORATION)
    for move in fly_to(flight, start, flight.parameters.approach_speed, heading):
        assert isinstance(move, Target)
        yield move
    room = room_ahead(flight.arena.fence, start, heading_vector(heading)) - _STOPPING_ROOM
    reference, senses = Reference(state, z), _Senses(flight)
    reference.yaw = heading
    while hypot(senses.x, senses.y) < flight.parameters.axis_contact_force:
        if dist(start, state.position) > min(room, distance):
            return Reached.FENCE if room < distance else Reached.END
        reference.fly_freely(heading, flight.parameters.axis_step, flight.parameters.axis_speed)
        yield reference.target()
        senses.update()
    return Reached.SURFACE


class AxisFollower(Follower):
    watches_snags = False  # it stands still to turn

    def __init__(self, flight: Flight, z: float, sense: int, mapped: object = None) -> None:
        super().__init__(flight, z, sense, mapped)
        self._senses, self._stamper = _Senses(flight), Stamper(flight)
        self._reference = Reference(flight.state, z)
        self._quarters = 0  # from body x to the axis that faces the surface, not wrapped
        self._primitive = Primitive.TACTILE_TRAVERSAL
        self._entered = self._touched = self._entry_yaw = 0.0
        self._entry_place = flight.state.position

    @property
    def _toward(self) -> float:
        return self._reference.yaw + self._quarters * _QUARTER

    @property
    def _travel(self) -> float:
        return self._toward - self.sense * _QUARTER

    def follow(self) -> Generator[Target, None, Ending]:
        flight, state, reference = self.flight, self.flight.state, self._reference
        # The paper's threshold can be passed before a contact is recognised and given a normal.
        nx, ny, _ = state.contact_normal if state.wall_contact else state.force
        reference.yaw += wrap_angle(state.yaw - reference.yaw)
        self._quarters += round(wrap_angle(atan2(-ny, -nx) - self._toward) / _QUARTER)
        self._enter(Primitive.TACTILE_TRAVERSAL)
        try:
            while (ending := self.ending(self._travel)) is None:
                self._senses.update()
                if state.hit is not None and state.hit.speed > _HARD_HIT:
                    reference.recover(state.force, flight.parameters.axis_recovery_gain)
                    self._enter(Primitive.COLLISION_RECOVERY)
                if self._primitive is Primitive.TACTILE_TRAVERSAL:
                    yield self._traverse()
                elif self._primitive is Primitive.TACTILE_TURNING:
                    yield self._turn()
                elif self._primitive is Primitive.COLLISION_RECOVERY:
                    if state.time - self._entered > _RECOVERY_TIME:
                        self._enter(Primitive.EXPLORATION)
                    yield reference.target()
                elif dist(self._entry_place, state.position) > _FARTHEST_ASTRAY:
                    return Ending.LOST
                else:
                    yield self._explore()
            return ending
        finally:
            self._stamper.flush()

    def _enter(self, primitive: Primitive) -> None:
        state = self.flight.state
        self._primitive, self._entered, self._touched = primitive, state.time, state.time
        self._entry_place, self._entry_yaw = state.position, self._reference.yaw
        self.flight.enter(primitive)
        parameters = self.flight.parameters
        if primitive is Primitive.TACTILE_TRAVERSAL:
            stiffness = self.flight.airframe.mass * parameters.position_frequency**2
            self._reference.fly_freely(self._toward, parameters.axis_press_force / stiffness)
            self._reference.fly_freely(self._travel, 0.0)
        elif primitive is Primitive.TACTILE_TURNING:
            self._reference.fly_freely(self._travel, parameters.axis_step)

    def _explore(self) -> Target:
        parameters = self.flight.parameters
        self._reference.fly_freely(self._toward, parameters.axis_step, parameters.axis_speed)
        for quarters in (0, 1, -1):
            if (
                self._senses.against(self._toward + quarters * _QUARTER)
                > parameters.axis_contact_force
            ):
                self._quarters += quarters
                self._enter(Primitive.TACTILE_TRAVERSAL)
                break
        return self._reference.target()

    def _traverse(self) -> Target:
        state, parameters, senses = self.flight.state, self.flight.parameters, self._senses
        settled, toward = state.time - self._entered > _SETTLING, self._toward
        # A swing back to where it faced is only the second guard meeting the face.
        beyond = wrap_angle(state.yaw - self._entry_yaw) * self.sense > 0.0
        if state.wall_contact:
            self._touched = state.time
            self._stamper.face(toward + wrap_angle(state.yaw - self._reference.yaw))
        if settled and senses.against(self._travel) > parameters.axis_contact_force:
            self._quarters -= self.sense
            self._stamper.corner(toward, self._toward)
            self._enter(Primitive.TACTILE_TRAVERSAL)
        elif settled and beyond and senses.yaw_rate * self.sense > parameters.axis_turn_trigger:
            self._enter(Primitive.TACTILE_TURNING)
        elif state.time - self._touched > _RELEASED:
            self._enter(Primitive.EXPLORATION)
        self._reference.fly_freely(self._travel, parameters.axis_step, parameters.axis_speed)
        self._reference.admit(self._toward, parameters.axis_press_force, parameters.admittance_gain)
        return self._reference.target()

    def _turn(self) -> Target:
        state, parameters = self.flight.state, self.flight.parameters
        rate = self.sense * parameters.axis_turn_rate
        self._reference.yaw_steadily(rate)
        pressed = self._senses.against(self._toward) > parameters.axis_turn_end_force
        if pressed and state.time - self._entered > _SETTLING:
            self._enter(Primitive.TACTILE_TRAVERSAL)
        elif abs(self._reference.yaw - self._entry_yaw) > _QUARTER:
            self._enter(Primitive.EXPLORATION)
        return self._reference.target(rate)
