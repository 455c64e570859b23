"""The true world of a simulation. The agent is never given one."""

from .arena import Obstacles
from .schema import FormatVersion, Name, Point3, Schema, quantity


class World(Schema):
    version: FormatVersion = 1
    name: Name | None = None
    start: Point3 = quantity((0.0, 0.0, 0.0), "m", "Where the vehicle stands, facing +x.")
    obstacles: Obstacles = ()
