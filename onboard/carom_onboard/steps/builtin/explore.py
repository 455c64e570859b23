"""The `explore` step."""

from collections import deque
from collections.abc import Generator
from dataclasses import replace
from itertools import pairwise
from math import atan2, dist, inf
from typing import Annotated, Literal

from pydantic import Field

from carom_onboard.control.flight import Flight, Moves
from carom_onboard.control.target import Target
from carom_onboard.control.touch.approach import (
    Reached,
    feel_ahead,
    feel_to,
    part,
    safe_speed,
    search_distance,
    take_in,
    telling_yaw,
)
from carom_onboard.control.touch.axis import AxisFollower, fly_forward
from carom_onboard.control.touch.contour import Contour
from carom_onboard.control.touch.follower import Ending
from carom_onboard.control.touch.snags import back_out
from carom_onboard.control.touch.tops import stand_on
from carom_onboard.control.touch.tour import LEAST_FLOOR_CLEARANCE, Tour
from carom_onboard.control.touch.travel import Traveller
from carom_onboard.mapping.document import Outline
from carom_onboard.mapping.hull import Hull
from carom_onboard.model.errors import RefusalError
from carom_onboard.model.port import Setpoint
from carom_onboard.model.prediction import Prediction
from carom_onboard.model.schema import Degrees, Length, quantity
from carom_onboard.model.vectors import Vec3, heading_vector
from carom_onboard.planning.situation import Situation
from carom_onboard.planning.storeys import STOREY, Storeys, next_height, standing_places

from ..step import StepFailedError, StepFields
from ..touching import FeelingStep

_TIME_FOR_EACH_HEIGHT = 240.0  # s
_WORTH_ANOTHER_ROUND = 12.0  # m of outline
_AUTO_ROUNDS = 4  # heights' worth of time
_HIGHEST_UNFENCED = 2.5  # m
_UNDER_THE_TOP = 0.15  # m below a fence's top or a ceiling
_UNDER_AN_OVERHANG = 0.15  # m
_JUST_TOUCHED = 0.5  # s; the agent dates older outlines to about 0
_CLOSEST_HEIGHTS = 0.1  # m; the map would take nearer ones for one
_REMARKS = {
    Ending.CLOSED: "closed the outline",
    Ending.FENCE: "met the fence at both ends of the surface, so the outline is open",
    Ending.LOST: "lost the surface before it had come right round",
    Ending.LOW: "met something too low for its guards to follow",
    Ending.OVERHANG: "met an overhang, and found nothing to follow under it",
    Ending.WEDGED: "was wedged, and backed out",
}
Heights = Annotated[tuple[Length, ...], Field(min_length=1, max_length=50)]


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
    heights: Heights | Literal["auto"] | None = quantity(
        None,
        "m",
        "Go round at each in turn; `auto` finds where the shape changes, and its top."
        " Default: the present height.",
    )


class ExploreStep(FeelingStep[Explore]):
    """It changes height only where it began, the one place known to be clear of ledges."""

    schema = Explore

    def __init__(self, fields: Explore, flight: Flight) -> None:
        super().__init__(fields, flight)
        self._heights = deque(fields.heights if isinstance(fields.heights, tuple) else (self.z,))
        self._base: Vec3 | None = None
        self._tour: Tour | None = None
        self._remarks: list[str] = []
        self._traveller = Traveller(flight)
        self._traveller.cautious = True
        self._storeys: Storeys = {}
        self._last: Outline | None = None  # the latest that closed
        self._ceiling = inf
        self._unsure = False  # the last round touched something, and closed no outline
        self._at_fence = False
        self._chosen: set[float] = set()

    @classmethod
    def check(cls, fields: Explore, situation: Situation) -> Situation:
        heights = fields.heights if isinstance(fields.heights, tuple) else ()
        fence = situation.arena.fence
        for z in heights:
            if z < situation.airframe.standing_height + LEAST_FLOOR_CLEARANCE:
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
        return max(
            limits.approach_speed, safe_speed(limits.slide_speed, situation.airframe, limits)
        )

    @classmethod
    def predict(cls, fields: Explore, situation: Situation) -> Prediction:
        return Prediction(reason="the path depends on what it touches")

    def default_timeout(self) -> float:
        rounds = _AUTO_ROUNDS if self.fields.heights == "auto" else len(self.fields.heights or "1")
        return _TIME_FOR_EACH_HEIGHT * rounds

    def feel(self) -> Moves:
        flight, auto = self.flight, self.fields.heights == "auto"
        base = self._base = self._base or flight.state.position
        while self._heights:
            yield from self._go_round(base, self._heights[0])
            self._heights.popleft()
            self.progress = "did not reach every height"
            if auto and (z := self._next_height()) is not None:
                self._heights.append(z)
        if auto:
            yield from self._feel_tops(base)
        if self.fields.heights is not None:
            yield from self._change_height(base, base[2] if auto else self.z)
        elif not (
            yield from self._traveller.go_to(base[:2], self.z, not self._unsure or self._at_fence)
        ):
            self.warn("could not get back to where it began")
        return "; ".join(self._remarks)

    def _go_round(self, base: Vec3, z: float) -> Moves:
        layered = self.fields.heights is not None
        if self._tour is None:
            if layered and not (yield from self._change_height(base, z)):
                self._remarks.append(self.warn(f"was stopped on its way to {z:g} m"))
                return None
            self._tour = yield from self._find_surface(z)
        ending, outline = None, None
        if self._tour is not None:
            self.progress = "left the outline open"
            ending, outline = yield from self._follow(self._tour)
        self._tour, self._last = None, outline or self._last
        self._unsure = ending is not None and outline is None
        self._at_fence = ending is Ending.FENCE
        if not self._unsure:
            self._storeys[round(self.z, 3)] = outline
        remark = _REMARKS[ending] if ending else self.progress
        if ending is Ending.CLOSED and outline is None:
            remark = "came right round, but no outline closed"
        remark += f" at {self.z:.3g} m" if layered or abs(self.z - z) > 0.01 else ""
        ends_there = self.fields.heights == "auto" and self._last and ending is not Ending.FENCE
        if outline is not None or not ends_there:
            self._remarks.append(remark if outline else self.warn(remark))
        return None

    def _follow(
        self, tour: Tour
    ) -> Generator[Target | Setpoint, None, tuple[Ending, Outline | None]]:
        """A round that leaves gaps is flown once more, slowly. Under an overhang it looks again."""
        flight = self.flight
        while True:
            ending = yield from tour.run()
            self.z = z = tour.follower.z
            lower = z - _UNDER_AN_OVERHANG
            if ending is Ending.OVERHANG and not tour.keeps_height and lower >= self._lowest():
                assert self._base is not None
                yield from self._change_height(self._base, lower)
                if (below := (yield from self._find_surface(lower))) is not None:
                    tour = self._tour = below
                    continue
                return ending, None
            yield from part(flight, z)
            yield from take_in(flight)
            fresh = [o for o in flight.touched.outlines if o.end > _JUST_TOUCHED]
            level = [o for o in fresh if abs(o.z - z) < _CLOSEST_HEIGHTS]
            outline = max((o for o in level if o.closed), key=lambda o: o.length, default=None)
            mapped = sum(outline.length for outline in level)
            again = self.fields.strategy == "contour" and level and not tour.follower.careful
            if outline or ending is not Ending.CLOSED or not again or mapped > _WORTH_ANOTHER_ROUND:
                return ending, outline if ending is Ending.CLOSED else None
            tour.follower = tour.follower.anew(z, tour.follower.sense)
            tour.follower.careful = True

    def _lowest(self) -> float:
        fence, feet = self.flight.arena.fence, self.flight.airframe.standing_height
        return max(feet + LEAST_FLOOR_CLEARANCE, fence.min[2] if fence else 0.0)

    def _next_height(self) -> float | None:
        limits = self._lowest(), self._highest(), self.flight.airframe.reach
        z = next_height(self._storeys, *limits) if self._last else None
        if self._last is None and self._unsure and self.z - _CLOSEST_HEIGHTS > limits[0]:
            z = max(self.z - STOREY, limits[0])  # it began too near the top
        elif z in self._chosen and self._unsure and self.z > max(self._storeys):
            z = min(self.z + STOREY, limits[1])
        if z is None or z in self._chosen:
            return None
        self._chosen.add(z)
        return z

    def _highest(self) -> float:
        fence = self.flight.arena.fence
        return min(fence.max[2] if fence else _HIGHEST_UNFENCED, self._ceiling) - _UNDER_THE_TOP

    def _feel_tops(self, base: Vec3) -> Moves:
        flight, storeys = self.flight, self._storeys
        for low, high in pairwise(sorted(storeys)):
            places = standing_places(storeys[low], storeys[high], flight.airframe.reach)
            if places and (yield from self._change_height(base, high)):
                self._traveller.over = True
                for place in places:
                    if (yield from self._traveller.go_to(place, high)):
                        yield from stand_on(flight, low)
                yield from self._change_height(base, high)
                self._traveller.over = False
        yield from take_in(flight)
        self._remarks += [
            f"a top at {outline.top:.2f} m"
            + (f", sloping {outline.slope_deg:.0f}°" if (outline.slope_deg or 0.0) > 3.0 else "")
            for outline in flight.touched.outlines
            if outline.top is not None and any(abs(outline.z - z) < 0.05 for z in storeys)
        ]
        return None

    def _change_height(self, base: Vec3, z: float) -> Generator[Target | Setpoint, None, bool]:
        """Whether nothing above or below stopped it."""
        flight = self.flight
        away = dist(flight.state.position[:2], base[:2]) > _CLOSEST_HEIGHTS
        if away and not (yield from self._traveller.go_to(base[:2], self.z)):
            raise StepFailedError("the way back to where it began is blocked")
        flight.enter("free_flight")
        speed = flight.parameters.approach_speed
        if (yield from feel_to(flight, (*base[:2], z), speed)) is Reached.SURFACE:
            if z > self.z:
                self._ceiling = flight.state.position[2]
            yield from back_out(flight)
            yield from feel_to(flight, (*base[:2], self.z), speed)
            return False
        self.z = z
        return True

    def _find_surface(self, z: float) -> Generator[Target | Setpoint, None, Tour | None]:
        flight, fields = self.flight, self.fields
        for heading, distance in self._ways_to_look():
            self.progress = "touched nothing"
            if fields.strategy == "axis":
                reached = yield from fly_forward(flight, heading, distance, z)
            else:
                flight.enter("approach")
                way, yaw = heading_vector(heading), telling_yaw(flight, heading)
                speed = flight.parameters.approach_speed
                reached = yield from feel_ahead(flight, way, distance, speed, yaw, z)
            if reached is Reached.SURFACE:
                kind = AxisFollower if fields.strategy == "axis" else Contour
                follower = kind(flight, z, 1 if fields.side == "left" else -1)
                tour = Tour(follower, round_trip=fields.heights is not None)
                tour.keeps_height = fields.heights is not None and self._last is not None
                if kind is Contour and Hull(flight.airframe).feet and flight.state.wall_contact:
                    tour.doubts_first = tour.inward()
                return tour
            if reached is Reached.FENCE:
                self.progress = "reached the fence and touched nothing"
            if self._base is not None and fields.heights is not None:
                self._traveller.over = True  # back along the line that it has just flown
                yield from self._traveller.go_to(self._base[:2], z)
                self._traveller.over = False
        return None

    def _ways_to_look(self) -> list[tuple[float, float]]:
        """Headings and distances. A narrower storey is sought over the middle of the last one."""
        heading, here = self.heading(self.fields.heading_deg), self.flight.state.position[:2]
        if (last := self._last) is None or last.room:
            return [(heading, search_distance(self.flight))]
        (x, y), farthest = last.dimensions.center, max(dist(here, p) for p in last.points)
        toward = atan2(y - here[1], x - here[0])
        return [(toward, farthest), (heading, farthest)][: 1 + (abs(toward - heading) > 0.1)]


STEP = ExploreStep
