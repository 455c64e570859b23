"""Reads motion capture at the station, for vehicles that can't reach the system themselves."""

import logging
import threading
from collections.abc import Callable

from carom_onboard.vehicle.mocap.capture import Capture, CaptureSystem

_POLL = 0.001  # s
_log = logging.getLogger("carom.station")


class PoseRelay:
    def __init__(self, system: CaptureSystem, send: Callable[[Capture], None]) -> None:
        self._system, self._send = system, send
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="poses", daemon=True)

    @property
    def fault(self) -> str | None:
        return self._system.fault

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join()
        self._system.close()

    def _run(self) -> None:
        while not self._stopping.wait(_POLL):
            try:
                for capture in self._system.captures():
                    self._send(capture)
            except Exception:  # vehicles fly on these poses, so the next frame must get through
                _log.exception("relaying a pose failed, and the relay carries on")
