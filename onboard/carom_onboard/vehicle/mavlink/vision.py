"""Gives motion capture to the agent, and passes on to the autopilot what the agent has kept."""

from collections.abc import Iterator
from math import degrees, dist, inf, nan, radians

from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import LEVEL, Quat, Vec3

from ..poses import PoseSource, angle_between
from .frames import euler_angles, swap_attitude, swap_world
from .session import Session
from .telemetry import Telemetry

_RELAY_PERIOD = 0.02  # s; PX4 asks for 30 to 50 Hz
_ORIGIN_PERIOD = 2.0  # s
_FRESH = 0.5  # s
_AGREED_DISTANCE = 0.3  # m
_AGREED_ANGLE = radians(8.0)
_NO_COVARIANCE = (nan,) * 21
# ArduPilot gives no position until it has an origin. Indoors any will do, but for one at sea
# level: it takes that as unset, and resets its height every second. This is 1°N 1°E, 100 m up.
_ORIGIN = (10_000_000, 10_000_000, 100_000)


class Vision:
    def __init__(self, source: PoseSource, telemetry: Telemetry) -> None:
        self.source, self._telemetry = source, telemetry
        self._pose: tuple[Vec3, Quat] | None = None
        self._offered: Quat = LEVEL  # of the IMU, which the readings' may be turned from
        self._pose_at = self._relayed_at = self._origin_at = -inf

    def substitute(self, time: float, readings: Readings) -> None:
        """Puts the captured pose in the place of the autopilot's estimate."""
        telemetry = self._telemetry
        airborne = telemetry.armed and telemetry.airborne is not False
        self.source.collect(telemetry.time, telemetry.armed)
        pose = self.source.latest(time, telemetry.attitude, telemetry.armed, airborne)
        readings.position = readings.velocity = None
        if pose is not None:
            readings.position, readings.pose_attitude = pose.position, pose.attitude
            readings.pose_age, self._offered = pose.age, pose.attitude

    def relay(self, time: float, readings: Readings, session: Session) -> None:
        """Call after the agent's tick, which blanks a pose that has jumped."""
        telemetry, send = self._telemetry, session.connection.send
        if readings.position is None or readings.pose_attitude is None:
            return
        self._pose, self._pose_at = (readings.position, self._offered), telemetry.time
        if telemetry.time - self._relayed_at < _RELAY_PERIOD:
            return
        self._relayed_at = telemetry.time
        # As vision: PX4's filter ignores what is sent as motion capture. A pose has no velocity,
        # which ArduPilot would take from ODOMETRY.
        send.vision_position_estimate_send(
            max(round((telemetry.boot_time - telemetry.time + time - readings.pose_age) * 1e6), 0),
            *swap_world(readings.position),
            *euler_angles(swap_attitude(self._offered)),
            _NO_COVARIANCE,
        )
        unplaced = session.firmware.needs_origin and telemetry.time - telemetry.position_at > _FRESH
        if unplaced and not session.armed and telemetry.time - self._origin_at > _ORIGIN_PERIOD:
            self._origin_at = telemetry.time
            send.set_gps_global_origin_send(session.target[0], *_ORIGIN)

    def problems(self) -> Iterator[str]:
        telemetry = self._telemetry
        if self._pose is None or telemetry.time - self._pose_at > _FRESH:
            complaint = self.source.inbox.fault or self.source.complaint
            yield "no poses from motion capture" + (f": {complaint}" if complaint else "")
            return
        position, attitude = self._pose
        if self.source.contested(telemetry.time):
            yield "poses come from two senders; stop one, or give each pose its vehicle's name"
        if telemetry.position and (apart := dist(position, telemetry.position)) > _AGREED_DISTANCE:
            yield f"the autopilot's position is {apart:.2f} m from motion capture's"
        if telemetry.attitude is not None:
            angle = angle_between(attitude, telemetry.attitude)
            if angle > _AGREED_ANGLE:
                yield (
                    f"the autopilot's attitude is {degrees(angle):.0f}° from motion capture's;"
                    " the rigid body must have x forward and z up"
                )
