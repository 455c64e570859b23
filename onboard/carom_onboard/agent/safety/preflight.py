"""Why a real vehicle must not be armed. Each check fails until fresh evidence arrives."""

from collections.abc import Iterator
from math import cos, radians

from carom_onboard.control.flight import Flight
from carom_onboard.model.readings import AutopilotStatus
from carom_onboard.model.vectors import GRAVITY, body_up, norm
from carom_onboard.perception.screening import ReadingScreen
from carom_onboard.planning.situation import describe_point

NO_FENCE = "no fence is set; give the arena one (set_arena)"
_FRESH = 0.5  # s
_BATTERY_FRESH = 5.0  # s
_CALM_AFTER_FAULT = 2.0  # s
_LEVEL_DEG = 15.0
_STILL = 0.3  # m/s
_FULLEST_CELL = 4.4  # V, of a high-voltage pack
_GRAVITY_SLACK = 5.0  # m/s², for one raw sample


def preflight_problems(
    flight: Flight, screen: ReadingScreen, autopilot: AutopilotStatus
) -> tuple[str, ...]:
    return (
        *autopilot.problems,
        *_sensor_problems(flight, screen),
        *_place_problems(flight, screen),
        *_battery_problems(flight, screen),
    )


def _sensor_problems(flight: Flight, screen: ReadingScreen) -> Iterator[str]:
    state = flight.state
    if state.time - screen.invalid_at < _CALM_AFTER_FAULT:
        yield f"a reading is not a number: {screen.invalid}"
    if state.time - min(screen.heard_at["accel"], screen.heard_at["gyro"]) > _FRESH:
        yield "no IMU readings"
    elif not state.airborne:
        if body_up(state.attitude)[2] < cos(radians(_LEVEL_DEG)):
            yield f"the vehicle leans more than {_LEVEL_DEG:g}°"
        if abs(norm(state.accel) - GRAVITY) > _GRAVITY_SLACK:
            yield "the accelerometer does not read 1 g"


def _place_problems(flight: Flight, screen: ReadingScreen) -> Iterator[str]:
    state, fence = flight.state, flight.arena.fence
    if fence is None:
        yield NO_FENCE
    if state.time - screen.heard_at["position"] > _FRESH:
        yield "no position"
        return
    if state.time - screen.jump_at < _CALM_AFTER_FAULT:
        yield f"the position has just jumped by {screen.jump:.2f} m"
    elif not state.airborne and norm(state.velocity) > _STILL:
        yield "the position is drifting, or the vehicle is being moved"
    x, y, z = state.position
    if fence is not None and not fence.contains((x, y, max(z, fence.min[2]))):
        yield f"the vehicle, at {describe_point(state.position)}, is outside the fence"
    elif flight.arena.nearest_allowed(state.position)[:2] != (x, y):
        yield f"the vehicle, at {describe_point(state.position)}, is in a no-fly zone"


def _battery_problems(flight: Flight, screen: ReadingScreen) -> Iterator[str]:
    volts, cells = flight.state.battery_voltage, flight.airframe.battery.cells
    if flight.state.time - screen.heard_at["battery_voltage"] > _BATTERY_FRESH:
        yield "no battery voltage"
    elif volts / cells < flight.parameters.battery_warning:
        yield f"the battery is low: {volts:.1f} V for {cells} cells"
    elif volts / cells > _FULLEST_CELL:
        yield f"{volts:.1f} V is too much for {cells} cells; correct battery.cells in the airframe"
