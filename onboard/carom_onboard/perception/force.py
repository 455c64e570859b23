"""External force in the world frame and torque in the body frame, for any airframe.

The force is what thrust, gravity and drag leave unexplained in the vehicle's momentum. An impact
passes the filter whole, so its peak is kept, and a steady force is averaged for longer the longer
it lasts. Hover teaches the rotors' true strength, the draught and the sensors' zeros.
"""

from math import hypot, inf, nan

from ..model.airframes.airframe import Airframe
from ..model.channels.table import names
from ..model.channels.touch import SPRINGS
from ..model.parameters.table import Parameters
from ..model.readings import Readings
from ..model.vectors import GRAVITY, ZERO, Vec3, body_up, clamp, rotate, rotate_back
from .disturbance import DisturbanceFilter
from .estimate import Estimate
from .isolation import GuardIsolation
from .leverage import ArmLead
from .paper_force import PaperBlend
from .springs import ArmSprings
from .torque import ROTOR_LAG, TorqueObserver

# Forces here are per kilogram, in m/s², so that one set of figures serves every airframe.
_SMALLEST_IMPACT = 5.0
_CHANGE = 0.17  # a step larger than this restarts the averaging
_FORGETTING = 200.0  # 1/s at which the averaging shortens meanwhile
_CALM = 0.25  # only less than this is learnt as a bias
_LARGEST_LEAD = 0.5  # of the force, that the arms may add or take away
_LARGEST_DRAUGHT = 0.15
_LONGEST_STEP = 0.06  # s; nothing is learnt across a longer gap in a log
_STALE_ARMS = 0.25  # s without a reading, after which the arms are left out
_LIFT_OFF = 0.3  # s in the air before anything is learnt
_AFTER_CONTACT = 2.0  # s
_FIRST_LEARNING_TIME = 1.0  # s of learning during which the thrust may be far out
_MEMORY = 4.0  # s, of the biases
_UNKNOWN: Vec3 = (nan, nan, nan)


class ForceEstimator:
    def __init__(self, airframe: Airframe) -> None:
        self._mass, self._drag = airframe.mass, airframe.drag
        self._torque = TorqueObserver(airframe)
        self._isolation = GuardIsolation(airframe) if airframe.guards else None
        hinged = airframe.hinged_arms
        self._springs = ArmSprings(airframe, hinged) if hinged else None
        self._arm_lead = ArmLead(airframe, hinged) if hinged else None
        self._paper = PaperBlend()
        self.channels = (("touch.arm",) if airframe.guards else ()) + names(
            SPRINGS if hinged else ()
        )
        self._motors: tuple[float, ...] | None = None
        self._accel_time = self._arms_time = -inf
        self._arm = 0
        self._forget()

    def _forget(self) -> None:
        self._lift, self._strength, self._draught = nan, 1.0, (0.0, 0.0)
        self._filter, self._steady = DisturbanceFilter(), ZERO
        self._learn_after = _LIFT_OFF
        self._averaging = 1.0
        self._vibration = self._window = self._flown = self._learnt = self._learning = 0.0

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        if readings.motors is not None:
            self._motors = readings.motors
        dt = state.dt
        if not state.airborne or dt <= 0.0:
            if self._flown and not state.airborne:
                self._forget()
                state.force = state.torque = ZERO
                state.contact_arm = self._arm = 0
            return
        self._flown += dt
        self._estimate(state, readings, parameters)
        self._learn(state)
        if self._motors is None:
            state.torque = _UNKNOWN
        else:
            state.torque = self._torque.update(state.rate, self._motors, dt, self._learning * dt)
        springs = self._springs
        if springs is not None:
            self._read_arms(springs, state, readings, parameters)
            if state.time - self._arms_time > _STALE_ARMS:
                springs = None
            elif parameters.force_estimator == "paper":
                state.force = self._paper.force
            elif self._arm_lead is not None:
                self._add_lead(self._arm_lead, springs, state, readings)
        if not state.contact:
            state.contact_arm = self._arm = 0
        elif self._isolation is not None and (readings.position is not None or not self._arm):
            fx, fy, _ = rotate_back(state.attitude, state.force)
            nx, ny, _ = rotate_back(state.attitude, state.contact_normal)
            self._arm = self._isolation.arm(fx, fy, nx, ny, state.torque[2], springs)
            state.contact_arm = self._arm

    def _estimate(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        dt, mass, (ax, ay, az) = state.dt, self._mass, state.accel
        if self._lift == self._lift:
            self._lift += (state.thrust / mass - self._lift) * dt / (ROTOR_LAG + dt)
        elif state.thrust > 0.0:
            self._lift = state.thrust / mass
        # With no word of the thrust, all that the accelerometer feels along it is taken as thrust.
        lift = self._lift * self._strength if self._lift == self._lift else az
        (vx, vy, vz), drag, (wx, wy) = state.velocity, self._drag, self._draught
        kx, ky, kz = drag * vx - wx, drag * vy - wy, drag * vz
        x, y, z = rotate(state.attitude, (ax, ay, az - lift))
        x, y, z = x + kx, y + ky, z + kz
        qx, qy, qz = self._filter.value

        surprise = hypot(x - qx, y - qy, z - qz)
        if surprise != surprise:
            return
        band = max(_SMALLEST_IMPACT, 4.0 * self._vibration)
        self._vibration += (min(surprise, band) - self._vibration) * dt / (0.5 + dt)
        excess = 1.0 - band / surprise if surprise > band else 0.0
        bx, by, bz = (x - qx) * excess, (y - qy) * excess, (z - qz) * excess

        ux, uy, uz = body_up(state.attitude)
        expected = (lift * ux - kx + bx, lift * uy - ky + by, lift * uz - kz + bz - GRAVITY)
        rest = (x - qx - bx, y - qy - by, z - qz - bz)
        qx, qy, qz = self._filter.update(
            state, readings, expected, rest, parameters.force_bandwidth
        )

        x, y, z = self._steady
        steady = hypot(qx - x, qy - y) < _CHANGE and abs(qz - z) < 2.0 * _CHANGE
        window = self._window + dt if steady else self._window / (1.0 + _FORGETTING * dt)
        self._window = min(window, parameters.force_averaging)
        # The memory grows slowly at first, so that the tail of a step is not averaged in.
        self._averaging = share = dt / (0.5 * self._window**2 / parameters.force_averaging + dt)
        x, y, z = x + (qx - x) * share, y + (qy - y) * share, z + (qz - z) * share
        self._steady = (x, y, z)
        state.force = (mass * (x + bx), mass * (y + by), mass * (z + bz))

    def _learn(self, state: Estimate) -> None:
        """Averages all that it has seen at first, and then forgets over `_MEMORY`."""
        (x, y, z), dt = self._filter.value, state.dt
        self._learning = 0.0
        if state.contact:
            self._learn_after = self._flown + _AFTER_CONTACT
        if self._flown < self._learn_after or hypot(x, y) > _CALM or dt > _LONGEST_STEP:
            return
        self._learnt += dt
        self._learning = 1.0 / min(self._learnt + 0.15, _MEMORY)
        share, (wx, wy) = self._learning * dt, self._draught
        self._draught = (
            clamp(wx + x * share, -_LARGEST_DRAUGHT, _LARGEST_DRAUGHT),
            clamp(wy + y * share, -_LARGEST_DRAUGHT, _LARGEST_DRAUGHT),
        )
        if self._lift > 0.0:
            if self._learnt < _FIRST_LEARNING_TIME:
                share = dt / (0.25 + dt)
            elif abs(z) > 2.0 * _CALM:
                share *= 0.02  # a load, or a battery that has sagged: only time can tell
            self._strength = clamp(self._strength + share * z / GRAVITY, 0.5, 2.0)

    def _read_arms(
        self, springs: ArmSprings, state: Estimate, readings: Readings, parameters: Parameters
    ) -> None:
        if readings.arms is not None:
            gap, self._arms_time = min(state.time - self._arms_time, 1.0), state.time
            gain, learning = parameters.arm_filter_gain, min(self._learning * gap, 0.2)
            springs.update(readings.arms, self._torque.thrusts, state.lock, gap, gain, learning)
        if readings.accel is not None:
            gap, self._accel_time = state.time - self._accel_time, state.time
            mass, (x, y, z) = self._mass, readings.accel
            lift = self._lift * self._strength if self._lift > 0.0 else z
            sensed = rotate(state.attitude, (mass * x, mass * y, mass * (z - lift)))
            self._paper.update(sensed, springs, state, gap, parameters)

    def _add_lead(
        self, lead: ArmLead, springs: ArmSprings, state: Estimate, readings: Readings
    ) -> None:
        x, y, _ = self._steady
        size = hypot(x, y)
        if not state.contact or size < _CALM or state.lock > 0.0:
            return lead.forget()
        if readings.arms is not None:
            fx, fy, _ = rotate_back(state.attitude, self._steady)
            nx, ny, _ = rotate_back(state.attitude, state.contact_normal)
            lead.read(springs.forces, fx * self._mass, fy * self._mass, nx, ny)
        most = _LARGEST_LEAD * self._mass
        extra = clamp(lead.lead(state.dt, self._averaging, self._window) / size, -most, most)
        fx, fy, fz = state.force
        state.force = (fx + extra * x, fy + extra * y, fz)
        return None

    def values(self) -> tuple[float, ...]:
        if self._springs is None:
            return (self._arm,) if self.channels else ()
        paper = self._paper
        return (
            self._arm,
            *self._springs.forces,
            *paper.springs,
            *paper.centre,
            *paper.share,
            *paper.force[:2],
        )
