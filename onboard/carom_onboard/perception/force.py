"""External force in the world frame and torque in the body frame, for any airframe.

The force is `force_filter.py`'s, 45 times a second. An impact is added to it reading by reading,
so that its peak is kept, and a steady force is averaged for longer the longer it lasts.
"""

from collections.abc import Iterator
from itertools import islice
from math import hypot, inf, nan, sqrt

from ..model.airframes.airframe import Airframe
from ..model.channels.table import names
from ..model.channels.touch import CONTACT, LEARNT, SPRINGS
from ..model.parameters.table import Parameters
from ..model.port import TICK
from ..model.readings import Readings
from ..model.vectors import GRAVITY, ZERO, Vec3, add, blend, norm, rotate, rotate_back, scale
from .contact import ContactDetector
from .estimate import Estimate, Part
from .flight_model import FlightModel, rotor_radius
from .force_filter import ForceFilter
from .force_inputs import ForceInputs
from .isolation import GuardIsolation
from .paper_force import PaperBlend
from .springs import ArmSprings
from .torque import TorqueObserver

_RESCALED = 0.05
_PERIOD = 0.021  # s; no timer is a whole number of steps, so rounding never moves one in a rerun
_ALL_PARTS = 10
_LONGEST_STEP = 0.25  # s; nothing is integrated across a longer gap
# Forces here are per kilogram, in m/s², so that one set of figures serves every airframe.
_SMALLEST_IMPACT = 5.0
_CHANGE = 0.2  # a step larger than this restarts the averaging
_STALE_ARMS = 0.25  # s without a reading, after which the arms are left out
_LIFT_OFF = 0.3  # s in the air before the zeros of torque and arms are learnt
_MEMORY = 4.0  # s, of those zeros
_UNKNOWN: Vec3 = (nan, nan, nan)


class ForceEstimator:
    def __init__(self, airframe: Airframe, rescaled: bool, drifting: bool = False) -> None:
        """`rescaled` is for a thrust whose scale is still being found just after lift-off."""
        self._airframe, self._mass, self._rescaled = airframe, airframe.mass, rescaled
        self._drifting = drifting
        self._torque = TorqueObserver(airframe)
        self._isolation = GuardIsolation(airframe) if airframe.guards else None
        hinged = airframe.hinged_arms
        self._springs = ArmSprings(airframe, hinged) if hinged else None
        self._paper = PaperBlend()
        self.channels = names((*CONTACT, *LEARNT, *(SPRINGS if hinged else ())))
        self._accel_time = self._arms_time = -inf
        self._floor = airframe.standing_height  # the centre's height when it last stood
        self._forget()

    def _forget(self) -> None:
        self._inputs = ForceInputs(self._airframe, self._drifting)
        self._contact = ContactDetector(self._airframe)
        self._filter: ForceFilter | None = None
        self._scale = 0.0  # N; the readings' full thrust when the filter began
        self._work: Iterator[None] | None = None  # the rest of its step
        self._steady = self._impact = self._reported = ZERO
        self._unjudged = 0.0  # s in the filter's last step, until contact has been judged
        self._vibration = self._window = self._flown = self._learnt = self._learning = 0.0
        self._values: tuple[float, ...] = (nan,) * 4 + (0.0, 0.0) + (nan,) * len(LEARNT)

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        inputs, dt = self._inputs, state.dt
        if dt <= 0.0:
            return None
        if not state.airborne:
            self._stand(state)
            return self._inputs.follow_rotors(state, readings)
        scale = readings.full_thrust or self._scale
        if self._filter is None or abs(scale - self._scale) > _RESCALED * scale:
            # A badly guessed thrust is corrected just after lift-off, which voids what was learnt.
            self._filter, self._work, self._steady, self._scale = None, None, ZERO, scale
        estimator = self._filter or self._lift_off(state)
        self._flown += dt
        inputs.follow_rotors(state, readings)
        if (sensed := inputs.add(state, readings)) is not None:
            self._sense_impact(sensed, estimator.expected, state.time - self._accel_time)
        if inputs.motors is None:
            state.torque = _UNKNOWN
        else:
            state.torque = self._torque.update(state.rate, inputs.motors, dt, self._learning * dt)
        if self._springs is not None:
            self._read_arms(self._springs, state, readings, parameters)
        if readings.accel is not None:
            self._accel_time = state.time
        live = readings.hindsight is None
        if self._work is None and inputs.elapsed >= _PERIOD:
            self._work = self._step(estimator, state, parameters)
        # The slower the ticks, the more of a step each must do.
        parts = max(round(dt / TICK), 1) if live else _ALL_PARTS
        if self._work is not None and len(list(islice(self._work, parts))) < parts:
            self._work = None
        (x, y, z), (ix, iy, iz), mass = self._steady, self._impact, self._mass
        state.force = (mass * (x + ix), mass * (y + iy), mass * (z + iz))
        if parameters.force_estimator == "paper" and state.time - self._arms_time <= _STALE_ARMS:
            state.force = self._paper.force
        self._reported = state.force
        return None

    def values(self) -> tuple[float, ...]:
        if self._springs is None:
            return self._values
        paper = self._paper
        return (
            *self._values,
            *self._springs.forces,
            *paper.springs,
            *paper.centre,
            *paper.share,
            *paper.force[:2],
        )

    def _stand(self, state: Estimate) -> None:
        """Each flight learns anew: a battery or a payload may have been changed."""
        if self._filter is not None:
            self._forget()
            state.force = state.torque = ZERO
            state.force_sigma, state.model = nan, FlightModel(self._airframe.drag)
            state.contact, state.contact_part, state.contact_arm = False, Part.NONE, 0
        if state.located and state.thrust < 0.5 * self._airframe.weight:
            self._floor = state.position[2]

    def _lift_off(self, state: Estimate) -> ForceFilter:
        airframe = self._airframe
        ground = self._floor - airframe.standing_height
        state.model = FlightModel(airframe.drag, rotor_radius(airframe), ground=ground)
        if airframe.calibration and airframe.calibration.motor_lag:
            state.model.rotor_lag = airframe.calibration.motor_lag
        self._filter = ForceFilter(state.model, state.position, state.velocity, self._rescaled)
        self._inputs.restart()
        return self._filter

    def _sense_impact(self, sensed: Vec3, expected: Vec3, gap: float) -> None:
        x, y, z = sensed[0] - expected[0], sensed[1] - expected[1], sensed[2] - expected[2]
        size, band = hypot(x, y, z), max(_SMALLEST_IMPACT, 4.0 * self._vibration)
        share = min(gap / min(self._flown, 0.5), 1.0)
        self._vibration += (min(size, band) - self._vibration) * share
        # Peaks read low by the band. With all of each, the follower loses small obstacles.
        excess = 1.0 - band / size if size > band else 0.0
        self._impact = (x * excess, y * excess, z * excess)

    def _step(
        self, estimator: ForceFilter, state: Estimate, parameters: Parameters
    ) -> Iterator[None]:
        interval = self._inputs.take(state)
        dt = interval.dt = min(interval.dt, _LONGEST_STEP)
        if interval.accel is None and interval.position is None:
            self._impact = ZERO
            return  # a gap in a log
        yield from estimator.step(interval, parameters.force_bandwidth)
        self._average(estimator.force, dt, parameters.force_averaging)
        if interval.accel is None:
            self._impact = ZERO
        yield
        self._unjudged = dt

    def judge_contact(self, state: Estimate, parameters: Parameters) -> None:
        """Call after `update`. In between, a plug-in may put its own force in the estimate."""
        estimator, dt, self._unjudged = self._filter, self._unjudged, 0.0
        if estimator is None or not dt:
            return
        force = add(estimator.force, estimator.impact)
        if state.force is not self._reported:
            force = scale(state.force, 1.0 / self._mass)
        self._contact.update(state, force, estimator, dt, parameters)
        removed = self._window / (self._window + 1.0 / parameters.force_bandwidth)
        level, vertical = (
            whole - removed * part
            for whole, part in zip(estimator.variance, estimator.tracking, strict=True)
        )
        upright = state.contact_normal[2] ** 2 if state.contact_part else 0.0
        state.force_sigma = self._mass * sqrt(level + (vertical - level) * upright)
        self._learning = 0.0
        if self._flown > _LIFT_OFF and not any(estimator.loaded):
            self._learnt += dt
            self._learning = 1.0 / min(self._learnt + 0.15, _MEMORY)
        self._name_arm(state, force)
        model, mass = state.model, self._mass
        self._values = (
            *(state.contact_normal if state.contact_part else _UNKNOWN),
            *(mass * self._contact.threshold, state.contact_arm, state.contact_part),
            *(state.force_sigma, mass * model.wind[0], mass * model.wind[1], mass * model.gusts),
            *(*model.axis[:2], model.gain, model.curve, model.rotor_lag, model.drag),
            *(*model.marker_offset, model.pose_delay, model.pose_jitter),
        )

    def _average(self, force: Vec3, dt: float, longest: float) -> None:
        changed = norm(add(force, scale(self._steady, -1.0))) > _CHANGE
        self._window = 0.0 if changed else min(self._window + dt, longest)
        # The memory grows slowly at first, so that the tail of a step is not averaged in.
        self._steady = blend(self._steady, force, dt / (self._window**2 / longest + dt))

    def _name_arm(self, state: Estimate, force: Vec3) -> None:
        state.contact_arm = 0
        if self._isolation is not None and state.wall_contact:
            fx, fy, _ = rotate_back(state.attitude, scale(force, self._mass))
            nx, ny, _ = rotate_back(state.attitude, state.contact_normal)
            springs = self._springs if state.time - self._arms_time <= _STALE_ARMS else None
            state.contact_arm = self._isolation.arm(fx, fy, nx, ny, state.torque[2], springs)

    def _read_arms(
        self, springs: ArmSprings, state: Estimate, readings: Readings, parameters: Parameters
    ) -> None:
        if readings.arms is not None:
            gap, self._arms_time = min(state.time - self._arms_time, 1.0), state.time
            gain, learning = parameters.arm_filter_gain, min(self._learning * gap, 0.2)
            springs.update(readings.arms, self._torque.thrusts, state.lock, gap, gain, learning)
        if readings.accel is not None:
            mass, (x, y, z), command = self._mass, readings.accel, self._inputs.command
            lift = GRAVITY * state.model.gain * command if command > 0.0 else z
            sensed = rotate(state.attitude, (mass * x, mass * y, mass * (z - lift)))
            self._paper.update(sensed, springs, state, state.time - self._accel_time, parameters)
