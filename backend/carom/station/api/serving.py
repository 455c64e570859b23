"""Runs the station until it is told to stop."""

import errno
import gc
import logging
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn

from carom_onboard.model.errors import InputError

from ..access.certificates import Certificate
from .app import create_app
from .context import Services

LARGEST_CLIENT_MESSAGE = 64_000  # bytes on the WebSocket
_SWITCH_INTERVAL = 0.0003  # s; the default of 5 ms a thread would add up along a sample's way


@contextmanager
def listening(host: str, port: int) -> Iterator[socket.socket]:
    """The HTTP socket. Clients that come before the station is up wait in its backlog."""
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
        family, kind, protocol, _, address = min(found, key=lambda each: each[0])  # IPv4 first
    except (OSError, UnicodeError):
        raise InputError(f"--host '{host}' is not an address of this machine") from None
    with socket.socket(family, kind, protocol) as listener:
        # On Windows this option would let two stations have one port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        try:
            listener.bind(address)
            listener.listen(1024)
        except OSError as error:
            if error.errno == errno.EADDRINUSE:
                raise InputError(
                    f"port {port} is in use; is a station running already? Stop it, or give"
                    " another port with --port"
                ) from None
            raise InputError(f"can't listen on {host}, port {port}: {error.strerror}") from None
        yield listener


def page_url(listener: socket.socket, scheme: str = "http") -> str:
    host, port = listener.getsockname()[:2]
    host = socket.gethostname() if host in ("0.0.0.0", "::") else host
    return f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}"


def serve(
    services: Services,
    listener: socket.socket,
    certificate: Certificate | None = None,
    *,
    behind_proxy: bool = False,
) -> None:
    """The station's link must be bound. Returns after SIGINT or SIGTERM, with all committed."""
    logging.basicConfig(format="%(message)s")
    logging.getLogger("carom").setLevel(logging.INFO)
    config = uvicorn.Config(
        create_app(services),
        log_config=None,
        log_level="warning",
        access_log=False,
        lifespan="off",
        ws_max_size=LARGEST_CLIENT_MESSAGE,
        ws_per_message_deflate=False,
        # Status frames show up a dead client, and a paused one should find its socket still open.
        ws_ping_interval=None,
        timeout_keep_alive=120,
        timeout_graceful_shutdown=2,
        ssl_certfile=certificate.file if certificate else None,
        ssl_keyfile=certificate.key if certificate else None,
        # The proxy's word is taken only on whether the client used TLS, for the cookie's sake.
        forwarded_allow_ips="*" if behind_proxy else None,
    )
    server = uvicorn.Server(config)
    # Uvicorn raises the signal again when it has stopped, which would cut the clean-up short.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: setattr(server, "should_exit", True))
    sys.setswitchinterval(_SWITCH_INTERVAL)
    gc.freeze()
    # Reading one large mission would otherwise set off several full collections, 50 ms each.
    gc.set_threshold(5000, 20, 200)
    try:
        services.station.start()
        server.run([listener])
    finally:
        services.studies.stop()
        if services.fleet is not None:
            services.fleet.stop()
        for workers in (services.heavy, services.exporters, services.planners, services.readers):
            workers.close()
        services.station.stop()
