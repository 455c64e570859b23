"""Degrades motion capture to stand in for visual-inertial odometry. Both figures are assumed."""

from collections import deque
from dataclasses import replace

from carom_onboard.agent.agent import Agent
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.events import Event
from carom_onboard.model.port import Setpoint
from carom_onboard.model.readings import Readings
from carom_onboard.model.recording import Sample
from carom_onboard.model.vectors import Vec3
from carom_sim.noise import gaussian

ODOMETRY_NOISE = 0.01  # m
ODOMETRY_DELAY = 0.05  # s, on top of motion capture's own
ODOMETRY_RATE = 30.0  # Hz


class AgentOnOdometry(Agent):
    """An agent, in the air, whose positions come seldom, late and noisy."""

    def __init__(self, airframe: Airframe, seed: int) -> None:
        super().__init__(airframe, airborne=True)
        self._noise = gaussian(seed, "odometry", ODOMETRY_NOISE)
        self._on_the_way: deque[tuple[float, Vec3, float]] = deque()
        self._next_frame = 0.0

    def tick(self, time: float, readings: Readings) -> tuple[Setpoint, Sample | None, list[Event]]:
        if readings.position is not None and time >= self._next_frame:
            self._next_frame += 1.0 / ODOMETRY_RATE
            (x, y, z), noise = readings.position, self._noise
            noisy = (x + noise(), y + noise(), z + noise())
            self._on_the_way.append((time + ODOMETRY_DELAY, noisy, time - readings.pose_age))
        readings = replace(readings, position=None, pose_attitude=None)
        if self._on_the_way and self._on_the_way[0][0] <= time:
            _, readings.position, measured = self._on_the_way.popleft()
            readings.pose_age = time - measured
        return super().tick(time, readings)
