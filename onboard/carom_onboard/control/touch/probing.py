"""Touches that are made to learn where the vehicle is."""

from collections.abc import Generator
from math import dist

from carom_onboard.mapping.localisation.probing import Probe, probe_for_a_fix
from carom_onboard.model.port import Setpoint
from carom_onboard.model.vectors import ZERO, add, dot, heading_vector

from ..flight import Flight
from ..moves import resting_target, stop, wait_for
from ..target import Target
from .approach import Reached, feel_ahead, feel_to, part, safe_speed, take_in, widest_yaw
from .contour import Contour

_FASTEST = 0.6  # m/s; a harder touch can jolt the odometry
_UNSURE = 0.3  # m before an expected touch, by which it has slowed to that
_LONGEST_ADRIFT = 2.0  # s
_SLOWEST_SLIDE = 0.08  # m/s
_SETTLED, _LATE_CORNER = 0.4, 1.5  # m slid before the normal is sure; m past where a corner was due
_TURNED = 0.3  # the cosine between the normals on the two sides of a corner
_WORTH_A_FIX = 0.07  # m of standard deviation


def fly_probe(flight: Flight, probe: Probe, z: float) -> Generator[Target | Setpoint, None, bool]:
    """Whether it touched something. It ends at rest, clear of the surface."""
    limits, reached = flight.parameters, Reached.END
    speed = safe_speed(min(limits.survey_speed, _FASTEST), flight.airframe, limits)
    flight.enter("approach")
    if probe.via is not None:
        goal = add(resting_target(flight).position, (*probe.via, 0.0))
        reached = yield from feel_to(flight, goal, speed)
    if reached is not Reached.SURFACE:
        way, yaw = heading_vector(probe.heading), widest_yaw(flight, probe.heading)
        reached = yield from feel_ahead(
            flight, way, probe.distance, speed, yaw, z, probe.clear - _UNSURE
        )
    touched = reached is Reached.SURFACE and flight.state.wall_contact
    if touched:
        yield from _slide(flight, probe, z)
    yield from (part(flight, z) if touched else stop(flight))
    return touched


def fix_position(flight: Flight, z: float) -> Generator[Target | Setpoint, None, bool]:
    """Where the position has drifted, slides round a mapped corner. Says if it did.

    A room's corners are taken before all others, as its walls hold the map together.
    """
    if flight.state.position_sigma < _WORTH_A_FIX:
        return False
    yield from take_in(flight)
    arena, place = flight.arena.with_obstacles(flight.touched.obstacles), flight.state.position
    walled = any(outline.room for outline in flight.touched.outlines)
    job = flight.request(probe_for_a_fix, arena, place, flight.airframe.reach, walled)
    probe = yield from wait_for(flight, job)
    if probe is not None:
        yield from fly_probe(flight, probe, z)
    return probe is not None


def _slide(flight: Flight, probe: Probe, z: float) -> Generator[Target, None, None]:
    state, slid, follower = flight.state, 0.0, Contour(flight, z, probe.sense)
    last, touched, deadline = state.position, state.time, state.time + probe.slide / _SLOWEST_SLIDE
    follower.careful, first, enough = True, ZERO, probe.slide + _LATE_CORNER * bool(probe.beyond)
    for move in follower.follow():
        if (step := dist(last, state.position)) > 0.05:
            last, slid = state.position, slid + step
        touched = state.time if state.wall_contact else touched
        if probe.beyond and slid < _SETTLED:
            first = state.contact_normal
        elif first != ZERO and state.wall_contact and dot(first, state.contact_normal) < _TURNED:
            first, enough = ZERO, slid + probe.beyond
        lost = state.time - touched > _LONGEST_ADRIFT or state.time > deadline
        if lost or (slid > enough and state.wall_contact):
            return
        yield move
