"""Ports for the servers that tests start."""

import fcntl
import os
import socket
import tempfile
from pathlib import Path

# Below the kernel's ephemeral range, so no outgoing connection can take one while its server
# restarts.
_PORTS = range(20_000, 32_000)
_COUNTER = Path(tempfile.gettempdir()) / f"carom-test-ports-{os.getuid()}"


def free_port():
    """A loopback port, free for TCP and UDP, that no parallel test is given."""
    with _COUNTER.open("a+") as counter:
        fcntl.flock(counter, fcntl.LOCK_EX)
        counter.seek(0)
        turn = int(counter.read() or 0) + 1
        while not _is_free(_PORTS[turn % len(_PORTS)]):
            turn += 1
        counter.truncate(0)
        counter.write(str(turn))
    return _PORTS[turn % len(_PORTS)]


def _is_free(port):
    for kind in (socket.SOCK_STREAM, socket.SOCK_DGRAM):
        with socket.socket(socket.AF_INET, kind) as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                return False
    return True
