"""One operator commands a vehicle at a time. The first to command it takes control."""

import threading

from carom.store.errors import ConflictError
from carom_onboard.runtime.link.clock import steady_time

from .logins import Logins

IDLE_RELEASE = 300.0  # s after which a disarmed vehicle is free again


class Control:
    def __init__(self, logins: Logins) -> None:
        self._logins = logins
        self._lock = threading.Lock()
        self._holders: dict[str, tuple[str, float]] = {}  # the operator, and when last active

    def holder(self, vehicle: str) -> str | None:
        operator, active_at = self._holders.get(vehicle, (None, 0.0))
        current = steady_time() - active_at < IDLE_RELEASE
        return operator if current and operator in self._logins.operators() else None

    def take(self, vehicle: str, operator: str, *, force: bool = False) -> None:
        with self._lock:
            if not force:
                self._require_free(vehicle, operator)
            if self._logins.required:
                self._holders[vehicle] = (operator, steady_time())

    def keep(self, vehicle: str) -> None:
        """Control does not lapse during a flight."""
        with self._lock:
            if (operator := self.holder(vehicle)) is not None:
                self._holders[vehicle] = (operator, steady_time())

    def release(self, vehicle: str, operator: str) -> None:
        with self._lock:
            self._require_free(vehicle, operator)
            self._holders.pop(vehicle, None)

    def _require_free(self, vehicle: str, operator: str) -> None:
        if (holder := self.holder(vehicle)) not in (None, operator):
            raise ConflictError(f"{holder} is in control of '{vehicle}'; take over first, or kill")
