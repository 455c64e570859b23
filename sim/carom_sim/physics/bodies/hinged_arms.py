"""Four arms on vertical sprung hinges, each with an angle sensor (Patnaik et al., XPLORER).

A rotor's drag torque acts on its arm, so in a hover each arm rests a little off centre.
"""

from math import hypot, radians
from typing import Any

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import clamp, scale, subtract
from carom_sim import realism
from carom_sim.noise import factors, gaussian
from carom_sim.timing import Cadence

from ..blueprint import Blueprint, Mount
from ..markup import child
from ..part import Part

# Assumed: most of an arm's mass is its motor and guard.
_CENTRE_ALONG_ARM = 0.85
_OWN_INERTIA_SHARE = 0.25
_END_STOP = (0.005, 1.0)  # time constant in s, damping ratio


class HingedArms(Part):
    """The joints are `hinge1` to `hinge4`."""

    order = 0

    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return airframe.hinged_arms is not None

    def build(self, blueprint: Blueprint) -> None:
        arms = self.airframe.hinged_arms
        assert arms is not None
        springs = factors(self.seed, "hinge springs", realism.SPRING_SPREAD, 4)
        mass = (1.0 - _OWN_INERTIA_SHARE) * arms.inertia / (_CENTRE_ALONG_ARM * arms.length) ** 2
        travel = radians(arms.travel_deg)
        for index, rotor in enumerate(self.airframe.rotors.positions):
            arm = scale((rotor[0], rotor[1], 0.0), arms.length / hypot(rotor[0], rotor[1]))
            body = blueprint.moving_body(
                f"arm{index + 1}",
                subtract(rotor, arm),
                mass,
                scale(arm, _CENTRE_ALONG_ARM),
                _OWN_INERTIA_SHARE * arms.inertia,
            )
            child(
                body,
                "joint",
                name=f"hinge{index + 1}",
                axis=(0, 0, 1),
                stiffness=arms.stiffness * springs[index],
                damping=arms.damping,
                frictionloss=self.flaws.arm_friction,
                range=(-travel, travel),
                solreflimit=_END_STOP,
            )
            blueprint.mounts[index] = Mount(body, arm)

    def bind(self, model: Any, data: Any) -> None:
        first = int(model.joint("hinge1").qposadr[0])
        self._angles = data.qpos[first : first + 4]
        self._shafts, self._time = [0.0] * 4, 0.0
        self._cadence = Cadence(realism.ARM_ANGLE_RATE)
        self._noise = gaussian(self.seed, "arm angles", realism.ARM_ANGLE_NOISE)

    def sense(self, readings: Readings) -> None:
        if self._cadence.due():
            play = realism.ARM_BACKLASH / 2
            self._shafts = [
                clamp(shaft, angle - play, angle + play)
                for shaft, angle in zip(self._shafts, self._angles.tolist(), strict=True)
            ]
            self._time += 1.0 / realism.ARM_ANGLE_RATE
            readings.arms = tuple(
                shaft + drift * self._time + self._noise()
                for shaft, drift in zip(self._shafts, self.flaws.arm_drift, strict=True)
            )


PARTS = (HingedArms,)
