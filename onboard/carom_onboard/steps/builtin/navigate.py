"""The `navigate` step."""

from collections.abc import Generator
from dataclasses import replace
from math import dist, inf
from typing import Literal

from pydantic import Field

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.guidance import Facing, turn_toward
from carom_onboard.control.moves import fly_to, resting_target, settle_at, stop, wait_for
from carom_onboard.control.reflex.reflex import recover
from carom_onboard.control.target import Target
from carom_onboard.control.tracking import track
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import Planned
from carom_onboard.model.jobs import Job
from carom_onboard.model.port import Setpoint
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.readings import Hit
from carom_onboard.model.schema import Length, Number, Point3, quantity
from carom_onboard.model.vectors import Vec2, Vec3, add_scaled, norm, scale, subtract, unit
from carom_onboard.planning.navigation import (
    HANDOVER,
    TRAIL_GAP,
    Experience,
    forecast,
    plan_ahead,
    speed_within_sight,
)
from carom_onboard.planning.passage import IntendedImpact, Journey, Leg, Planner
from carom_onboard.planning.situation import Situation, describe_point
from carom_onboard.planning.spline import LONGEST_PATH

from ..step import LONGEST_STEP, AfterHit, Step, StepFailedError, StepFields

_OVERRUN = 0.3  # m flown on past a surface that is not where it was expected
_EXPECTED_WITHIN = 0.5  # m of the planned place
_LOOK_AHEAD = 0.3  # s, for the heading
_SQUARING = 0.8  # s before a hit, so that a probe meets it and no rotor does
_FACING_FROM = 0.5  # m; a shorter leg is flown without turning
_GOT_ON = 2.0  # m nearer the goal than at the last surprise

_Plan = tuple[list[Leg], Prediction]
_Flying = Generator[Target | Setpoint, None, list[Leg] | None]


class Navigate(StepFields):
    """Plan a way to a goal among the known obstacles, and fly it."""

    type: Literal["navigate"] = "navigate"
    goal: Point3 = quantity(..., "m", "Where to stop.")
    planner: Planner = Field(
        "auto",
        description="contact hits what is in the way; astar and rrtstar keep clear; auto hits only"
        " where that is predicted to be quicker.",
    )
    speed: Number | None = quantity(None, "m/s", "Default: cruise_speed.", ge=0.01, le=20)
    sensing_range: Length | None = quantity(
        None, "m", "The planner learns of an obstacle only from this near."
    )

    def journey(self, cruise_speed: float) -> Journey:
        return Journey(self.goal, self.planner, self.speed or cruise_speed, self.sensing_range)


class NavigateStep(Step[Navigate]):
    schema = Navigate
    needs_start = True

    def __init__(self, fields: Navigate, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._journey = fields.journey(flight.parameters.cruise_speed)
        self._trail: list[Vec2] = [flight.state.position[:2]]
        self._struck: list[Vec2] = []
        self._surprises: list[Hit] = []
        self._earlier = tuple(flight.hits)
        self._aiming_at: Vec3 | None = None
        self._planned_hit: Hit | None = None
        self._nearest_surprise, self._tries = inf, 0

    @classmethod
    def check(cls, fields: Navigate, situation: Situation) -> Situation:
        airframe, journey = situation.airframe, fields.journey(situation.parameters.cruise_speed)
        situation.require_speed(journey.speed)
        situation.require_free(fields.goal)
        speed_within_sight(journey, situation)
        if fields.planner == "contact" and not (airframe.guarded or airframe.probe):
            raise RefusalError(f"{airframe.name} has no guards to take a hit; use planner astar")
        if situation.position_known:
            if (length := dist(situation.position, fields.goal)) > LONGEST_PATH:
                raise RefusalError(
                    f"the goal is {length:.0f} m away; the limit is {LONGEST_PATH:.0f} m"
                )
            plan_ahead(replace(journey, sensing_range=None), Experience(), situation)
        return situation.resting_at(fields.goal)

    @classmethod
    def impact_speed(cls, fields: Navigate, situation: Situation) -> float:
        return speed_within_sight(fields.journey(situation.parameters.cruise_speed), situation)

    @classmethod
    def predict(cls, fields: Navigate, situation: Situation) -> Prediction:
        if not situation.position_known:
            return Prediction(path=[fields.goal])
        return forecast(fields.journey(situation.parameters.cruise_speed), situation)

    def default_timeout(self) -> float:
        length = dist(self.flight.state.position, self.fields.goal)
        return min(240.0 + (40.0 + 5.0 * length) / min(self._journey.speed, 1.0), LONGEST_STEP)

    def on_hit(self, hit: Hit) -> AfterHit:
        if self._as_planned():
            self._planned_hit = hit
            return AfterHit.CARRY_ON
        # A second touch in the recovery from a planned hit is no new obstacle.
        if self._planned_hit is None:
            self._surprised(hit)
        return AfterHit.RESUME

    def run(self) -> Moves:
        flight = self.flight
        legs: list[Leg] | None = None
        while legs is None or legs:
            if legs is None:
                self._aiming_at = self._planned_hit = None
                if self._tries >= flight.parameters.most_hits_in_one_place:
                    raise StepFailedError(
                        f"the way is blocked near {describe_point(flight.state.position)}:"
                        f" {self._tries} hits found no way round"
                    )
                yield from stop(flight)
                flight.enter("planning")
                here = flight.situation().resting_at(resting_target(flight).position)
                job = flight.request(plan_ahead, self._journey, self._experience(), here)
                legs = self._adopt((yield from wait_for(flight, job)))
            else:
                legs = yield from self._fly(legs)
        return (yield from settle_at(flight, self.fields.goal, resting_target(flight).yaw))

    def _fly(self, legs: list[Leg]) -> _Flying:
        """Flies the first leg. Gives those that follow, or None if it must plan again."""
        flight, state, leg = self.flight, self.flight.state, legs[0]
        flight.enter("free_flight")
        start, moving = leg.trajectory.at(0.0)[:2]
        turning = dist(start[:2], leg.trajectory.at(inf)[0][:2]) > _FACING_FROM
        if turning and norm(moving) < 0.01:
            yield from turn_toward(flight, unit(subtract(leg.trajectory.at(0.5)[0], start)))
        facing, t = Facing(flight), 0.0
        job: Job[_Plan] | None = None
        end, overrun = leg.trajectory.at(inf), 0.0
        if leg.impact is not None:
            self._aiming_at, overrun = end[0], _OVERRUN / max(norm(end[1]), 0.05)
        while self._planned_hit is None and t < leg.trajectory.duration + overrun:
            target = track(leg.trajectory, t, facing.yaw, facing.rate)
            position, target.to_impact = target.position, leg.impact is not None
            if dist(position[:2], self._trail[-1]) > TRAIL_GAP:
                self._trail.append(position[:2])
            if leg.outdated_at is not None and t >= leg.outdated_at:
                job = job or self._replan(leg)
                if t >= leg.outdated_at + HANDOVER:
                    return self._handed_over(job)
            if leg.impact and flight.airframe.probe and t > leg.trajectory.duration - _SQUARING:
                facing.turn(scale(leg.impact.normal, -1.0), state.dt)
            elif turning:
                facing.turn(leg.trajectory.at(t + _LOOK_AHEAD)[1], state.dt)
            yield target
            t += state.dt
        if leg.impact is None:
            return legs[1:] if leg.outdated_at is None else None
        yield from self._after_impact(leg.impact, end[0])
        return None

    def _after_impact(self, impact: IntendedImpact, place: Vec3) -> Moves:
        flight, self._aiming_at = self.flight, None
        self._struck.append(impact.surface)
        if self._planned_hit is not None:
            return (yield from recover(flight, self._planned_hit))
        flight.warn(f"nothing was hit at {describe_point(place)}")
        back = add_scaled(place, impact.normal, flight.parameters.retreat_distance)
        return (yield from fly_to(flight, back, min(self._journey.speed, 1.0), settle=False))

    def _replan(self, leg: Leg) -> Job[_Plan]:
        assert leg.outdated_at is not None
        self._trail.append(leg.trajectory.at(leg.outdated_at)[0][:2])
        then = leg.trajectory.at(leg.outdated_at + HANDOVER)
        situation = self.flight.situation()
        return self.flight.request(plan_ahead, self._journey, self._experience(), situation, then)

    def _handed_over(self, job: Job[_Plan]) -> list[Leg] | None:
        """A plan that is late, or can't begin at this speed, is made again from rest."""
        self._aiming_at = None
        try:
            return self._adopt(job.result()) if job.done else None
        except RefusalError:
            return None

    def _adopt(self, plan: _Plan) -> list[Leg]:
        self.flight.report(Planned(**plan[1].model_dump(mode="json")))
        return plan[0]

    def _as_planned(self) -> bool:
        aim = self._aiming_at
        return aim is not None and dist(aim, self.flight.state.position) < _EXPECTED_WITHIN

    def _surprised(self, hit: Hit) -> None:
        self._surprises.append(hit)
        left = dist(hit.position, self.fields.goal)
        self._tries = 1 if left < self._nearest_surprise - _GOT_ON else self._tries + 1
        self._nearest_surprise = min(self._nearest_surprise, left)

    def _experience(self) -> Experience:
        trail = tuple(self._trail) if self.fields.sensing_range else ()
        return Experience(trail, tuple(self._struck), tuple(self._surprises), self._earlier)


STEP = NavigateStep
