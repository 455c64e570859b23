"""Brings the vehicle to a hover after a hit. World frame.

The setpoint leaves the surface on the tick of the hit. How far it goes is each paper's rule:
the root of the speed for a shell (Bredenbeck et al., Eq. 11), and in step with the peak force for
sliding arms (Liu and Karydis, Eq. 17) and a probe (Liu et al., Eq. 3).
"""

from collections.abc import Iterator
from math import dist, radians, sqrt

from carom_onboard.model.readings import Hit
from carom_onboard.model.vectors import Vec3, add_scaled, dot, norm
from carom_onboard.planning.trajectory import Trajectory

from ..flight import Flight, Moves
from ..target import Target
from ..tracking import track
from .peeling import Peeling
from .polynomial import plan_retreat
from .righting import Righting
from .room import clear_share, room_between_hits

_SHORTEST_IMPACT = 0.04  # s, until the velocity after a hit is known
_LONGEST_IMPACT = 0.25  # s
_RANGE_LAG = 0.08  # s: two readings of the probe's range
_UNMEASURED_FORCE = 80.0  # N, which Liu et al. take for a probe with no spring
_LEAST_HEIGHT = 0.25  # m under the vehicle
_FENCE_MARGIN = 0.1  # m
_AT_REST = 0.15  # m/s
_NEAR = 0.08  # m
_STEADY_FOR = 0.1  # s
_STEADY_ELSEWHERE = 1.0  # s, where a draught holds it off its goal


def recover(flight: Flight, hit: Hit) -> Moves:
    """Starts on the tick of the hit. Another hit starts it anew."""
    flight.enter("collision_recovery")
    peeling = Peeling(flight, hit)
    for target in _back_away(flight, hit):
        yield peeling.setpoint() or target
    return None


def _back_away(flight: Flight, hit: Hit) -> Iterator[Target]:
    state, parameters, probe = flight.state, flight.parameters, flight.airframe.probe
    origin, tilt = _origin(flight, hit), radians(parameters.recovery_tilt_deg)
    yaw, peak = state.yaw, state.impact_force
    if parameters.recovery_start == "release" and probe and probe.spring:
        while _probe_is_loaded(flight, hit):
            (x, y, _), (u, v, _), peak = (
                state.position,
                state.velocity,
                max(peak, state.impact_force),
            )
            yield Target((x, y, origin[2]), yaw, (u, v, 0.0), max_tilt=tilt, trimming=False)
        origin = (*state.position[:2], origin[2])

    goal, righting = _goal(flight, hit, origin, peak), Righting(flight, hit)
    while _in_the_impact(flight, hit):
        if state.impact_force > peak:
            peak = state.impact_force
            goal = _goal(flight, hit, origin, peak)
        yield righting.target(goal, yaw, tilt)

    situation = flight.situation() if flight.arena.obstacles or flight.touched.obstacles else None
    check = situation and flight.submit(clear_share, situation, origin, goal)
    while not righting.done:
        yield righting.target(goal, yaw, tilt)

    # Turning back to the old heading would cost thrust, and could swing the body into the surface.
    yaw, still_for = state.yaw, 0.0
    retreat, begun = _retreat(flight, goal), state.time
    while still_for < (_STEADY_FOR if dist(state.position, goal) < _NEAR else _STEADY_ELSEWHERE):
        if check and check.done:
            share, check = check.result(), None
            if share < 1.0:
                goal = add_scaled(origin, add_scaled(goal, origin, -1.0), share)
                retreat, begun = _retreat(flight, goal), state.time
        if state.time - begun < retreat.duration:
            target = track(retreat, state.time - begun, yaw)
            target.max_tilt, target.trimming = tilt, False
        else:
            target = Target(goal, yaw, max_tilt=tilt)
        yield target
        still_for = still_for + state.dt if norm(state.velocity) < _AT_REST else 0.0


def _retreat(flight: Flight, goal: Vec3) -> Trajectory:
    # Height is not planned: what has been lost is won back as fast as the rotors can.
    (x, y, _), (u, v, _) = flight.state.position, flight.state.velocity
    return plan_retreat((x, y, goal[2]), (u, v, 0.0), goal, flight.parameters.recovery_acceleration)


def _probe_is_loaded(flight: Flight, hit: Hit) -> bool:
    """By its filtered range, which trails the force by a reading or two."""
    state = flight.state
    elapsed, force = state.time - hit.time, max(state.probe_force, state.impact_force)
    loaded = elapsed < _RANGE_LAG or force > flight.parameters.probe_hit_force
    return loaded and elapsed < _LONGEST_IMPACT


def _in_the_impact(flight: Flight, hit: Hit) -> bool:
    state = flight.state
    elapsed = state.time - hit.time
    pressed = state.switches or state.impact_force > flight.parameters.probe_hit_force
    closing = dot(state.velocity, hit.normal) < 0.0
    return elapsed < _SHORTEST_IMPACT or (elapsed < _LONGEST_IMPACT and bool(pressed or closing))


def _origin(flight: Flight, hit: Hit) -> Vec3:
    """Where to back away from. Height lost since an earlier hit is not given up."""
    x, y, z = flight.state.position
    # Only a recovery's target sets `max_tilt`.
    if flight.target is not None and not hit.normal[2] and flight.target.max_tilt:
        z = max(z, flight.target.position[2])
    return (x, y, z)


def _goal(flight: Flight, hit: Hit, origin: Vec3, peak_force: float) -> Vec3:
    airframe, parameters = flight.airframe, flight.parameters
    distance = parameters.retreat_distance
    if airframe.shell and not hit.normal[2]:
        distance = max(distance, sqrt(hit.speed))
    elif airframe.probe and not airframe.probe.spring:
        distance += parameters.retreat_per_force * _UNMEASURED_FORCE
    else:
        distance += parameters.retreat_per_force * peak_force
    distance = min(distance, room_between_hits(flight.hits, hit, origin, airframe.reach))
    x, y, z = add_scaled(origin, hit.normal, distance)
    goal = (x, y, max(z, min(origin[2], flight.home[2] + _LEAST_HEIGHT)))
    return flight.arena.nearest_allowed(goal, _FENCE_MARGIN)
