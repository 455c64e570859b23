"""A servo that pushes rods into the hinged arms (Kumar, Patnaik and Zhang, DART).

The rods enter their slots over the last part of the travel, and stall there while an arm is bent.
"""

from math import radians
from typing import Any

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK, Setpoint
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import clamp
from carom_sim import realism
from carom_sim.flaws import Flaws
from carom_sim.noise import factors

from ..blueprint import Blueprint
from ..contacts import Skin
from ..part import Part

_SLOT_BEGINS = 0.7  # of the travel
_IMPEDANCE = 0.1  # a plain spring at the guard; a light arm would chatter on a firmer contact
_CHAMFER = radians(1.0)  # guides a rod in beyond the agent's own limit


class StiffnessLock(Part):
    order = 2

    def __init__(self, airframe: Airframe, seed: int, flaws: Flaws) -> None:
        super().__init__(airframe, seed, flaws)
        assert airframe.lock is not None
        self._lock = airframe.lock
        self._position, self._wanted = 0.0, False

    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return airframe.lock is not None

    def build(self, blueprint: Blueprint) -> None:
        lock = self._lock
        blueprint.skin = Skin(
            lock.guard_stiffness, lock.guard_restitution, lock.guard_grip, _IMPEDANCE
        )

    def bind(self, model: Any, data: Any) -> None:
        hinge = model.joint("hinge1")
        joint, dof, angle = int(hinge.id), int(hinge.dofadr[0]), int(hinge.qposadr[0])
        self._stiffness = model.jnt_stiffness[joint : joint + 4]
        self._damping = model.dof_damping[dof : dof + 4]
        self._angles = data.qpos[angle : angle + 4]
        self._free = (self._stiffness.copy(), self._damping.copy())
        spread = factors(self.seed, "lock rods", realism.SPRING_SPREAD, 4)
        self._rods = [self._lock.stiffness * factor for factor in spread]

    def sense(self, readings: Readings) -> None:
        readings.lock = self._position

    def actuate(self, setpoint: Setpoint) -> None:
        if setpoint.locked is not None:
            self._wanted = setpoint.locked
        if self._position == self._wanted:
            return
        step = TICK / self._lock.travel_time
        moved = clamp(self._position + (step if self._wanted else -step), 0.0, 1.0)
        widest = radians(self._lock.most_deflection_deg) + _CHAMFER
        if self._position <= _SLOT_BEGINS < moved and abs(self._angles).max() > widest:
            return
        self._position = moved
        held = max(moved - _SLOT_BEGINS, 0.0) / (1.0 - _SLOT_BEGINS)
        self._stiffness[:] = self._free[0] + held * (self._rods - self._free[0])
        self._damping[:] = self._free[1] + held * (self._lock.damping - self._free[1])


PARTS = (StiffnessLock,)
