"""Who flies the vehicle on this tick."""

from enum import Enum, auto

from ..model.port import Request
from .authority import Authority
from .supervisor import Supervisor


class InControl(Enum):
    """The first that applies wins."""

    PILOT = auto()  # or the autopilot: the agent did not arm it, or has let go
    NOBODY = auto()  # the motors are being stopped, or there is no position yet
    REFLEX = auto()
    HOLD = auto()  # a pause or a failsafe keeps the step waiting
    STEP = auto()
    REST = auto()  # it leaves contact and hovers, or idles on the ground


def in_control(authority: Authority, supervisor: Supervisor, located: bool) -> InControl:
    if not authority.in_control:
        return InControl.PILOT
    if authority.request is Request.KILL or not located:
        return InControl.NOBODY
    if supervisor.recovering:
        return InControl.REFLEX
    if supervisor.program is None:
        return InControl.REST
    return InControl.HOLD if supervisor.waiting else InControl.STEP
