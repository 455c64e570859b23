"""A simulated vehicle behind the agent's port: the plant, flown by the model autopilot."""

from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.channels.flight import TRUTH
from carom_onboard.model.channels.table import names
from carom_onboard.model.port import Setpoint
from carom_onboard.model.readings import Readings
from carom_onboard.model.world import World

from .autopilot.autopilot import Autopilot
from .autopilot.flow_navigator import FlowNavigator
from .autopilot.navigator import Navigator
from .physics.start import Start
from .plant import Plant
from .realism import RealismChoice
from .sensors.optical_flow import OpticalFlow
from .timing import Delay


def navigator_for(plant: Plant) -> Navigator:
    if isinstance(plant.pose_source, OpticalFlow):
        return FlowNavigator(plant.pose_source, plant.truth.position, plant.truth.attitude)
    return Navigator(plant.pose_rate, plant.pose_delay)


class SimulatedVehicle:
    """Time moves only in `write`. `truth.crash` says why it has crashed, once it has."""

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
        self.plant = Plant(airframe, world, seed, start, realism=realism, positioning=positioning)
        self.truth = self.plant.truth
        flying, flaws = start is not None and start.armed, self.plant.flaws
        self.autopilot = Autopilot(airframe, flying, flaws, navigator_for(self.plant))
        self._link = Delay(flaws.setpoint_delay, Setpoint())
        self.extra_channels = names(TRUTH)
        self._unread: Readings | None = None
        self._values: tuple[float, ...] = ()
        self._sense()

    def read(self) -> tuple[float, Readings]:
        readings, self._unread, truth = self._unread, None, self.truth
        self._values = truth.position + truth.velocity + truth.force
        return self.plant.time, readings or Readings()

    def write(self, setpoint: Setpoint) -> None:
        setpoint = self._link.shift(setpoint)
        self.plant.actuate(setpoint)
        self.plant.step(self.autopilot.control(setpoint))
        self._sense()

    def extra_values(self) -> tuple[float, ...]:
        return self._values

    def _sense(self) -> None:
        self._unread = self.plant.sense()
        self.autopilot.observe(self._unread)
