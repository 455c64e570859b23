"""A pseudo-terminal, which the agent opens as it would a serial port."""

import os
import sys
from pathlib import Path

from carom_onboard.model.errors import InputError
from carom_onboard.vehicle.transports import ByteStream, Transport, open_transport


class PseudoTerminal(ByteStream):
    def __init__(self, link: Path) -> None:
        super().__init__()
        if sys.platform == "win32":
            raise InputError("Windows has no pseudo-terminals; use udp:HOST:PORT")
        import tty

        # Holding the far end open keeps the terminal alive while agents come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self._link = link
        if link.is_symlink() and (not link.exists() or link.resolve() == self._device):
            link.unlink()  # left behind by a simulator that was killed
        link.symlink_to(self._device)

    @property
    def _device(self) -> Path:
        return Path(os.ttyname(self._far))

    def _open(self) -> int:
        return self._near

    def _release(self) -> None:
        """There is nothing to open again."""

    def close(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self._near)
        os.close(self._far)


def open_vehicle_end(url: str, option: str) -> Transport:
    """`pty:PATH` makes a pseudo-terminal, and links PATH to it."""
    if not url.startswith("pty:"):
        return open_transport(url, option, vehicle_end=True)
    try:
        return PseudoTerminal(Path(url.removeprefix("pty:")).expanduser())
    except OSError as error:
        raise InputError(f"{option} {url}: {error.strerror}") from None
