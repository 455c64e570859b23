"""Parts that slide on a spring: ARQ's arms (Liu and Karydis) and s-ARQ's probe (Liu et al.)."""

from typing import Any
from xml.etree.ElementTree import Element

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.readings import Readings
from carom_onboard.model.vectors import ZERO, Vec3, unit
from carom_sim import realism
from carom_sim.noise import factors, gaussian
from carom_sim.timing import Cadence

from ..blueprint import Blueprint, Mount
from ..contacts import Skin
from ..markup import child
from ..part import Part

# Assumed to be as stiff and as dead as the carbon frame. Time constant in s, damping ratio.
_END_STOP = (0.005, 0.5)
_END_STOP_IMPEDANCE = (0.95, 0.99, 0.001)
# Fitted, so that the whole body rebounds as in the paper's Table III.
_ARM_SKIN = Skin(stiffness=20_000.0, restitution=0.315)
# Carbon tube. The paper's rigid twin leaves a wall with a fifth of its speed.
_PROBE_SKIN = Skin(stiffness=200_000.0, restitution=0.25)
_SHIELD_DEPTH = 0.2  # of the probe's length; a thin plate would sink through a thin wall
_TUBE_RADIUS = 0.009  # m


def _add_slide(body: Element, name: str, axis: Vec3, travel: float, **spring: float) -> None:
    """The joint's position is the compression."""
    child(
        body,
        "joint",
        name=name,
        type="slide",
        axis=axis,
        range=(0.0, travel),
        solreflimit=_END_STOP,
        solimplimit=_END_STOP_IMPEDANCE,
        **spring,
    )


class SlidingArms(Part):
    order = 0

    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return airframe.sliding_arms is not None

    def build(self, blueprint: Blueprint) -> None:
        arms = self.airframe.sliding_arms
        assert arms is not None
        blueprint.skin = _ARM_SKIN
        springs = factors(self.seed, "arm springs", realism.SPRING_SPREAD, 4)
        for index, rotor in enumerate(self.airframe.rotors.positions):
            body = blueprint.moving_body(f"slider{index + 1}", rotor, arms.mass)
            _add_slide(
                body,
                f"slide{index + 1}",
                unit((-rotor[0], -rotor[1], 0.0)),
                arms.travel,
                stiffness=arms.stiffness * springs[index],
                damping=arms.damping,
            )
            blueprint.mounts[index] = Mount(body, ZERO)

    def bind(self, model: Any, data: Any) -> None:
        first = int(model.joint("slide1").qposadr[0])
        self._compressions = data.qpos[first : first + 4]
        self._cadence = Cadence(realism.ARM_LENGTH_RATE)
        self._noise = gaussian(self.seed, "arm lengths", realism.ARM_LENGTH_NOISE)

    def sense(self, readings: Readings) -> None:
        if self._cadence.due():
            readings.arms = tuple([value + self._noise() for value in self._compressions.tolist()])


class Probe(Part):
    """A tube and its shield: fixed, or sprung and with a range sensor."""

    @classmethod
    def fits(cls, airframe: Airframe) -> bool:
        return airframe.probe is not None

    def build(self, blueprint: Blueprint) -> None:
        probe = self.airframe.probe
        assert probe is not None
        blueprint.skin = _PROBE_SKIN
        half = _SHIELD_DEPTH * probe.length / 2
        body, centre = blueprint.hub, (probe.length - half, 0.0, 0.0)
        tube = (0.0, 0.0, 0.0, probe.length / 2, 0.0, 0.0)
        child(body, "geom", type="capsule", fromto=tube, size=_TUBE_RADIUS)
        if spring := probe.spring:
            body, centre = blueprint.moving_body("probe", centre, spring.mass), ZERO
            error = factors(self.seed, "probe spring", realism.SPRING_SPREAD)[0]
            _add_slide(
                body,
                "probe",
                (-1.0, 0.0, 0.0),
                spring.travel,
                stiffness=spring.stiffness * error,
                springref=-spring.preload,
                damping=spring.damping,
            )
        size = (half, probe.shield[0] / 2, probe.shield[1] / 2)
        child(body, "geom", name="shield", type="box", pos=centre, size=size)

    def bind(self, model: Any, data: Any) -> None:
        assert self.airframe.probe is not None
        self._compression = data.joint("probe").qpos if self.airframe.probe.spring else None
        self._cadence = Cadence(realism.PROBE_RATE)
        self._noise = gaussian(self.seed, "probe range", realism.PROBE_NOISE)

    def sense(self, readings: Readings) -> None:
        if self._compression is not None and self._cadence.due():
            reading = float(self._compression[0]) + self._noise()
            readings.probe = realism.PROBE_STEP * round(reading / realism.PROBE_STEP)


PARTS = (SlidingArms, Probe)
