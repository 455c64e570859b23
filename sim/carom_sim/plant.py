"""Physics and sensors, driven by four rotor commands: what any autopilot flies."""

from collections.abc import Sequence
from typing import Any

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.port import TICK, Setpoint
from carom_onboard.model.readings import Readings
from carom_onboard.model.world import World

from .flaws import Flaws
from .physics.dynamics import Dynamics
from .physics.part import Part, fitted_parts
from .physics.start import Start
from .positioning import load_positioning
from .realism import POSE_DELAY, RealismChoice, load_realism
from .sensors import odometry
from .sensors.battery import Battery
from .sensors.imu import Imu
from .sensors.motion_capture import MotionCapture
from .sensors.optical_flow import OpticalFlow


class Plant:
    """Call `sense` and then `step`, once each on every tick."""

    def __init__(
        self,
        airframe: Airframe,
        world: World,
        seed: int = 0,
        start: Start | None = None,
        *,
        realism: RealismChoice = None,
        positioning: str | None = None,
    ) -> None:
        self.flaws = flaws = Flaws.drawn(load_realism(realism), seed)
        self.parts = fitted_parts(airframe, seed, flaws)
        self.truth = Dynamics(airframe, world, seed, flaws, self.parts, start)
        self.positioning = load_positioning(positioning)
        self.pose_source: MotionCapture | odometry.Odometry | OpticalFlow
        self.pose_rate, self.pose_delay = airframe.sensor_rates.pose, POSE_DELAY
        if self.positioning == "vio":
            self.pose_rate, self.pose_delay = odometry.RATE, odometry.DELAY
            self.pose_source = odometry.Odometry(self.truth, seed)
        elif self.positioning == "flow":
            self.pose_source = OpticalFlow(self.truth, seed)
        else:
            self.pose_source = MotionCapture(self.truth, self.pose_rate, seed, flaws)
        self.battery = Battery(airframe, seed, flaws, loaded=start is not None)
        self.ticks, self._hover = 0, airframe.weight / 4
        imu = Imu(self.truth, airframe, seed, flaws)
        self._senses = [imu.sense, self.pose_source.sense, self.battery.sense]
        self._senses += [part.sense for part in self.parts if type(part).sense is not Part.sense]
        self._movers = [p.actuate for p in self.parts if type(p).actuate is not Part.actuate]

    @property
    def time(self) -> float:
        return self.ticks * TICK

    def document(self) -> dict[str, Any]:
        """What was drawn, for the flight's header."""
        return self.flaws.document() | {"positioning": self.positioning}

    def sense(self) -> Readings:
        """The raw readings: no attitude estimate, thrust or status, which are an autopilot's."""
        readings = Readings()
        for sense in self._senses:
            sense(readings)
        return readings

    def actuate(self, setpoint: Setpoint) -> None:
        """Moves the servos, such as a stiffness lock."""
        for move in self._movers:
            move(setpoint)

    def step(self, thrusts: Sequence[float]) -> None:
        """Newtons for each rotor, from 0 to its greatest, in the airframe's order."""
        gain, exponent, hover = self.battery.gain, self.flaws.thrust_exponent, self._hover
        if gain != 1.0 or exponent != 1.0:
            thrusts = [gain * hover * (thrust / hover) ** exponent for thrust in thrusts]
        self.battery.drain(sum(thrusts))
        self.truth.step(thrusts)
        self.ticks += 1
