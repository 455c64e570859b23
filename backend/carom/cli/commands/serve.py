"""Run the station."""

from typing import Annotated

from typer import Option

from carom.station.access.addresses import is_loopback
from carom.station.access.keyring import Keyring
from carom.station.api.context import Services
from carom.station.api.serving import listening, page_url, serve
from carom.station.ingest.station import Station
from carom.store.folder import data_folder
from carom.store.store import Store
from carom_onboard.runtime.cli.plugin_option import Plugins
from carom_onboard.runtime.link.settings import LINK_PORT

from ..options import Data, Db


def command(
    host: Annotated[
        str, Option(help="The address to listen on. Off loopback, tokens and keys are required.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="For the dashboard and the API.")] = 8000,
    link_port: Annotated[int, Option(min=0, max=65535, help="For vehicles.")] = LINK_PORT,
    secure: Annotated[
        bool, Option("--secure", help="Require tokens and keys on loopback too, as behind a proxy.")
    ] = False,
    allow_host: Annotated[
        list[str] | None, Option(help="A name that clients reach the station by. It may repeat.")
    ] = None,
    plugin: Plugins = None,
    data: Data = None,
    db: Db = None,
) -> None:
    """Take vehicles' telemetry, store their flights, and serve the dashboard and the API."""
    with listening(host, port) as listener, Store(data, db) as store:
        address = listener.getsockname()[0]
        keyring = Keyring(data_folder(data)) if secure or not is_loopback(address) else None
        station = Station(store, keyring)
        station.link.bind(address, link_port)
        url = page_url(listener)
        print(f"Dashboard  {url}\nStore      {store.database.label}")
        print(f"Vehicles   tcp:{url.split(':', 1)[1].rpartition(':')[0]}:{station.link.port}")
        if keyring is not None and not store.tokens.users():
            print("No one can log in yet: run `carom token create NAME --role operator`.")
        if keyring is not None and not keyring.names():
            print("No vehicle can connect yet: run `carom key create NAME`.")
        print("Ctrl-C stops it.", flush=True)
        hosts = frozenset(name.lower() for name in allow_host or ())
        serve(Services(station, hosts=hosts), listener)
