"""Watches a flight, and raises an alarm for each thing that is wrong with it."""

from math import acos, degrees, dist, exp, hypot, isfinite, radians

from carom_onboard.control.flight import Flight
from carom_onboard.control.target import Target
from carom_onboard.model.readings import AutopilotStatus
from carom_onboard.model.vectors import Vec3, body_up, clamp, norm
from carom_onboard.perception.screening import ReadingScreen

from .alarms import Alarms, Response

_LATE_TICK = 0.04  # s; shorter gaps are lost packets and the scheduler's jitter
_LONGEST_GAP = 0.5  # s; past it the autopilot's own failsafe may have begun
_MOST_LOST_TIME = 0.5  # s, within about `_LOST_TIME_MEMORY`
_LOST_TIME_MEMORY = 2.0  # s
_VITAL = {
    "accel": ("imu_lost", "the IMU gives no valid readings"),
    "gyro": ("imu_lost", "the IMU gives no valid readings"),
    "attitude": ("attitude_lost", "the autopilot gives no valid attitude"),
}
_SHOWN_FOR = 1.0  # s that the alarm for a single bad reading stays up
_SAG_TIME = 2.0  # s; a burst of thrust pulls the voltage down for less
_LIMIT_TIME = 0.5  # s; an impact exceeds the limits for less
_SPEED_SLACK = 0.5  # m/s
_TILT_SLACK = radians(15.0)
_FAR_OUTSIDE = 1.5  # m
_LONGEST_RECKONING = 10.0  # s
_OVERTURNED = radians(80.0)
_OVERTURNED_TIME = 1.0  # s
_RUNAWAY_RISE = 0.3  # m
_AT_REST = 0.3  # m/s
_AFTER_HOLD = {"land": Response.LAND, "return": Response.RETURN, "hold": Response.HOLD}


class Failsafes:
    def __init__(self, flight: Flight, screen: ReadingScreen) -> None:
        self.alarms = Alarms(flight)
        self._flight, self._screen = flight, screen
        self._timed = [sensor for sensor in screen.sensors if isfinite(sensor.timeout)]
        self._lost_time = self._lost_at = self._standing_at = 0.0

    def forgive(self) -> None:
        """What went wrong before the agent took control must not make it let go at once."""
        self._lost_time = 0.0
        for name in list(self.alarms.active):
            self.alarms.clear(name)

    def note_gap(self, gap: float) -> bool:
        """Takes the time since the last tick, and says whether it was too long."""
        if gap < _LATE_TICK:
            return False
        self._lost_time = self._recently_lost() + gap
        self._lost_at = self._flight.state.time
        if gap > _LONGEST_GAP:
            text = f"the control loop stood still for {gap:.1f} s"
            self.alarms.raise_("loop_stalled", text, Response.HAND_OVER)
        return True

    def watch_autopilot(self, status: AutopilotStatus) -> None:
        if status.killed:
            self.alarms.raise_("kill_switch", "the pilot has stopped the motors", Response.KILL)
        if status.position_shift:
            text = f"the autopilot has reset its position by {status.position_shift:.2f} m"
            self.alarms.raise_("estimator_reset", text)

    def watch(self, station_connected: bool, target: Target | None, near_floor: bool) -> None:
        """`target` is None unless a step flies through the position loop."""
        self._watch_estimate()
        self._watch_position()
        self._watch_sensors()
        self._watch_battery()
        self._watch_station(station_connected)
        self._watch_loop()
        self._watch_fence(target, near_floor)
        self._watch_limits(target, near_floor)

    def watch_ground(self, idling: bool) -> None:
        """`idling` is true while the agent asks a vehicle on the ground for no thrust."""
        height = self._flight.state.position[2]
        if self.alarms.lasted("idling", idling) <= 0.0:
            self._standing_at = height
        elif height - self._standing_at > _RUNAWAY_RISE:
            self.alarms.raise_(
                "runaway", "the vehicle rises with no thrust asked for", Response.KILL
            )

    def _recently_lost(self) -> float:
        return self._lost_time * exp((self._lost_at - self._flight.state.time) / _LOST_TIME_MEMORY)

    def _watch_estimate(self) -> None:
        state, screen, alarms = self._flight.state, self._screen, self.alarms
        if state.time - screen.invalid_at < _SHOWN_FOR:
            alarms.raise_("invalid_reading", f"a reading is not a number: {screen.invalid}")
        else:
            alarms.clear("invalid_reading")
        if not isfinite(sum(state.position) + sum(state.velocity) + sum(state.attitude)):
            alarms.raise_("invalid_estimate", "the estimate is not a number", Response.HAND_OVER)

    def _watch_position(self) -> None:
        state, limits, screen = self._flight.state, self._flight.parameters, self._screen
        if state.time - screen.jump_at < _SHOWN_FOR:
            self.alarms.raise_("pose_jump", f"the position jumped by {screen.jump:.2f} m")
        else:
            self.alarms.clear("pose_jump")
        if state.position_sigma > limits.position_sigma_limit:
            text = f"the position has drifted: it is uncertain by {state.position_sigma:.2f} m"
            self.alarms.raise_("position_uncertain", text, Response.LAND)
        silence = min(state.time - screen.heard_at["position"], self._flight.t)
        if state.reckoning:
            # The autopilot was given the same poses, so its own landing would fly away too.
            overdue = self.alarms.lasted("reckoning", True) > _LONGEST_RECKONING
            text = "the poses do not move as the IMU does; check their axes, heading and body"
            self.alarms.raise_("pose_wrong", text, Response.HAND_OVER if overdue else Response.LAND)
            silence = 0.0
        if silence > limits.pose_timeout + limits.pose_coast_time:
            self.alarms.raise_("pose_stale", "the position is lost", Response.HAND_OVER)
        elif silence > limits.pose_timeout:
            self.alarms.raise_("pose_stale", "no fresh position", Response.HOLD)
        else:
            self.alarms.clear("pose_stale")

    def _watch_sensors(self) -> None:
        flight, heard_at = self._flight, self._screen.heard_at
        for sensor in self._timed:
            name = sensor.name
            if not flight.t > sensor.timeout < flight.state.time - heard_at[name]:
                self.alarms.clear(f"{name}_silent")
            elif name in _VITAL:
                self.alarms.raise_(*_VITAL[name], Response.HAND_OVER)
            else:
                text = f"no readings from the {name}; contact is judged from the IMU alone"
                self.alarms.raise_(f"{name}_silent", text)

    def _watch_battery(self) -> None:
        flight, alarms = self._flight, self.alarms
        cell = flight.state.battery_voltage / flight.airframe.battery.cells
        # Neither alarm clears in flight: a pack recovers some voltage as soon as its load drops.
        if alarms.lasted("battery low", cell < flight.parameters.battery_warning) > _SAG_TIME:
            alarms.raise_("battery_low", f"the battery is down to {cell:.2f} V a cell")
        if alarms.lasted("battery empty", cell < flight.parameters.battery_landing) > _SAG_TIME:
            text = f"the battery is nearly empty, at {cell:.2f} V a cell"
            alarms.raise_("battery_empty", text, Response.LAND)

    def _watch_station(self, connected: bool) -> None:
        limits = self._flight.parameters
        overdue = self.alarms.lasted("no station", not connected) - limits.station_timeout
        if overdue < 0.0:
            return self.alarms.clear("station_lost")
        if limits.on_station_lost == "continue":
            return self.alarms.raise_("station_lost", "the station is lost")
        if overdue < limits.station_hold_time:
            return self.alarms.raise_("station_lost", "the station is lost", Response.HOLD)
        response = _AFTER_HOLD[limits.on_station_lost]
        return self.alarms.raise_("station_lost", "the station has not come back", response)

    def _watch_loop(self) -> None:
        if self._recently_lost() > _MOST_LOST_TIME:
            self.alarms.raise_("loop_overrun", "the control loop can't keep up", Response.LAND)

    def _beyond_fence(self, point: Vec3, near_floor: bool) -> float:
        inside = self._flight.arena.nearest_allowed(point)
        # A fence that starts above the floor must still let the vehicle take off and land.
        under = near_floor and point[2] < inside[2]
        return dist(point[:2], inside[:2]) if under else dist(point, inside)

    def _watch_fence(self, target: Target | None, near_floor: bool) -> None:
        flight, outside, aimed = self._flight, 0.0, 0.0
        if flight.state.airborne:
            outside = self._beyond_fence(flight.state.position, near_floor)
            if target is not None and target.trimming and not target.to_impact:
                aimed = self._beyond_fence(target.position, near_floor)
        if outside > _FAR_OUTSIDE:
            self.alarms.raise_("fence", "the vehicle is far outside the fence", Response.LAND)
        elif outside > flight.parameters.fence_margin:
            self.alarms.raise_("fence", "the vehicle has crossed the fence", Response.ABORT)
        elif aimed > flight.parameters.fence_margin:
            self.alarms.raise_("fence", "the step would cross the fence", Response.ABORT)
        elif outside == 0.0:
            self.alarms.clear("fence")

    def _watch_limits(self, target: Target | None, near_floor: bool) -> None:
        state, limits = self._flight.state, self._flight.parameters
        speed, tilt = norm(state.velocity), acos(clamp(body_up(state.attitude)[2], -1.0, 1.0))
        (x, y, z), vertical = state.force, state.contact_normal[2] * bool(state.contact_part)
        counts = vertical < 0 or (vertical > 0 and not near_floor)
        force = hypot(x * state.wall_contact, y * state.wall_contact, z * counts)
        most_tilt = (target and target.max_tilt) or radians(limits.max_tilt_deg)
        for name, value, unit, limit, exceeded in (
            ("speed", speed, " m/s", "max_speed", speed > limits.max_speed + _SPEED_SLACK),
            ("tilt", degrees(tilt), "°", "max_tilt_deg", tilt > most_tilt + _TILT_SLACK),
            ("force", force, " N", "max_force", force > limits.max_force),
        ):
            if self.alarms.lasted(name, exceeded and target is not None) > _LIMIT_TIME:
                text = f"a {name} of {value:.1f}{unit} is over the limit {limit}"
                self.alarms.raise_(f"{name}_limit", text, Response.ABORT)
            elif not exceeded or target is None:
                self.alarms.clear(f"{name}_limit")
        lying = tilt > _OVERTURNED and speed < _AT_REST
        if self.alarms.lasted("lying", lying) > _OVERTURNED_TIME:
            self.alarms.raise_("overturned", "the vehicle lies on its side or back", Response.KILL)
