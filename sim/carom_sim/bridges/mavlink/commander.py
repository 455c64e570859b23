"""Modes, arming and the loss of setpoints, round the model autopilot's control loops."""

from math import inf, isfinite

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK, Mode, Request, Setpoint
from carom_onboard.model.vectors import (
    body_up,
    clamp,
    from_rotation_vector,
    multiply,
    normalised,
    scale,
)
from carom_onboard.vehicle.mavlink.connection import Message, mavlink
from carom_onboard.vehicle.mavlink.frames import swap_attitude, swap_body
from carom_sim.autopilot.autopilot import Autopilot
from carom_sim.autopilot.mixer import Thrusts
from carom_sim.autopilot.navigator import Navigator
from carom_sim.flaws import Flaws

from .personalities import Personality

_FORCE = 21196
_IGNORE_RATES, _IGNORE_THRUST, _IGNORE_ATTITUDE = (1, 2, 4), 64, 128


class Commander:
    """Every mode but the obeying one and Land holds its place, as if a pilot did."""

    def __init__(
        self, airframe: Airframe, personality: Personality, flaws: Flaws, navigator: Navigator
    ) -> None:
        self.autopilot = Autopilot(airframe, flaws=flaws, navigator=navigator)
        self.mode = self._chosen_mode = personality.resting_mode
        self.flying = False  # as its land detector has it
        self.share = 0.0  # of full thrust, before any boost
        self.kill_switch = False  # it stops the motors, and leaves the vehicle armed
        self.aided = True  # False takes its GPS or vision away
        self.sticks: Setpoint | None = None  # what a pilot asks for, in the piloted mode
        self._airframe, self._personality = airframe, personality
        self._setpoint, self._setpoint_at = Setpoint(), -inf
        self._grounded_since = 0.0

    @property
    def armed(self) -> bool:
        return self.autopilot.status.armed

    def take_setpoint(self, message: Message, time: float) -> None:
        mask, personality = message.type_mask, self._personality
        given = (message.body_roll_rate, message.body_pitch_rate, message.body_yaw_rate)
        x, y, z = (0.0 if mask & bit else r for bit, r in zip(_IGNORE_RATES, given, strict=True))
        usable = isfinite(sum(message.q) + x + y + z + message.thrust)
        if not (usable and (any(message.q) or mask & _IGNORE_ATTITUDE)):
            return
        if not personality.takes_thrust():
            return
        share = 0.0 if mask & _IGNORE_THRUST else clamp(message.thrust, 0.0, 1.0)
        thrust = share * self._airframe.max_thrust
        thrust *= personality.boost(body_up(self.autopilot.navigator.attitude)[2])
        if not share:
            setpoint = Setpoint(Mode.IDLE)
        elif mask & _IGNORE_ATTITUDE:
            setpoint = Setpoint(Mode.RATES, thrust, rates=swap_body((x, y, z)))
        else:
            attitude = normalised(swap_attitude(message.q))
            setpoint = Setpoint(Mode.ATTITUDE, thrust, attitude, swap_body((x, y, z)))
        self._setpoint, self._setpoint_at, self.share = setpoint, time, share

    def choose_mode(self, mode: str) -> None:
        self.mode = self._chosen_mode = mode

    def arm(self, wanted: bool, force: float, time: float) -> tuple[int, str | None]:
        """The result, and a warning that explains it."""
        autopilot = self.autopilot
        if wanted and not autopilot.navigator.located:
            return self._personality.refusal, "Arming denied: no position estimate"
        if wanted and self.mode == "Land":
            return self._personality.refusal, "Arming denied: Land mode can't arm"
        if not wanted and force != _FORCE and self.flying:
            return self._personality.refusal, "Disarming denied: not landed"
        autopilot.control(Setpoint(request=Request.ARM if wanted else Request.KILL))
        self._grounded_since = time
        return mavlink.MAV_RESULT_ACCEPTED, None

    @property
    def has_position(self) -> bool:
        return self.aided and self.autopilot.navigator.located

    def control(self, time: float) -> Thrusts:
        thrusts = self._fly(time)
        if self.kill_switch:
            thrusts = self.autopilot.thrusts = (0.0, 0.0, 0.0, 0.0)
        return thrusts

    def _fly(self, time: float) -> Thrusts:
        personality, autopilot = self._personality, self.autopilot
        lost = time - self._setpoint_at > personality.parameters[personality.loss_time]
        if self._chosen_mode == personality.obeying_mode:
            # As PX4 does, it goes back to obeying as soon as setpoints come again.
            self.mode = personality.mode_after_loss() if lost and self.armed else self._chosen_mode
        autopilot.holds_place = self.aided and self.mode != personality.obeying_mode
        blind = self.mode == personality.obeying_mode and not personality.notices_landing
        self.flying = autopilot.flying or (self.flying and self.armed and blind)
        if self.flying or not self.armed:
            self._grounded_since = time
        elif 0 < personality.parameters[personality.idle_time] < time - self._grounded_since:
            return autopilot.control(Setpoint(request=Request.KILL))
        if self.mode == "Land":
            self._chosen_mode = self.mode
            return autopilot.control(Setpoint(request=Request.LAND))
        if self.mode == personality.obeying_mode and not lost:
            if personality.integrates_rates:
                turn = from_rotation_vector(scale(self._setpoint.rates, TICK))
                self._setpoint.attitude = multiply(self._setpoint.attitude, turn)
            return autopilot.control(self._setpoint)
        self.share = sum(autopilot.thrusts) / self._airframe.max_thrust
        return autopilot.control(self.sticks or Setpoint())
