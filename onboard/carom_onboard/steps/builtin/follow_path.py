"""The `follow_path` step."""

from collections.abc import Generator
from dataclasses import replace
from itertools import pairwise
from math import dist
from typing import Literal, Self

from pydantic import Field, model_validator

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.following import follow, follow_potential
from carom_onboard.control.guidance import turn_toward
from carom_onboard.control.moves import fly_to, resting_target, settle_at, stop, wait_for
from carom_onboard.control.target import Target
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.events import Planned
from carom_onboard.model.port import Setpoint
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.readings import Hit
from carom_onboard.model.schema import Number, Point3, quantity
from carom_onboard.model.vectors import Vec3
from carom_onboard.planning.curve import Curve
from carom_onboard.planning.detours import Detour, reroute
from carom_onboard.planning.field import GuidingField
from carom_onboard.planning.path_plan import PathRequest, Stretch, plan_path
from carom_onboard.planning.potential_field import PotentialField
from carom_onboard.planning.situation import Situation, describe_point
from carom_onboard.planning.spline import SPACING, distinct_points, thinned

from ..step import LONGEST_STEP, AfterHit, Step, StepFailedError, StepFields

_GOT_ON = round(2.0 / SPACING)  # samples beyond the last block that make the next a new one
_REPELLING_REACH = 1.5  # of the body's reach
_ASTRAY = 1.0  # m from the route after a pause


class FollowPath(StepFields):
    """Fly a smooth path through the points, and find a way round whatever is hit."""

    type: Literal["follow_path"] = "follow_path"
    points: tuple[Point3, ...] = quantity(
        ..., "m", "In the order flown.", max_length=10_000, fail_fast=True
    )
    speed: Number = quantity(..., "m/s", "Bends may lower it.", ge=0.01, le=20)
    closed: bool = Field(False, description="Join the last point to the first.")
    laps: int = quantity(1, "", "Of a closed path.", ge=1, le=1000)
    on_contact: Literal["reroute", "hold"] = Field(
        "reroute", description="After a hit: go round and carry on, or recover and end the step."
    )

    @model_validator(mode="after")
    def _is_a_path(self) -> Self:
        try:
            distinct_points(self.points, self.closed)
        except RefusalError as refusal:
            raise ValueError(f"points: {refusal}") from None
        if self.laps > 1 and not self.closed:
            raise ValueError("laps needs closed: true")
        return self

    def request(self) -> PathRequest:
        rerouting = self.on_contact == "reroute"
        return PathRequest(self.points, self.closed, self.laps, self.speed, rerouting)

    def length(self, start: Vec3) -> float:
        """Of the straight lines from `start` through the points, for every lap."""
        ring = (*self.points, self.points[0]) if self.closed else self.points
        return dist(start, ring[0]) + self.laps * sum(dist(a, b) for a, b in pairwise(ring))


class FollowPathStep(Step[FollowPath]):
    schema = FollowPath
    needs_start = True

    def __init__(self, fields: FollowPath, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._stretches: list[Stretch] | None = None
        self._field: GuidingField | PotentialField | None = None  # holds the progress
        self._blocked = False
        self._furthest_block, self._tries, self._hit_count = -_GOT_ON - 1, 0, 0
        self._hits_seen = 0
        self._by_potential = flight.parameters.path_field == "paper"

    @classmethod
    def check(cls, fields: FollowPath, situation: Situation) -> Situation:
        situation.require_speed(fields.speed)
        for number, point in enumerate(fields.points, 1):
            situation.require_in_fence(point, f"point {number}", "points")
        if fields.on_contact == "reroute" and not fields.closed:
            situation.require_free(fields.points[0], "the path's start", "points")
            situation.require_free(fields.points[-1], "the path's end", "points")
        prediction = cls.predict(fields, situation)
        end = situation.resting_at(prediction.path[-1])
        joins_anywhere = fields.closed and not situation.position_known
        return end.somewhere() if prediction.impacts or joins_anywhere else end

    @classmethod
    def impact_speed(cls, fields: FollowPath, situation: Situation) -> float:
        # Even a short path can reach its speed on a detour.
        return fields.speed

    @classmethod
    def predict(cls, fields: FollowPath, situation: Situation) -> Prediction:
        return plan_path(fields.request(), situation.hits, situation)[1]

    def default_timeout(self) -> float:
        fields = self.fields
        length = fields.length(self.flight.state.position)
        flying = 30.0 + 3.0 * length / min(fields.speed, 1.0)
        detours = 300.0 + 200.0 / fields.speed if fields.on_contact == "reroute" else 0.0
        return min(flying + detours, LONGEST_STEP)

    def on_hit(self, hit: Hit) -> AfterHit:
        if self.fields.on_contact == "hold":
            return AfterHit.COMPLETE
        self._blocked = True
        return AfterHit.RESUME

    def run(self) -> Moves:
        flight = self.flight
        yield from stop(flight)
        while self._stretches is None or self._stretches:
            if self._blocked:
                self._count_hit()
            if self._stretches is None or (self._blocked and self._joining_a_loop()):
                self._stretches = yield from self._lay_out()
            fly = self._fly_by_potential if self._by_potential else self._fly_stretch
            yield from fly(self._stretches)
        count = self._hit_count
        return f"rerouted after {count} hit{'s' * (count > 1)}" if count else None

    def _fly_stretch(self, stretches: list[Stretch]) -> Moves:
        flight, stretch = self.flight, stretches[0]
        self._field = self._field or self._field_along(stretch.detour.route, 0)
        if self._blocked:
            detour = yield from self._find_detour(stretch.detour, self._field.index)
            assert detour.way_back is not None
            flight.enter("backtracking")
            way_back = self._field_along(detour.way_back, 0)
            yield from follow(flight, way_back, len(detour.way_back), turning=False)
            # Only now, so that after a pause or a hit on the way back the old route is retraced.
            stretch = stretches[0] = replace(stretch, detour=detour)
            self._field, self._blocked = self._field_along(detour.route, detour.index), False
        field, route = self._field, stretch.detour.route
        assert isinstance(field, GuidingField)
        flight.enter("path_following")
        x, y, z = route.points[field.index % len(route)].tolist()
        if dist(flight.state.position, (x, y, z)) > _ASTRAY:
            yield from fly_to(flight, (x, y, z), min(self.fields.speed, 1.0))
        x, y, z = field.tangent
        yield from turn_toward(flight, (x, y, z))
        yield from follow(flight, field, stretch.laps * len(route))
        yield from self._end_stretch(stretches)
        return None

    def _fly_by_potential(self, stretches: list[Stretch]) -> Moves:
        route, index = stretches[0].detour.route, self._field.index if self._field else 0
        field = self._field = PotentialField(route, index, self._contacts())
        self._blocked = False
        self.flight.enter("path_following")
        end = stretches[0].laps * len(route)
        yield from follow_potential(self.flight, field, end)
        yield from self._end_stretch(stretches)
        return None

    def _end_stretch(self, stretches: list[Stretch]) -> Generator[Target | Setpoint, None, None]:
        flight = self.flight
        if len(stretches) == 1:
            x, y, z = stretches[0].detour.route.points[-1].tolist()
            yield from settle_at(flight, (x, y, z), resting_target(flight).yaw)
        del stretches[0]
        self._field, self._furthest_block = None, -_GOT_ON - 1

    def _lay_out(self) -> Generator[Target, None, list[Stretch]]:
        flight = self.flight
        hits = [] if self._by_potential else self.flight.hits
        job = flight.request(plan_path, self.fields.request(), hits, flight.situation())
        stretches, prediction = yield from wait_for(flight, job)
        flight.report(Planned(**prediction.model_dump(mode="json")))
        self._field, self._blocked = None, False
        return stretches

    def _joining_a_loop(self) -> bool:
        """Whether it is about to join a closed path, which it may as well do somewhere else."""
        if not (self.fields.closed and self._field and len(self._stretches or ()) == 2):
            return False
        return len(self._field.route) - self._field.index < _GOT_ON

    def _count_hit(self) -> None:
        flight, index = self.flight, self._field.index if self._field else 0
        if (seen := len(self.flight.hits)) != self._hits_seen:
            self._hits_seen, self._hit_count = seen, self._hit_count + 1
            self._tries = 1 if index > self._furthest_block + _GOT_ON else self._tries + 1
            self._furthest_block = max(self._furthest_block, index)
        if self._tries >= flight.parameters.most_hits_in_one_place:
            raise StepFailedError(
                f"the path is blocked near {describe_point(self.flight.hits[-1].position)}:"
                f" {self._tries} hits found no way round"
            )

    def _find_detour(self, present: Detour, index: int) -> Generator[Target, None, Detour]:
        flight, hits = self.flight, self.flight.hits
        flight.enter("rerouting")
        job = flight.request(reroute, present.course, index, hits, flight.situation())
        detour = yield from wait_for(flight, job)
        plan = Prediction(path=thinned(detour.route.points), reason="rerouted after a hit")
        flight.report(Planned(**plan.model_dump(mode="json")))
        return detour

    def _contacts(self) -> list[Vec3]:
        return (
            [hit.position for hit in self.flight.hits]
            if self.fields.on_contact == "reroute"
            else []
        )

    def _field_along(self, route: Curve, index: int) -> GuidingField:
        reach, parameters = _REPELLING_REACH * self.flight.airframe.reach, self.flight.parameters
        return GuidingField(route, index, self._contacts(), reach, parameters.path_convergence)


STEP = FollowPathStep
