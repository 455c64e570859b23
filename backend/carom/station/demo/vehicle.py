"""One simulated vehicle with its agent, in real time."""

import logging
import os
import threading
from functools import partial

from carom_onboard.agent.agent import Agent
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.recording import FlightHeader
from carom_onboard.model.world import World
from carom_onboard.runtime.host import Host
from carom_onboard.runtime.link.settings import LinkSettings
from carom_onboard.runtime.memory import Memory
from carom_sim.positioning import load_positioning
from carom_sim.realism import RealismChoice, load_realism
from carom_sim.vehicle import SimulatedVehicle

_log = logging.getLogger("carom.sim")


def run_simulated(
    airframe: Airframe,
    world: World,
    seed: int,
    speed: float,
    link: LinkSettings,
    *,
    tethered: bool,
    realism: RealismChoice = None,
    positioning: str | None = None,
    memory: Memory | None = None,
) -> None:
    """Until it is signalled to stop or, if `tethered`, its standard input closes."""
    source = load_positioning(positioning)
    built = partial(
        SimulatedVehicle,
        airframe,
        world,
        seed,
        realism=load_realism(realism),
        positioning=source,
    )
    vehicle, agent = built(), Agent(airframe, positioning=source)
    header = FlightHeader(
        "sim",
        agent.channels + vehicle.extra_channels,
        vehicle=link.name,
        airframe=airframe.document(),
        world=world.model_dump(mode="json", exclude_none=True),
        seed=seed,
        realism=vehicle.plant.document(),
    )
    with Host(link, header, memory or Memory(None, airframe)) as host:
        host.own_the_process(real_time=speed <= 1)
        if tethered:
            threading.Thread(target=_stop_at_end_of_input, args=(host,), daemon=True).start()
        while True:
            host.run(vehicle, agent, speed, vehicle.truth)
            if host.stopping:
                return
            _log.info("%s crashed (%s), and is back at the start", link.name, vehicle.truth.crash)
            vehicle, agent = built(), Agent(airframe, positioning=source)


def _stop_at_end_of_input(host: Host) -> None:
    while os.read(0, 1024):
        pass
    host.stopping = True
