"""Run the station."""

from pathlib import Path
from typing import Annotated

from typer import Option

from carom.station.access.addresses import is_loopback
from carom.station.access.certificates import own_certificate, read_certificate
from carom.station.access.keyring import Keyring
from carom.station.api.context import Services
from carom.station.api.serving import listening, page_url, serve
from carom.station.ingest.station import Station
from carom.store.folder import data_folder
from carom.store.store import Store
from carom_onboard.model.errors import InputError
from carom_onboard.runtime.cli.plugin_option import Plugins
from carom_onboard.runtime.link.settings import LINK_PORT
from carom_onboard.vehicle.mocap.systems import FORMS, open_system

from ..options import Data, Db


def command(
    host: Annotated[
        str, Option(help="The address to listen on. Off loopback: TLS, tokens and keys.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="For the dashboard and the API.")] = 8000,
    link_port: Annotated[int, Option(min=0, max=65535, help="For vehicles.")] = LINK_PORT,
    secure: Annotated[
        bool, Option("--secure", help="Require tokens and keys on loopback too.")
    ] = False,
    cert: Annotated[
        Path | None, Option(help="Serve TLS with this PEM certificate, not the station's own.")
    ] = None,
    cert_key: Annotated[Path | None, Option(help="Its key, if that is another file.")] = None,
    behind_proxy: Annotated[
        bool,
        Option("--behind-proxy", help="Plain HTTP with tokens and keys: a proxy serves the TLS."),
    ] = False,
    allow_host: Annotated[
        list[str] | None, Option(help="A name that clients reach the station by. It may repeat.")
    ] = None,
    pose: Annotated[
        str | None, Option(help=f"Relay motion capture to agents with --pose station: {FORMS}.")
    ] = None,
    plugin: Plugins = None,
    data: Data = None,
    db: Db = None,
) -> None:
    """Take vehicles' telemetry, store their flights, and serve the dashboard and the API."""
    if cert_key and not cert:
        raise InputError("--cert-key needs --cert")
    if cert and behind_proxy:
        raise InputError("give --cert or --behind-proxy, not both")
    certificate = read_certificate(cert, cert_key) if cert else None
    hosts = frozenset(name.lower() for name in allow_host or ())
    with listening(host, port) as listener, Store(data, db) as store:
        address = listener.getsockname()[0]
        exposed = not is_loopback(address)
        keyring = Keyring(data_folder(data)) if secure or behind_proxy or exposed else None
        if keyring and exposed and not (certificate or behind_proxy):
            certificate = own_certificate(keyring, [host, address, *sorted(hosts)])
        station = Station(store, keyring, open_system(pose) if pose else None)
        station.link.bind(address, link_port)
        url = page_url(listener, "https" if certificate else "http")
        print(f"Dashboard  {url}")
        if certificate:
            print(f"SHA-256    {certificate.fingerprint}")
        print(f"Store      {store.database.label}")
        print(f"Vehicles   tcp:{url.split(':', 1)[1].rpartition(':')[0]}:{station.link.port}")
        if keyring is not None and not store.tokens.users():
            print("No one can log in yet: run `carom token create NAME --role operator`.")
        if keyring is not None and not keyring.names():
            print("No vehicle can connect yet: run `carom key create NAME`.")
        print("Ctrl-C stops it.", flush=True)
        serve(Services(station, hosts=hosts), listener, certificate, behind_proxy=behind_proxy)
