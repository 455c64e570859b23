"""The one way from readings to the estimate. Flight, reprocessing and import all go through it."""

from typing import Protocol

from ..model.airframes.airframe import Airframe
from ..model.events import Event
from ..model.parameters.table import Parameters
from ..model.port import TICK
from ..model.readings import Hindsight, Readings
from ..model.vectors import ZERO, clamp, unit, yaw_of
from .airborne import AirborneDetector
from .episodes.tracker import ContactEpisodes
from .estimate import Estimate, Intent
from .flight_model import FlightModel
from .force import ForceEstimator
from .impact_sensors import impact_sensors
from .impacts import HitDetector
from .map_frame import MapFrame
from .motion import MotionFilter
from .plugins import PluginEstimators
from .pose_check import PoseCheck
from .screening import ReadingScreen

_LONGEST_LOG_STEP = 0.2  # s; filters must not integrate across a gap


class Estimator(Protocol):
    """Updates its part of the Estimate, and may record channels of its own."""

    @property
    def channels(self) -> tuple[str, ...]: ...

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None: ...

    def values(self) -> tuple[float, ...]: ...


class Perception:
    """`real` is for a vehicle that the agent flies through an autopilot.

    `from_log` is for a recording, whose position may be poor and whose air may be wild.
    With `drifting` the filters write `odometry`, and `estimate` is that in the map's frame.
    """

    def __init__(
        self,
        airframe: Airframe,
        *,
        real: bool = False,
        from_log: bool = False,
        drifting: bool = False,
    ) -> None:
        self.estimate = self.odometry = Estimate(model=FlightModel(airframe.drag))
        self.screen = ReadingScreen(airframe)
        self.pose_check = PoseCheck(airframe.weight) if real else None
        self.contacts: list[Event] = []  # those that are over, on the readings' clock
        self._lock = airframe.lock
        self._airborne = AirborneDetector(airframe)
        self._tactile, self._motion = impact_sensors(airframe), MotionFilter(airframe, real)
        self.plugins = PluginEstimators(airframe)
        self._force = ForceEstimator(airframe, rescaled=real or from_log, drifting=drifting)
        self._forces: tuple[Estimator, ...] = (self._force, self.plugins)
        self._hits = HitDetector(airframe)
        self._episodes = ContactEpisodes(airframe, from_log=from_log)
        self._recording = tuple(each for each in (*self._tactile, *self._forces) if each.channels)
        self.channels = tuple(name for each in self._recording for name in each.channels)
        self._started = False
        self.frame = MapFrame(self.odometry, self.channels) if drifting else None
        if self.frame is not None:
            self.estimate, self.channels = self.frame.estimate, self.channels + self.frame.channels

    def update(self, readings: Readings, intent: Intent) -> Estimate:
        """Readings that it does not believe are blanked in `readings`."""
        state, parameters = self.odometry, intent.parameters
        if readings.hindsight is None:
            self.screen.screen(readings, state, parameters, intent.armed)
        self._hold(readings, intent)
        if readings.hindsight is not None:
            self._look_back(readings, readings.hindsight, parameters)
        else:
            for sensor in self._tactile:
                sensor.update(state, readings, parameters)
            self._motion.update(state, readings, parameters)
            if self.pose_check is not None:
                self.pose_check.update(state, readings, intent.in_control)
            for estimator in self._forces:
                estimator.update(state, readings, parameters)
            self._force.judge_contact(state, parameters)
            self._hits.update(state, readings, parameters)
        if self.frame is not None:
            state = self.frame.update(intent.correction)
        if intent.armed:
            self.contacts += self._episodes.update(state, parameters)
        return state

    def finish(self) -> None:
        """Closes the contacts that are open when a flight ends."""
        self.contacts += self._episodes.finish(self.estimate)
        self.estimate.airborne = self.odometry.airborne = False

    def values(self) -> tuple[float, ...]:
        """Of `channels`."""
        values: tuple[float, ...] = ()
        for estimator in self._recording:
            values += estimator.values()
        return values if self.frame is None else self.frame.values(values)

    def _hold(self, readings: Readings, intent: Intent) -> None:
        state = self.odometry
        state.dt = readings.time - state.time if self._started else TICK
        state.time, self._started = readings.time, True
        if readings.accel is not None:
            state.accel = readings.accel
        if readings.gyro is not None:
            state.rate = readings.gyro
        if readings.arms is not None:
            state.arms = readings.arms
        if readings.thrust is not None:
            state.thrust = readings.thrust
        if readings.battery_voltage is not None:
            state.battery_voltage = readings.battery_voltage
        if readings.lock is not None:
            state.lock = readings.lock
        elif self._lock is not None:
            travel = (state.dt if intent.locked else -state.dt) / self._lock.travel_time
            state.lock = clamp(state.lock + travel, 0.0, 1.0)
        state.airborne, state.blocked = self._airborne.update(state, intent.stance), intent.blocked

    def _look_back(self, readings: Readings, known: Hindsight, parameters: Parameters) -> None:
        state = self.odometry
        state.dt, state.located = min(state.dt, _LONGEST_LOG_STEP), known.position is not None
        state.position, state.velocity = known.position or ZERO, known.velocity
        state.attitude, state.yaw = known.attitude, yaw_of(known.attitude)
        if known.force is not None:
            state.force, state.contact = known.force, known.pressing
            state.contact_normal = unit(known.force) if known.pressing else state.contact_normal
        else:
            for estimator in self._forces:
                estimator.update(state, readings, parameters)
            self._force.judge_contact(state, parameters)
        state.twist = known.twist
        if readings.gyro is None:  # there is no IMU
            state.hit = known.hit
        else:
            self._hits.update(state, readings, parameters)
