"""Arming, modes and the inner loops. It runs on each IMU reading, and never sees the truth."""

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK, Mode, Request, Setpoint
from carom_onboard.model.readings import AutopilotStatus, Readings
from carom_onboard.model.vectors import ZERO, norm

from ..flaws import Flaws
from .attitude import RateLoop, rates_toward
from .mixer import Mixer, Thrusts
from .navigator import Navigator
from .own_flight import OwnFlight

_STOPPED: Thrusts = (0.0, 0.0, 0.0, 0.0)
_DISARMED, _ARMED = AutopilotStatus(armed=False), AutopilotStatus(armed=True)
_LANDING = AutopilotStatus(armed=True, obeying=False)
_IDLE_THRUST = 0.05  # of the weight
_FLYING_THRUST = 0.6  # of the weight
_STILL = 0.3  # m/s


class Autopilot:
    def __init__(
        self,
        airframe: Airframe,
        flying: bool = False,
        flaws: Flaws | None = None,
        navigator: Navigator | None = None,
    ) -> None:
        self.navigator = navigator or Navigator(airframe.sensor_rates.pose)
        self.status = _ARMED if flying else _DISARMED
        self.flying = flying
        self.holds_place = True  # or else it only levels, and drifts
        self.thrusts: Thrusts = (airframe.weight / 4,) * 4 if flying else _STOPPED
        self._airframe, self._flying_thrust = airframe, _FLYING_THRUST * airframe.weight
        self._idle = (max(_IDLE_THRUST * airframe.weight / 4, airframe.rotors.min_thrust),) * 4
        # Whoever set it up chose its mixer, and tuned its rate loop to the motors.
        self._rate_loop = RateLoop(airframe, flaws.motor_lag if flaws else 0.0)
        self._mixer = Mixer(airframe, flaws is None or flaws.air_mode)
        self._own_flight: OwnFlight | None = None
        self._rates, self._dt, self._fresh = ZERO, 0.0, False

    def observe(self, readings: Readings) -> None:
        """Takes the raw readings, and adds what an autopilot reports."""
        self._dt = TICK if self._fresh else self._dt + TICK
        self.navigator.update(readings, self._dt)
        self._fresh = readings.gyro is not None
        if readings.gyro is not None:
            self._rates = readings.gyro
            readings.attitude = self.navigator.attitude
            readings.motors, readings.thrust = self.thrusts, sum(self.thrusts)
        self.navigator.report(readings)
        readings.status = self.status

    def control(self, setpoint: Setpoint) -> Thrusts:
        if setpoint.request is not None:
            self._grant(setpoint.request)
        if self._fresh and self.status.armed:
            self.thrusts = self._fly(setpoint)
        return self.thrusts

    def _grant(self, request: Request) -> None:
        if request is Request.ARM:
            if not self.status.armed and self.navigator.located:
                self.status = _ARMED
        elif request is Request.LAND and self.flying:
            self.status = _LANDING
        elif request is not Request.DISARM or not self.flying:
            self._disarm()

    def _disarm(self) -> None:
        self.status, self.thrusts, self.flying, self._own_flight = _DISARMED, _STOPPED, False, None
        self._rate_loop.reset()

    def _fly(self, setpoint: Setpoint) -> Thrusts:
        landing = self.status is _LANDING
        if landing or (setpoint.mode is Mode.NONE and self.flying):
            self._own_flight = self._own_flight or OwnFlight(self._airframe, self.navigator)
            if landing and self._own_flight.landed:
                self._disarm()
                return _STOPPED
            setpoint = self._own_flight.setpoint(self._dt, landing, self.holds_place)
        else:
            self._own_flight = None
            self._detect_flight(setpoint)
        if setpoint.mode is Mode.ATTITUDE:
            wanted = rates_toward(self.navigator.attitude, setpoint.attitude, setpoint.rates)
        elif setpoint.mode is Mode.RATES:
            wanted = setpoint.rates
        else:
            self._rate_loop.reset()
            return self._idle
        trimming = self.flying and not self._mixer.saturated
        torque = self._rate_loop.torque(self._rates, wanted, self._dt, trimming)
        return self._mixer.mix(setpoint.thrust, torque)

    def _detect_flight(self, setpoint: Setpoint) -> None:
        """Low thrust while nothing moves can only mean that something carries the vehicle."""
        thrust = setpoint.thrust if setpoint.mode in (Mode.ATTITUDE, Mode.RATES) else 0.0
        if thrust > self._flying_thrust:
            self.flying = True
        elif self.flying and thrust < self._flying_thrust / 4:
            self.flying = norm(self.navigator.velocity) > _STILL
