"""Stages that read the sensors of a shell, of sliding arms and of a sprung probe."""

from math import dist, hypot

from ..model.airframes.airframe import Airframe
from ..model.airframes.impact_parts import ProbeSpring, Shell, SlidingArms
from ..model.channels.impact import IMPACT_FORCE, PROBE, SWITCHES
from ..model.channels.table import names
from ..model.parameters.table import Parameters
from ..model.readings import Readings
from ..model.vectors import clamp, unit
from .estimate import Estimate

_RELEASE_SHARE = 0.6  # of the Hall threshold
_REST_TIME = 2.0  # s, over which a sensor's reading at rest follows its drift
_ARM_RATE_TIME = 0.008  # s
_PROBE_IMU_TIME = 0.006  # s
_PROBE_OFFSET_GAIN = 0.15  # for each range reading


class Switches:
    """Which vertices touch. Bredenbeck et al., Eq. 27, with its inequality turned round.

    Raw readings are three field components for each fitted switch, in the airframe's order.
    The first are taken as the field at rest, so no switch may be pressed at power-up but those
    that the vehicle stands on: their rest is taken anew once it has lifted off.
    """

    channels = names(SWITCHES)

    def __init__(self, shell: Shell) -> None:
        self._bits = [1 << (number - 1) for number in shell.switches]
        self._fitted = sum(self._bits)
        self._underside = [
            slice(3 * index, 3 * index + 3)
            for index, number in enumerate(shell.switches)
            if shell.vertices[number - 1][2] < 0.0
        ]
        self._rest: list[float] = []
        self._pressed = 0
        self._airborne = False
        self._turn = 0

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        if readings.switches is not None:
            self._pressed = readings.switches & self._fitted
        elif readings.hall is not None and len(readings.hall) == 3 * len(self._bits) > 0:
            self._rest = self._rest or list(readings.hall)
            if state.airborne and not self._airborne:
                for axes in self._underside:
                    self._rest[axes] = readings.hall[axes]
            self._airborne = state.airborne
            self._threshold(readings.hall, parameters.hall_threshold, state.dt)
        state.switches = self._pressed

    def _threshold(self, hall: tuple[float, ...], threshold: float, dt: float) -> None:
        rest, pressed = self._rest, 0
        if dist(hall, rest) > _RELEASE_SHARE * threshold:
            for index, bit in enumerate(self._bits):
                limit = _RELEASE_SHARE * threshold if self._pressed & bit else threshold
                axes = slice(3 * index, 3 * index + 3)
                if dist(hall[axes], rest[axes]) > limit:
                    pressed |= bit
        self._pressed = pressed
        # One component a tick is enough to follow drift, and far cheaper than all of them.
        turn = self._turn = (self._turn + 1) % len(rest)
        if not pressed & self._bits[turn // 3]:
            rest[turn] += (hall[turn] - rest[turn]) * min(len(rest) * dt / _REST_TIME, 1.0)

    def values(self) -> tuple[float, ...]:
        return (float(self._pressed),)


class ArmForce:
    """The net force along the sliding arms, in the body's plane. Liu and Karydis, Eq. 6."""

    channels = names(IMPACT_FORCE)

    def __init__(self, airframe: Airframe, arms: SlidingArms) -> None:
        self._arms = arms
        self._axes = [unit((x, y, 0.0)) for x, y, _ in airframe.rotors.positions]
        self._smoothed = [0.0] * 4
        self._last_time = 0.0
        self._force = 0.0

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        if readings.arms is None:
            return
        gap, self._last_time = state.time - self._last_time, state.time
        x = y = 0.0
        for index, compression in enumerate(readings.arms):
            rate = (compression - self._smoothed[index]) / (gap + _ARM_RATE_TIME)
            self._smoothed[index] += rate * gap
            if compression > parameters.arm_hit_compression:
                force = max(self._arms.stiffness * compression + self._arms.damping * rate, 0.0)
                x, y = x + force * self._axes[index][0], y + force * self._axes[index][1]
        state.impact_force = self._force = hypot(x, y)

    def values(self) -> tuple[float, ...]:
        return (self._force,)


class ProbeForce:
    """The force along the probe. Liu et al., section III-C.

    `probe.force` is the paper's: Hooke's law on the filtered range. A hit lasts one or two range
    readings, so `impact_force` takes its quick part from the accelerometer, and from the range
    only the slow part that a vehicle held still does not feel.
    """

    channels = names(IMPACT_FORCE + PROBE)

    def __init__(self, airframe: Airframe, spring: ProbeSpring) -> None:
        self._spring = spring
        self._mass = airframe.mass
        self._compression = self._sensed = self._offset = self._force = 0.0

    def update(self, state: Estimate, readings: Readings, parameters: Parameters) -> None:
        spring = self._spring
        share = state.dt / (state.dt + _PROBE_IMU_TIME)
        self._sensed += (-self._mass * state.accel[0] - self._sensed) * share
        if readings.probe is not None:
            self._compression += parameters.probe_filter_weight * (
                readings.probe - self._compression
            )
            loaded = spring.force(self._compression) > parameters.probe_hit_force
            unsensed = spring.force(readings.probe) - min(self._sensed, spring.force(spring.travel))
            self._offset += _PROBE_OFFSET_GAIN * ((unsensed if loaded else 0.0) - self._offset)
            state.probe_force = spring.force(self._compression)
        self._force = clamp(self._sensed + self._offset, 0.0, spring.force(spring.travel))
        state.impact_force = self._force

    def values(self) -> tuple[float, ...]:
        spring_force = max(self._spring.force(self._compression), 0.0)
        return (self._force, self._compression, spring_force)


def impact_sensors(airframe: Airframe) -> list[Switches | ArmForce | ProbeForce]:
    stages: list[Switches | ArmForce | ProbeForce] = []
    if airframe.shell:
        stages.append(Switches(airframe.shell))
    if airframe.probe and airframe.probe.spring:
        stages.append(ProbeForce(airframe, airframe.probe.spring))
    elif airframe.sliding_arms:
        stages.append(ArmForce(airframe, airframe.sliding_arms))
    return stages
