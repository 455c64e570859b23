"""Flies a dash: plans it, follows each stage, and joins the next one from the real rebound."""

from collections.abc import Callable, Generator
from dataclasses import replace
from math import dist

from ..control.flight import Flight, Moves
from ..control.locking import Switch, mode_of
from ..control.moves import resting_target, settle_at, stop, wait_for
from ..control.planned_impact import MeasuredImpact, sensed_push
from ..control.recovery import recovery_setpoint
from ..control.target import Target
from ..control.tracking import Tracker
from ..model.events import Decision, ImpactResult, Planned
from ..model.jobs import Job
from ..model.readings import Hit
from ..model.vectors import ZERO, Vec3, add_scaled, dot, norm, scale, subtract
from ..planning.ricochets.bang_bang import quickest_leg, steady_leg
from ..planning.ricochets.hit_search import MOVING
from ..planning.ricochets.planning import Plan
from ..planning.ricochets.route import (
    PlannedHit,
    Route,
    Stage,
    leg_to_plane,
    limits_of,
    predicted_impact,
)
from ..planning.situation import Situation
from ..planning.trajectory import Trajectory
from .step import AfterHit, StepFailedError

# Asks for a plan from this situation, once so many of the planned hits have been made.
Planner = Callable[[Situation, int], Job[Plan]]

_MOST_PLANS = 4
_RESERVE = 1.3  # of the acceleration limit, to keep the next hit when a rebound is a little off
_TURNS_BACK = 0.3  # s more than planned: such a leg goes back for a new run-up
_EARLIEST = 0.7  # of a leg's planned time, which allows for turning and switching
_ON_TRACK = 0.08  # m from where a plan expects the vehicle
_AFTERSHOCK = 0.25  # s; another touch this soon is part of the same hit
_AT_REST = 0.04  # m/s
_FINE_SETTLING = 3.0  # s; then the ordinary arrival_distance will do
_RECOVERY_REACH = 0.4  # m
_PEAK_WAIT = 0.06  # s from a hit's onset until its force has peaked


class Dash:
    def __init__(self, flight: Flight, goal: Vec3, planner: Planner, name: str) -> None:
        self._flight, self._goal, self._planner, self._name = flight, goal, planner, name
        self._step_start = flight.state.time
        self._hits_made = 0
        self._missed: str | None = None  # an obstacle that was not there to be hit
        self._expected: PlannedHit | None = None
        self._forgiven_until = 0.0
        self._stray = False  # it has hit something that the route did not allow for
        self._last_force = ZERO

    def on_hit(self, hit: Hit) -> AfterHit:
        """A hit on a known obstacle is dealt with here; anything else ends the step."""
        flight = self._flight
        if self._is_at_expected_wall() or hit.time < self._forgiven_until:
            return AfterHit.CARRY_ON
        place = flight.state.position
        near = flight.airframe.reach + flight.parameters.wall_tolerance
        known = flight.situation().obstacle_on(place, place, near)
        if known is None or hit.speed > flight.airframe.impact_rating:
            return AfterHit.FAIL
        self._stray, self._last_force = True, ZERO
        return AfterHit.CARRY_ON

    def run(self) -> Moves:
        for _ in range(_MOST_PLANS):
            self._expected, self._stray = None, False
            self._flight.enter("free_flight")
            plan, began = yield from self._plan()
            if plan.route and (yield from self._fly(plan.route, began)):
                return plan.reason
            yield from self._stop()
            if self._stray:
                yield from self._recover()
            if self._missed:
                raise StepFailedError(f"{self._missed} is not where it was said to be")
        raise StepFailedError(f"the goal was not reached in {_MOST_PLANS} attempts")

    def _plan(self) -> Generator[Target, None, tuple[Plan, float]]:
        """The plan, and the time at which its route starts."""
        flight, state = self._flight, self._flight.state
        situation = flight.situation()
        if norm(state.velocity) > MOVING:
            plan, began = yield from self._plan_on_the_move(situation)
        else:
            rest = resting_target(flight)
            situation = replace(situation, position=rest.position, velocity=ZERO, yaw=rest.yaw)
            plan = yield from wait_for(flight, self._planner(situation, self._hits_made))
            began = state.time
        hits = len(plan.route.hits) if plan.route else 0
        flight.report(Decision(hits, plan.direct_time, plan.ricochet_time), plan.reason)
        if plan.route:
            prediction = plan.route.prediction(plan.reason, began - self._step_start)
            flight.report(Planned(**prediction.model_dump(mode="json")), plan.reason)
        return plan, began

    def _plan_on_the_move(
        self, situation: Situation
    ) -> Generator[Target, None, tuple[Plan, float]]:
        """Coasts for the time allowed, and brakes from then on if the plan is late."""
        flight, state = self._flight, self._flight.state
        allowed = flight.parameters.dash_planning_time
        start, began = add_scaled(state.position, state.velocity, allowed), state.time + allowed
        job = self._planner(replace(situation, position=start), self._hits_made)
        drift = Stage((steady_leg(start, situation.velocity),), state.yaw)
        lag, braking = flight.parameters.dash_lag, self._stop()
        coasting = Tracker(drift, began - lag, state.yaw, flight.parameters)
        while not job.done and not self._stray:
            in_time = state.time < began
            yield coasting.target(state.time) if in_time else next(braking, resting_target(flight))
        if not job.done:
            return Plan(None, "it hit before it had a plan"), began
        plan = job.result()
        if plan.route and state.time > began:
            expected = plan.route.stages[0].trajectory.coasting(state.time - began - lag)[0]
            if dist(expected, state.position) > _ON_TRACK:
                plan = Plan(None, "stopping first: the plan came too late for this speed")
        return plan, began

    def _fly(self, route: Route, began: float) -> Generator[Target, None, bool]:
        """False if the route had to be given up."""
        flight, state, delay = self._flight, self._flight.state, began - self._step_start
        if route.hits:
            flight.enter(self._name)
        yaw, stage = resting_target(flight).yaw, route.stages[0]
        for following in route.stages[1:]:
            assert stage.hit is not None
            tracker = Tracker(stage, began, yaw, flight.parameters)
            impact = yield from self._approach(tracker, stage.hit)
            if impact is None:
                return False
            yaw = stage.yaw
            yield from self._ride_out(impact, yaw)
            began, place = state.time, state.position
            leaving = yield from self._leave(following, stage.hit, yaw)
            self._report(impact, leaving.start[1], delay)
            stage = self._joined(leaving, following)
            if stage.shortfall(place, route.clearance) > flight.parameters.dash_clearance:
                self._stray = True
                return False
        return (yield from self._arrive(Tracker(stage, began, yaw, flight.parameters)))

    def _approach(
        self, tracker: Tracker, hit: PlannedHit
    ) -> Generator[Target, None, MeasuredImpact | None]:
        flight, state, parameters = self._flight, self._flight.state, self._flight.parameters
        switch = Switch(flight, hit.mode) if hit.mode else None
        while not self._stray:
            left = tracker.time_left(state.time)
            self._expected = hit if left < 2 * parameters.wall_tolerance / hit.speed else None
            if state.onset is not None and self._is_at_expected_wall():
                return MeasuredImpact(hit, state.onset, mode_of(flight))
            beyond = dot(subtract(hit.position, state.position), hit.normal)
            if left < 0 and beyond > parameters.wall_tolerance:
                self._missed = hit.obstacle
                return None
            if switch:
                switch.advance()
            target = tracker.target(state.time)
            target.to_impact = True
            if left < parameters.level_time + parameters.dash_lag / 2:
                # It coasts from here: catching up would make the hit harder, and nose down.
                behind = dot(subtract(state.position, target.position), hit.normal)
                slower = dot(subtract(state.velocity, target.velocity), hit.normal)
                target.position = add_scaled(target.position, hit.normal, behind)
                target.velocity = add_scaled(target.velocity, hit.normal, slower)
            yield target
        return None

    def _is_at_expected_wall(self) -> bool:
        hit, flight = self._expected, self._flight
        return hit is not None and (
            dot(subtract(flight.state.position, hit.position), hit.normal)
            < flight.parameters.wall_tolerance
        )

    def _ride_out(self, impact: MeasuredImpact, yaw: float) -> Generator[Target, None, None]:
        """Stays level and holds its height, so that the hit is the one the model knows."""
        state, height = self._flight.state, impact.plan.position[2]
        while not impact.is_over(state):
            (x, y, _), (vx, vy, _) = state.position, state.velocity
            yield Target((x, y, height), yaw, (vx, vy, 0.0), trimming=False)
        self._hits_made += 1
        self._expected, self._forgiven_until = None, state.time + _AFTERSHOCK
        self._last_force = scale(impact.plan.normal, impact.peak * self._flight.airframe.mass)

    def _report(self, impact: MeasuredImpact, after: Vec3, delay: float) -> None:
        flight, hit = self._flight, impact.plan
        actual = impact.measured(after, flight.airframe.mass, self._step_start)
        expected = "" if hit.peak_force is None else f" (predicted {hit.peak_force:.0f})"
        flight.report(
            ImpactResult(
                predicted_impact(hit, hit.t + delay).model_dump(mode="json"),
                actual.model_dump(mode="json"),
                hit.wall_friction,
            ),
            f"hit {hit.obstacle} at {actual.speed:.2f} m/s (predicted {hit.speed:.2f}), rebound"
            f" {actual.rebound:.2f} m/s (predicted {hit.rebound:.2f}), peak force"
            f" {actual.peak_force:.0f} N{expected}",
        )

    def _leave(
        self, stage: Stage, hit: PlannedHit, yaw: float
    ) -> Generator[Target, None, Trajectory]:
        """Starts on the next stage without feedback, and gives the leg that it really flew.

        The hub's velocity still swings with the arms, so the rebound is its mean over a swing.
        """
        state, lag = self._flight.state, self._flight.parameters.dash_lag
        window, first = self._flight.parameters.rebound_time, stage.legs[0]
        push = scale(subtract(first.coasting(window)[1], first.start[1]), 1 / window)
        place, began = state.position, state.time
        while state.time - began < window:
            (x, y, _), (vx, vy, _) = state.position, state.velocity
            yield Target((x, y, hit.position[2]), yaw, (vx, vy, 0.0), push, trimming=False)
        x, y, _ = scale(subtract(state.position, place), 1 / (state.time - began))
        return steady_leg(add_scaled(place, (x, y, 0.0), lag), (x, y, 0.0), push, window)

    def _joined(self, leaving: Trajectory, stage: Stage) -> Stage:
        """The planned stage, from where the hit really left the vehicle."""
        planned, limits, shortest = stage.legs[-1], limits_of(self._flight.situation()), 0.0
        if stage.hit:
            limits = replace(limits, acceleration=_RESERVE * limits.acceleration)
            shortest = max(planned.duration - leaving.duration, 0.0)
        ends = (*leaving.end[:2], *planned.end[:2])
        leg = quickest_leg(*ends, limits, shortest)
        if stage.hit and not stage.hit.edge and leg.duration > shortest + _TURNS_BACK:
            # A face may as well be met a little to the side.
            onward = leg_to_plane(*leaving.end[:2], planned.end[0], stage.hit, limits)
            near = self._flight.parameters.wall_tolerance
            in_time = onward and onward.duration > _EARLIEST * shortest
            if onward and in_time and dist(onward.end[0], planned.end[0]) < near:
                leg = onward
        return replace(stage, legs=(leaving, leg))

    def _arrive(self, tracker: Tracker) -> Generator[Target, None, bool]:
        state, parameters = self._flight.state, self._flight.parameters
        while not self._stray:
            overdue, target = -tracker.time_left(state.time), tracker.target(state.time)
            close = parameters.dash_arrival / 2
            if overdue > _FINE_SETTLING:
                close = max(close, parameters.arrival_distance)
            still = norm(state.velocity) < _AT_REST * (1 + 3 * (overdue > _FINE_SETTLING))
            if overdue > parameters.dash_lag and still and dist(state.position, self._goal) < close:
                return True
            target.trimming = overdue > 0.0
            if target.trimming and not state.contact_part:
                # The trim is too slow for a gust, which moves it by more than `dash_arrival`.
                pushed = scale(state.force, 1.0 / self._flight.airframe.mass)
                target.acceleration = subtract(self._flight.controller.trim.acceleration, pushed)
            yield target
        return False

    def _stop(self) -> Generator[Target, None, None]:
        for target in stop(self._flight):
            if self._stray:
                return
            assert isinstance(target, Target)
            yield target

    def _recover(self) -> Moves:
        """DART's recovery controller: retreat along the force, by as much as it was strong."""
        flight, state, parameters = self._flight, self._flight.state, self._flight.parameters
        flight.enter("collision_recovery")
        place, yaw, force = state.position, state.yaw, self._last_force
        self._forgiven_until, self._stray = state.time + _AFTERSHOCK, False
        sensed_until = state.time + _PEAK_WAIT
        while state.time < sensed_until:
            force = max(force, scale(sensed_push(state), flight.airframe.mass), key=norm)
            yield Target(place, yaw, trimming=False)
        goal = recovery_setpoint(place, force, place[2], parameters.recovery_gain, _RECOVERY_REACH)
        situation = flight.situation()
        while dist(goal, place) > 0.05 and situation.obstacle_on(goal, goal, flight.airframe.reach):
            goal = add_scaled(place, subtract(goal, place), 0.7)
        if flight.arena.fence:
            goal = flight.arena.fence.nearest_inside(goal)
        return (yield from settle_at(flight, goal, yaw))
