"""Plays the person at the transmitter, who also does what the Set-up page asks for."""

from collections import deque
from collections.abc import Callable
from functools import partial

from carom_onboard.control.calibration_pattern import CalibrationPattern
from carom_onboard.control.target import Target
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import Mode, Setpoint
from carom_onboard.model.vectors import (
    GRAVITY,
    UP,
    Vec3,
    add_scaled,
    body_up,
    clamp,
    dot,
    from_up_and_yaw,
    heading_vector,
    limited,
    subtract,
    unit,
    yaw_of,
)
from carom_onboard.model.wording import did_you_mean
from carom_onboard.vehicle.setup import carry_test, guard_test
from carom_onboard.vehicle.setup.guided import CUE_PREFIX

from .hands import Hands, Script
from .vehicle import STEP, MavlinkVehicle

_HEIGHT, _CLIMB = 0.8, 0.5  # m, m/s
_PATTERN = CalibrationPattern(60.0)
_CREEP, _SEARCH = 0.25, 4.0  # m/s, m
_LEAN, _LEAN_TIME = 0.2, 3.0  # m by which the wall holds it back; s
_STIFFNESS, _DAMPING, _TRIM = 8.0, 5.0, 6.0  # 1/s², 1/s, 1/s³
_HARDEST = 4.5  # m/s²


class Pilot:
    """It flies on the autopilot's estimate, as in a position mode. `say` gets its remarks."""

    def __init__(
        self, airframe: Airframe, vehicle: MavlinkVehicle, say: Callable[[str], None]
    ) -> None:
        self._airframe, self._vehicle, self._say = airframe, vehicle, say
        self._hands = hands = Hands(airframe, vehicle.plant)
        self._orders: deque[str] = deque()
        self._scripts: deque[Script] = deque()
        self._target: Target | None = None
        self._trim, self._cue = 0.0, ""
        self._flights = {
            "takeoff": self._take_off,
            "calibrate": self._sway,
            "lean": self._lean,
            "takeover": self._take_over,
            "land": self._land,
        }
        self._chores: dict[str, Callable[[], Script]] = {
            carry_test.LIFT.cue: hands.lift,
            carry_test.FORWARD.cue: hands.carry,
            carry_test.TURN.cue: hands.turn,
            **{cue: partial(hands.push, n) for n, cue in enumerate(guard_test.PUSH_CUES)},
        }

    @property
    def words(self) -> list[str]:
        return list(self._flights)

    @property
    def busy(self) -> bool:
        return bool(self._orders or self._scripts)

    def tell(self, line: str) -> None:
        """Any thread may call it. The words are carried out in turn, and `takeover` at once."""
        self._orders.extend(line.lower().replace(",", " ").split())

    def step(self) -> None:
        self._listen()
        if self._scripts and next(self._scripts[0], self) is self:
            self._scripts.popleft()
        self._hands.hold()
        commander = self._vehicle.commander
        if not commander.armed or commander.mode != self._vehicle.personality.piloted_mode:
            self._target = None
        commander.sticks = self._sticks(self._target) if self._target else None

    def _listen(self) -> None:
        while self._orders:
            if (word := self._orders.popleft()) not in self._flights:
                hint = did_you_mean(word, self.words) or f"; it knows {', '.join(self.words)}"
                self._say(f"The pilot does not know '{word}'{hint}")
            elif word == "takeover":
                self._scripts = deque([self._take_over()])
            else:
                self._scripts.append(self._flights[word]())
        if (text := self._vehicle.last_text) != self._cue and text.startswith(CUE_PREFIX):
            self._cue = text
            self._scripts.append(self._chores.get(text[len(CUE_PREFIX) :], self._hands.put_down)())

    def _take_over(self) -> Script:
        commander = self._vehicle.commander
        navigator = commander.autopilot.navigator
        commander.choose_mode(self._vehicle.personality.piloted_mode)
        if commander.armed:
            self._target, self._trim = Target(navigator.position, yaw_of(navigator.attitude)), 0.0
        yield

    def _take_off(self) -> Script:
        commander = self._vehicle.commander
        if not commander.armed:
            commander.choose_mode(self._vehicle.personality.piloted_mode)
            if refusal := commander.arm(True, 0.0, self._vehicle.time)[1]:
                return self._say(refusal)
        yield from self._take_over()
        while (target := self._target) and target.position[2] < _HEIGHT:
            self._glide(target, UP, _CLIMB)
            yield
        yield from self._pause(1.5)

    def _sway(self) -> Script:
        if (centre := self._flying()) is not None:
            begun = self._vehicle.time
            while self._target and (t := self._vehicle.time - begun) < _PATTERN.seconds:
                self._target = _PATTERN.target(t, centre.position, centre.yaw)
                yield
            self._target = self._target and centre

    def _lean(self) -> Script:
        if (start := self._flying()) is None:
            return
        ahead, navigator = heading_vector(start.yaw), self._vehicle.commander.autopilot.navigator
        while (target := self._target) and dot(
            subtract(target.position, start.position), ahead
        ) < _SEARCH:
            if dot(subtract(target.position, navigator.position), ahead) > _LEAN:
                break
            self._glide(target, ahead, _CREEP)
            yield
        yield from self._pause(_LEAN_TIME)
        while (target := self._target) and dot(
            subtract(target.position, start.position), ahead
        ) > 0:
            self._glide(target, ahead, -_CREEP)
            yield
        yield from self._pause(1.0)

    def _land(self) -> Script:
        commander = self._vehicle.commander
        if commander.armed:
            commander.choose_mode("Land")
        while commander.armed and commander.mode == "Land":
            yield

    def _flying(self) -> Target | None:
        if self._target is None:
            self._say("The pilot is not flying; say takeoff or takeover first.")
        return self._target

    def _glide(self, target: Target, way: Vec3, speed: float) -> None:
        place = add_scaled(target.position, way, speed * STEP)
        self._target = Target(place, target.yaw, (way[0] * speed, way[1] * speed, way[2] * speed))

    def _pause(self, seconds: float) -> Script:
        self._target = self._target and Target(self._target.position, self._target.yaw)
        end = self._vehicle.time + seconds
        while self._vehicle.time < end:
            yield

    def _sticks(self, target: Target) -> Setpoint:
        navigator = self._vehicle.commander.autopilot.navigator
        error = subtract(target.position, navigator.position)
        wanted = add_scaled(target.acceleration, error, _STIFFNESS)
        x, y, z = add_scaled(wanted, subtract(target.velocity, navigator.velocity), _DAMPING)
        self._trim = clamp(self._trim + _TRIM * error[2] * STEP, -_HARDEST, _HARDEST)
        x, y, _ = limited((x, y, 0.0), _HARDEST)
        lift = GRAVITY + clamp(z + self._trim, -_HARDEST, _HARDEST)
        thrust = self._airframe.mass * lift / max(body_up(navigator.attitude)[2], 0.7)
        attitude = from_up_and_yaw(unit((x, y, lift)), target.yaw)
        return Setpoint(Mode.ATTITUDE, thrust, attitude, (0.0, 0.0, target.yaw_rate))
