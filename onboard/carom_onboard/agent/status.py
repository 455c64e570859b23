"""What an operator sees of a vehicle between flights and beside its samples."""

from dataclasses import dataclass

from ..model.arena import Arena
from ..model.parameters.table import Parameters
from ..model.readings import Hit
from ..model.shapes import Obstacle
from ..model.vectors import Vec3


@dataclass(frozen=True, slots=True)
class AgentStatus:
    armed: bool
    airborne: bool
    in_control: bool  # False while disarmed, or while the pilot or the autopilot flies
    observing: bool
    step: str | None
    primitive: str | None
    paused: bool
    stiffness: str | None  # rigid, flexible or moving; None with no lock
    battery_voltage: float | None
    position: Vec3 | None
    yaw: float | None
    autopilot_mode: str | None
    preflight: tuple[str, ...]  # why it can't be armed now
    alarms: dict[str, str]  # text by name
    supported_steps: tuple[str, ...]
    parameters: Parameters
    arena: Arena
    touched: tuple[Obstacle, ...]
    hits: tuple[Hit, ...]
