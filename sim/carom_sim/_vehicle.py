"""A simulated vehicle behind the agent's port: the plant, flown by the model autopilot."""

from carom_onboard._airframes.airframe import Airframe
from carom_onboard._channels.flight import TRUTH
from carom_onboard._channels.table import names
from carom_onboard._vocabulary.port import Sensors, Setpoint
from carom_onboard._vocabulary.world import World

from ._autopilot.autopilot import Autopilot
from ._physics.start import Start
from ._plant import Plant


class SimulatedVehicle:
    """Time moves only in `write`. `truth.crash` says why it has crashed, once it has."""

    def __init__(
        self, airframe: Airframe, world: World, seed: int = 0, start: Start | None = None
    ) -> None:
        self.plant = Plant(airframe, world, seed, start)
        self.truth = self.plant.truth
        self.autopilot = Autopilot(airframe, flying=start is not None and start.armed)
        self.extra_channels = names(TRUTH)
        self._unread: Sensors | None = None
        self._values: tuple[float, ...] = ()
        self._sense()

    def read(self) -> tuple[float, Sensors]:
        sensors, self._unread, truth = self._unread, None, self.truth
        self._values = truth.position + truth.velocity + truth.force
        return self.plant.time, sensors or Sensors()

    def write(self, setpoint: Setpoint) -> None:
        self.plant.actuate(setpoint)
        self.plant.step(self.autopilot.control(setpoint))
        self._sense()

    def extra_values(self) -> tuple[float, ...]:
        return self._values

    def _sense(self) -> None:
        self._unread = self.plant.sense()
        self.autopilot.observe(self._unread)
