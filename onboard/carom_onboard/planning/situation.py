"""Where a step will start from: all that its checks and its prediction may use."""

from dataclasses import dataclass, replace

from shapely import Point

from ..model.airframes.airframe import Airframe
from ..model.arena import Arena
from ..model.errors import RefusalError
from ..model.parameters.table import Parameters
from ..model.readings import Hit
from ..model.shapes import Obstacle
from ..model.vectors import ZERO, Vec3
from .space import Space


@dataclass(frozen=True, slots=True)
class Situation:
    airframe: Airframe
    parameters: Parameters
    arena: Arena
    position: Vec3
    velocity: Vec3 = ZERO
    yaw: float = 0.0
    airborne: bool = False
    locked: bool = False
    real: bool = False
    position_known: bool = True  # False after a step that ends wherever touch leads it
    arm_deflection: float = 0.0  # rad, of the hinged arm that is bent most
    hits: tuple[Hit, ...] = ()  # of this flight so far

    def resting_at(self, position: Vec3) -> "Situation":
        return replace(self.somewhere(), position=position, position_known=True)

    def somewhere(self) -> "Situation":
        """At rest at this height, at a place that can't be told beforehand."""
        return replace(self, velocity=ZERO, position_known=False, arm_deflection=0.0)

    def require_speed(self, speed: float) -> None:
        if speed > self.parameters.max_speed:
            limit = self.parameters.max_speed
            raise RefusalError(f"{speed:g} m/s is over the limit max_speed, {limit:g} m/s").at(
                "speed"
            )

    def require_in_fence(self, point: Vec3, what: str = "the goal", field: str = "goal") -> None:
        if point[2] < self.airframe.standing_height:
            raise RefusalError(f"{what} {describe_point(point)} is in the floor").at(field)
        if self.arena.fence and not self.arena.fence.contains(point):
            raise RefusalError(f"{what} {describe_point(point)} is outside the fence").at(field)

    def require_free(self, point: Vec3, what: str = "the goal", field: str = "goal") -> None:
        """Refuses a place outside the fence, or one where the body can't be."""
        self.require_in_fence(point, what, field)
        # The narrow side of a quadrotor is about 0.8 of its reach.
        obstacle = self.obstacle_on(point, point, 0.8 * self.airframe.reach)
        if obstacle is not None:
            inside = obstacle.footprint().covers(Point(point[:2]))
            raise RefusalError(
                f"{what} {describe_point(point)} is {'inside' if inside else 'too close to'}"
                f" {describe_obstacle(obstacle)}"
            ).at(field)

    def obstacle_on(self, start: Vec3, end: Vec3, clearance: float) -> Obstacle | None:
        """A known obstacle that comes within `clearance` of the line, seen from above."""
        space = Space.of(self.arena.upright)
        return space.first_on(start, end, clearance, self.airframe.standing_height)


def describe_point(point: Vec3) -> str:
    return "(" + ", ".join(f"{round(value, 2) + 0.0:g}" for value in point) + ")"


def describe_obstacle(obstacle: Obstacle) -> str:
    return f"obstacle '{obstacle.name}'" if obstacle.name else f"a known {obstacle.type}"
