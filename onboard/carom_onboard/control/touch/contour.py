"""Slides along a surface of any shape, in the world's horizontal plane, in three gaits.

Feeling: it flies a heading that points a little into the surface, and steers by the size of the
force alone, so friction can't mislead it. That curls round a bend, turns out of an inside corner,
and backs out when a corner catches between two guards.

Running: once its track is straight, it presses square to that course and gathers speed.

Rounding: a run overshoots an outside corner. It then circles the place that it last touched, ever
closer, until it meets the next face.
"""

from collections import deque
from collections.abc import Generator
from math import atan2, cos, dist, hypot, sin, sqrt, tau

from carom_onboard.model.vectors import Vec2, Vec3, clamp, wrap_angle

from ..flight import Flight
from ..target import Target
from .approach import room_ahead, safe_speed
from .follower import Ending, Follower

_DAMPING = 5.4  # 1/s from a lack of speed to a push; more would bounce off hard surfaces
_YAW_SLACK = 0.04  # rad; rotors have little yaw torque, so beyond this the body may turn

_FEELING_SPEED = 0.4  # m/s
_LEAST_RESERVE = 1.7  # the push when blocked, over the push wanted: this turns it out of corners
_CURL_RADIUS = 0.12  # m, when nothing is sensed
_STALLED = 0.13  # m/s
_LEAD = 0.35  # rad that the aim turns at once, which makes up for the estimate's delay
_HARDEST_STEER = 1.5  # away from the surface, over the curl toward it
_INTO_SURFACE = 0.65  # rad, of the first heading
_TURNS_TO_LOSE = 4.0  # of an ever wider spiral with no touch

_ADRIFT = 1.8  # rad curled with no touch, after which it rounds the last one
_NEW_TOUCH = 0.8  # rad curled with no touch, after which the next one sets the heading afresh
_BOUNCE = 0.35  # s after that in which it hardly curls

_CRUMB_SPACING = 0.02  # m
_SHORT_PROOF, _LONG_PROOF = (
    6,
    12,
)  # crumbs in line that show a face: after a long run, and otherwise
_LONG_RUN = 0.5  # m
_STRAIGHT = 0.2  # rad between the halves of that track
_RUN_UP = 1.5  # m/s²
_FENCE_ROOM = 0.15  # m
_BRISK, _LONG_WALL = 0.8, 1.3  # m/s until it has run this many m, as a corner is likely till then
_BASELINE = 0.25  # m over which the course follows the motion
_PRESSED = 0.5  # of the force wanted
_FORCE_LAG = 0.15  # s
_CREEP, _SUNK = 0.04, 0.007  # m/s toward the surface that is noise; m beyond it that is a corner
# Where the position drifts, a face takes longer to prove. While it presses, the speed along the
# normal is known to be zero, so what is measured of it is mostly noise.
_NOISY_PROOF, _NOISY_SINK = 65, 0.03  # crumbs, m
_HELD_BACK = 0.3  # m/s under its speed, at which something is in the way

_SETTLING, _SETTLING_SPEED = 0.45, 0.25  # s, m/s
_ROUNDING_SPEED = 0.45  # m/s
_PIVOT_DEPTH = 0.14  # m beyond the place of the last contact
_SQUEEZE = 0.65  # rad toward the pivot, at that distance from it
_TOUCH = 0.25  # m/s² by which the force rises at the next face
_LONGEST_ROUNDING, _LONGEST_RETURN = 1.8, 3.0  # s
_BACK = 0.06  # m from where it last slid


class Contour(Follower):
    def __init__(self, flight: Flight, z: float, sense: int, mapped: object = None) -> None:
        super().__init__(flight, z, sense, mapped)
        self._proof = _LONG_PROOF
        self._heading = self._yaw = 0.0  # the heading is not wrapped

    def follow(self) -> Generator[Target, None, Ending]:
        self._yaw = self.flight.state.yaw
        self._face_surface()
        while True:
            if ending := (yield from self._feel()):
                return ending
            start = self.flight.state.position
            if ending := (yield from self._run()):
                return ending
            long = dist(start, self.flight.state.position) > _LONG_RUN
            self._proof = _SHORT_PROOF if long else _LONG_PROOF

    def _turn_to(self, heading: float) -> None:
        self._heading += wrap_angle(heading - self._heading)

    def _face_surface(self) -> None:
        x, y, _ = self.flight.state.contact_normal
        self._turn_to(atan2(y, x) + self.sense * (tau / 4 + _INTO_SURFACE))

    def _feel(self) -> Generator[Target, None, Ending | None]:
        """Ends with the heading along a straight face."""
        flight, state, sense, adrift = self.flight, self.flight.state, self.sense, 0.0
        track: deque[Vec3] = deque(maxlen=(_NOISY_PROOF if flight.localiser else self._proof) + 1)
        bounced, rounded = state.time, False
        while (ending := self.ending(self._heading)) is None:
            parameters, here, (fx, fy, _) = flight.parameters, state.position[:2], state.force
            speed = min(parameters.slide_speed, _FEELING_SPEED)
            press = min(parameters.slide_press, _DAMPING * speed / _LEAST_RESERVE)
            lack = max(1.0 - hypot(fx, fy) / (flight.airframe.mass * press), -_HARDEST_STEER)
            if state.wall_contact:  # friction in a corner can hold it with hardly more force
                stalled = max(1.0 - hypot(*state.velocity[:2]) / _STALLED, 0.0)
                lack = max(lack - stalled, -_HARDEST_STEER)
            turn = lack * speed / _CURL_RADIUS * state.dt
            if state.wall_contact:
                if adrift > _NEW_TOUCH:
                    self._face_surface()
                    bounced = state.time
                adrift, rounded = 0.0, False
            elif adrift > _ADRIFT and not rounded:
                if ending := (yield from self._round(self.last_spot[:2], flight.airframe.reach)):
                    return ending
                if not state.wall_contact and (ending := (yield from self._go_back())):
                    return ending
                adrift, bounced, rounded = 0.0, state.time, True
            if state.time - bounced < _BOUNCE:
                turn = lack = 0.0
            if not state.wall_contact:
                turn /= 1.0 + 2.0 * max(adrift / tau - 0.75, 0.0)
                adrift += turn
                if adrift > _TURNS_TO_LOSE * tau:
                    return Ending.LOST
            if adrift > 0.3:
                track.clear()
            elif not track or dist(here, track[-1][:2]) > _CRUMB_SPACING:
                track.append((*here, atan2(fy, fx)))
                runs = parameters.slide_speed > speed and not self.careful and self._pressed()
                if runs and (course := _straight_course(track)) is not None:
                    self._turn_to(course)
                    return None
            self._heading += sense * turn
            flight.enter("regaining_contact" if adrift > tau / 2 else "contour")
            aim = self._heading + sense * _LEAD * max(lack, -1.0)
            yield self._target((speed * cos(aim), speed * sin(aim)))
        return ending

    def _pressed(self) -> bool:
        flight, state = self.flight, self.flight.state
        wanted = flight.airframe.mass * flight.parameters.slide_press
        return state.wall_contact and hypot(*state.force[:2]) > _PRESSED * wanted

    def _run(self) -> Generator[Target, None, Ending | None]:
        flight, state, sense = self.flight, self.flight.state, self.sense
        speed, sunk, touched = hypot(*state.velocity[:2]), 0.0, state.position[:2]
        track: deque[tuple[float, Vec2]] = deque()
        best, start = 0.0, state.position
        fastest = safe_speed(flight.parameters.slide_speed, flight.airframe, flight.parameters)
        while (ending := self.ending(self._heading)) is None:
            (vx, vy, _), dt, parameters = state.velocity, state.dt, flight.parameters
            c, s = cos(self._heading), sin(self._heading)
            ahead, aside = vx * c + vy * s, vy * c - vx * s
            track.append((state.time, state.position[:2]))
            while track[0][0] < state.time - _FORCE_LAG:
                track.popleft()
            pressed = self._pressed()
            # At speed, motion shows a corner sooner than the force does.
            sunk = max(sunk + (sense * aside - _CREEP) * dt, 0.0)
            if sunk > _SUNK * (1.0 + pressed) + _NOISY_SINK * (pressed and bool(flight.localiser)):
                depth = sense * _PIVOT_DEPTH
                return (
                    yield from self._round(
                        (touched[0] - depth * s, touched[1] + depth * c), _PIVOT_DEPTH
                    )
                )
            # A wall often stands just inside the fence, so it comes up to that slowly.
            room = room_ahead(flight.arena.fence, state.position, (c, s, 0.0))
            allowed = max(sqrt(2.0 * _RUN_UP * max(room - _FENCE_ROOM, 0.0)), _FEELING_SPEED)
            best = min(max(best, ahead), allowed)
            if ahead < max(best, speed - 0.2) - _HELD_BACK or ahead < 0.05:
                return (yield from self._settle())
            far = dist(start, state.position) > _LONG_WALL
            rise = _RUN_UP * (pressed and speed < fastest and (far or speed < _BRISK))
            rise = -_RUN_UP if speed > allowed else rise
            speed += rise * dt
            if pressed:
                self._heading += aside / _BASELINE * dt
                touched = track[0][1]
            inward = sense * parameters.slide_press / _DAMPING
            velocity = (speed * c - inward * s, speed * s + inward * c)
            yield self._target(velocity, (rise * c, rise * s))
        return ending

    def _settle(self) -> Generator[Target, None, Ending | None]:
        """Presses into the corner that has stopped a run, so that the bounce skips no surface."""
        state, aim = self.flight.state, self._heading + self.sense * tau / 10
        until = state.time + _SETTLING
        while (ending := self.ending(self._heading)) is None and state.time < until:
            yield self._target((_SETTLING_SPEED * cos(aim), _SETTLING_SPEED * sin(aim)))
        self._face_surface()
        return ending

    def _round(self, pivot: Vec2, radius: float) -> Generator[Target, None, Ending | None]:
        flight, state, sense = self.flight, self.flight.state, self.sense
        px, py = pivot
        speed, begun = min(_ROUNDING_SPEED, flight.parameters.slide_speed), state.time
        least = hypot(*state.force[:2])  # the last face's force takes a while to die away
        while (ending := self.ending(self._heading)) is None:
            (x, y, _), force = state.position, hypot(*state.force[:2])
            least = min(least, force)
            if state.wall_contact and force > least + _TOUCH * flight.airframe.mass:
                self._face_surface()
                return None
            if state.time - begun > _LONGEST_ROUNDING:
                return None
            squeeze = _SQUEEZE * min(hypot(x - px, y - py) / radius, 1.8)
            self._turn_to(atan2(y - py, x - px) + sense * (tau / 4 + squeeze))
            yield self._target((speed * cos(self._heading), speed * sin(self._heading)))
        return ending

    def _go_back(self) -> Generator[Target, None, Ending | None]:
        """To where it last slid, and into the surface there."""
        state, begun, (goal, (nx, ny, _)) = (
            self.flight.state,
            self.flight.state.time,
            self.last_slid,
        )
        way = None
        while (ending := self.ending(self._heading)) is None:
            if state.wall_contact:
                self._face_surface()
                return None
            if state.time - begun > _LONGEST_RETURN:
                return None
            if dist(state.position[:2], goal[:2]) < _BACK:
                way = atan2(-ny, -nx)
            x, y = goal[0] - state.position[0], goal[1] - state.position[1]
            aim = atan2(y, x) if way is None else way
            yield self._target((_FEELING_SPEED * cos(aim), _FEELING_SPEED * sin(aim)))
        return ending

    def _target(self, velocity: Vec2, acceleration: Vec2 = (0.0, 0.0)) -> Target:
        state = self.flight.state
        self._yaw = state.yaw + clamp(wrap_angle(self._yaw - state.yaw), -_YAW_SLACK, _YAW_SLACK)
        return Target(
            (*state.position[:2], self.z),
            self._yaw,
            (*velocity, 0.0),
            (*acceleration, 0.0),
            frequency=_DAMPING / (2.0 * self.flight.parameters.position_damping),
            trimming=False,
        )


def _straight_course(track: deque[Vec3]) -> float | None:
    """Each crumb is a place and the force's direction there, which a round thing would turn."""
    if len(track) != track.maxlen:
        return None
    (ax, ay, _), (bx, by, before), (cx, cy, now) = track[0], track[len(track) // 2], track[-1]
    bend = wrap_angle(atan2(cy - by, cx - bx) - atan2(by - ay, bx - ax))
    straight = abs(bend) < _STRAIGHT and abs(wrap_angle(now - before)) < _STRAIGHT
    return atan2(cy - ay, cx - ax) if straight else None
