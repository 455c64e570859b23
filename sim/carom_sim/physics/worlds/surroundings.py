"""Questions about the true world: where a vehicle stands, and how far it is from everything."""

from math import inf

from shapely import Point, STRtree

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.shapes import upright_parts
from carom_onboard.model.vectors import Vec3
from carom_onboard.model.world import World
from carom_onboard.planning.situation import describe_point

_NARROW_SIDE = 0.8  # of the reach
_STEP_UP = 0.1  # m; a start on the floor stands on a mat that lies there


class Surroundings:
    def __init__(self, world: World) -> None:
        self._tree = STRtree([obstacle.footprint() for obstacle in world.obstacles])

    def distance(self, x: float, y: float) -> float:
        """To the nearest obstacle seen from above, whatever its height."""
        if not len(self._tree):
            return inf
        return float(self._tree.query_nearest(Point(x, y), return_distance=True)[1][0])


def standing_position(airframe: Airframe, world: World) -> Vec3:
    """The vehicle's centre, on the floor or on the highest top under the world's `start`."""
    x, y, z = world.start
    if z < 0.0:
        raise InputError(f"the world's start {describe_point(world.start)} is under the floor")
    spot = Point(x, y)
    parts = [(i, part) for i, whole in enumerate(world.obstacles) for part in upright_parts(whole)]
    tops = [o.top for _, o in parts if o.top <= z + _STEP_UP and o.footprint().covers(spot)]
    ground = max([0.0, *tops])
    for index, obstacle in parts:
        beside = obstacle.spans(ground + 2e-3, ground + airframe.standing_height)
        if beside and obstacle.footprint().distance(spot) < _NARROW_SIDE * airframe.reach:
            name = f"'{obstacle.name}'" if obstacle.name else f"obstacles[{index}]"
            raise InputError(
                f"the world's start {describe_point(world.start)} leaves no room for the vehicle:"
                f" the {world.obstacles[index].type} {name} is in the way"
            )
    return (x, y, ground + airframe.standing_height)
