"""Run the station with a simulated vehicle, and open the dashboard."""

import threading
import webbrowser
from typing import Annotated

from typer import Option

from carom.examples import load_world
from carom.station.api.context import Services
from carom.station.api.serving import listening, page_url, serve
from carom.station.demo.fleet import Fleet
from carom.station.ingest.station import Station
from carom.store.errors import ConflictError
from carom.store.folder import data_folder
from carom.store.store import Store
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.runtime.cli.plugin_option import Plugins
from carom_onboard.runtime.link.settings import LINK_PORT
from carom_sim.positioning import load_positioning
from carom_sim.realism import load_realism

from ..options import AirframeName, Data, Db, PositioningName, RealismName, Seed, WorldName
from ..speed import Speed, checked_speed


def command(
    airframe: AirframeName = "xplorer",
    world: WorldName = "box",
    port: Annotated[int, Option(min=0, max=65535, help="For the dashboard and the API.")] = 8000,
    link_port: Annotated[
        int | None,
        Option(min=0, max=65535, help=f"For vehicles: {LINK_PORT} if it is free, or else any."),
    ] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    seed: Seed = 0,
    realism: RealismName = None,
    positioning: PositioningName = None,
    speed: Speed = 1.0,
    plugin: Plugins = None,
    data: Data = None,
    db: Db = None,
) -> None:
    """Try Carom with no hardware. More vehicles can be added from the page."""
    vehicle = load_airframe(airframe), load_world(world), None, seed, checked_speed(speed)
    profile, source = load_realism(realism), load_positioning(positioning)
    with listening("127.0.0.1", port) as listener, Store(data, db) as store:
        station, url = Station(store), page_url(listener)
        try:
            station.link.bind("127.0.0.1", LINK_PORT if link_port is None else link_port)
        except ConflictError:
            if link_port is not None:
                raise
            station.link.bind("127.0.0.1", 0)
        # By port, so that demos that share a data folder don't share a spool.
        spool = data_folder(data) / "spool" / f"demo@{listener.getsockname()[1]}"
        fleet = Fleet(station, spool, profile, source)
        fleet.add(*vehicle)
        print(f"Dashboard  {url}\nStore      {store.database.label}")
        print(f"Vehicles   tcp://127.0.0.1:{station.link.port}\nCtrl-C stops it.", flush=True)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        serve(Services(station, fleet), listener)
