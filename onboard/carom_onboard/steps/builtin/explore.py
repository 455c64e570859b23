"""The `explore` step."""

from collections import deque
from collections.abc import Generator
from dataclasses import replace
from math import atan2, dist
from typing import Annotated, Literal

from pydantic import Field

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.moves import learn_thrust_axis
from carom_onboard.control.target import Target
from carom_onboard.control.touch.approach import (
    Reached,
    feel_ahead,
    feel_to,
    part,
    search_distance,
    take_in,
    widest_yaw,
)
from carom_onboard.control.touch.axis import AxisFollower, fly_forward
from carom_onboard.control.touch.contour import Contour
from carom_onboard.control.touch.follower import Ending
from carom_onboard.control.touch.tour import Tour
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.port import Setpoint
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.schema import Degrees, Length, quantity
from carom_onboard.model.vectors import Vec3, heading_vector
from carom_onboard.planning.situation import Situation

from ..step import StepFailedError, StepFields
from ..touching import FeelingStep

_TIME_FOR_EACH_HEIGHT = 240.0  # s
_LEAST_FLOOR_CLEARANCE = 0.1  # m under the feet
_CLOSEST_HEIGHTS = 0.1  # m; the map would take nearer ones for one
_REMARKS = {
    Ending.CLOSED: "closed the outline",
    Ending.FENCE: "met the fence at both ends of the surface, so the outline is open",
    Ending.LOST: "lost the surface before it had come right round",
}


class Explore(StepFields):
    """Fly until something is touched, then slide round it and map its outline."""

    type: Literal["explore"] = "explore"
    heading_deg: Degrees | None = quantity(None, "°", "Where to look. Default: straight ahead.")
    strategy: Literal["contour", "axis"] = Field(
        "contour", description="`axis` is the XPLORER paper's state machine."
    )
    side: Literal["left", "right"] = Field(
        "left", description="The side of its travel on which it keeps the surface."
    )
    heights: Annotated[tuple[Length, ...], Field(min_length=1, max_length=50)] | None = quantity(
        None, "m", "Go round at each in turn. Default: the present height."
    )


class ExploreStep(FeelingStep[Explore]):
    """It changes height only where it began, the one place known to be clear of ledges."""

    schema = Explore

    def __init__(self, fields: Explore, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._heights = deque(fields.heights or (self.z,))
        self._base: Vec3 | None = None
        self._tour: Tour | None = None
        self._remarks: list[str] = []
        self._begun = flight.state.time

    @classmethod
    def check(cls, fields: Explore, situation: Situation) -> Situation:
        heights, fence = fields.heights or (), situation.arena.fence
        for z in heights:
            if z < situation.airframe.standing_height + _LEAST_FLOOR_CLEARANCE:
                raise RefusalError(f"the height {z:g} m is too close to the floor").at("heights")
            if fence and not fence.min[2] <= z <= fence.max[2]:
                raise RefusalError(f"the height {z:g} m is outside the fence").at("heights")
            if sum(round(abs(z - other), 3) < _CLOSEST_HEIGHTS for other in heights) > 1:
                raise RefusalError(f"heights must be at least {_CLOSEST_HEIGHTS:g} m apart")
        after = super().check(fields, situation)
        return replace(after, position=(*after.position[:2], heights[-1])) if heights else after

    @classmethod
    def impact_speed(cls, fields: Explore, situation: Situation) -> float:
        limits = situation.parameters
        if fields.strategy == "axis":
            return 2.0 * limits.axis_speed  # when it slips off a corner
        return max(limits.approach_speed, limits.slide_speed)

    @classmethod
    def predict(cls, fields: Explore, situation: Situation) -> Prediction:
        return Prediction(reason="the path depends on what it touches")

    def default_timeout(self) -> float:
        return _TIME_FOR_EACH_HEIGHT * len(self.fields.heights or "1")

    def feel(self) -> Moves:
        flight, layered = self.flight, self.fields.heights is not None
        self._base = self._base or flight.state.position
        while self._heights:
            z = self._heights[0]
            if self._tour is None:
                if layered:
                    yield from self._change_height(self._base, z)
                self._tour = yield from self._find_surface(z)
            if self._tour is None:
                remark, ending = self.progress, None
            else:
                self.progress = "left the outline open"
                ending = yield from self._tour.run()
                remark = _REMARKS[ending]
            where = f" at {z:g} m" if layered else ""
            remark += where
            self._remarks.append(remark if ending is Ending.CLOSED else self.warn(remark))
            self._heights.popleft()
            self._tour, self.progress = None, "did not reach every height"
            if ending is not None:
                yield from part(flight, z)
                yield from take_in(flight)
            if ending is Ending.CLOSED and not self._has_closed_outline(z):
                self._remarks[-1] = self.warn(f"came right round, but no outline closed{where}")
            self.z = z
        if layered:
            yield from self._change_height(self._base, self.z)
        return "; ".join(self._remarks)

    def _has_closed_outline(self, z: float) -> bool:
        outlines = self.flight.touched.outlines
        return any(o.closed and abs(o.z - z) < _CLOSEST_HEIGHTS for o in outlines)

    def _change_height(self, base: Vec3, z: float) -> Moves:
        flight, speed = self.flight, self.flight.parameters.approach_speed
        flight.enter("free_flight")
        for goal in ((*base[:2], self.z), (*base[:2], z)):
            reached = yield from feel_to(flight, goal, speed)
            if reached is Reached.SURFACE and dist(flight.state.position, goal) > 0.3:
                yield from part(flight, self.z)
                reached = yield from feel_to(flight, goal, speed)
                if reached is Reached.SURFACE:
                    raise StepFailedError("the way back to where it began is blocked")
        self.z = z
        return None

    def _find_surface(self, z: float) -> Generator[Target | Setpoint, None, Tour | None]:
        flight, fields = self.flight, self.fields
        for heading, distance in self._ways_to_look():
            self.progress = "touched nothing"
            if fields.strategy == "axis":
                reached = yield from fly_forward(flight, heading, distance, z)
            else:
                yield from learn_thrust_axis(flight)
                flight.enter("approach")
                way, yaw = heading_vector(heading), widest_yaw(flight, heading)
                speed = flight.parameters.approach_speed
                reached = yield from feel_ahead(flight, way, distance, speed, yaw, z)
            if reached is Reached.SURFACE:
                kind = AxisFollower if fields.strategy == "axis" else Contour
                follower = kind(flight, z, 1 if fields.side == "left" else -1)
                return Tour(follower, round_trip=fields.heights is not None)
            if reached is Reached.FENCE:
                self.progress = "reached the fence and touched nothing"
            if self._base is not None and fields.heights is not None:
                yield from feel_to(flight, (*self._base[:2], z), flight.parameters.approach_speed)
        return None

    def _ways_to_look(self) -> list[tuple[float, float]]:
        """Headings and distances. A narrower storey is sought over the middle of the last one."""
        heading, here = self.heading(self.fields.heading_deg), self.flight.state.position[:2]
        known = [
            outline
            for outline in self.flight.touched.outlines
            if outline.closed and outline.end > self._begun
        ]
        if not known or known[-1].room:
            return [(heading, search_distance(self.flight))]
        (x, y), farthest = known[-1].dimensions.center, max(dist(here, p) for p in known[-1].points)
        return [(atan2(y - here[1], x - here[0]), farthest), (heading, farthest)]


STEP = ExploreStep
