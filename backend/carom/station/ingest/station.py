"""The running station, without its HTTP side: the store, the link and what joins them."""

import logging
import threading

from carom.store.sqlite_file import LOW_DISK
from carom.store.store import Store
from carom_onboard.vehicle.mocap.capture import CaptureSystem

from ..access.control import Control
from ..access.keyring import Keyring
from ..access.logins import Logins
from ..scratch import clear_abandoned
from .dispatch import Dispatcher
from .feed import Feed
from .pose_relay import PoseRelay
from .recorder import Recorder
from .server import LinkServer
from .vehicles import Roster, Vehicle, VehicleStatus

_CHORE_PERIOD = 0.05  # s
_log = logging.getLogger("carom.station")


class Station:
    """With a `keyring` it is secured: clients need tokens, and vehicles keys."""

    def __init__(
        self, store: Store, keyring: Keyring | None = None, mocap: CaptureSystem | None = None
    ) -> None:
        self.store = store
        self.feed, self.roster = Feed(), Roster()
        self.logins = Logins(store.tokens, required=keyring is not None)
        self.control = Control(self.logins)
        self.dispatcher = Dispatcher(store.commands, self.feed)
        self.recorder = Recorder(store, self.feed)
        self.link = LinkServer(self.roster, self.dispatcher, self.recorder, self.feed, keyring)
        self._relay = None if mocap is None else PoseRelay(mocap, self.link.relay)
        self._disk_alarm: str | None = None
        self._stopping = threading.Event()
        self._chores = threading.Thread(target=self._do_chores, name="chores", daemon=True)

    def start(self) -> None:
        """Call `link.bind` first."""
        self.store.flights.sweep()
        clear_abandoned()
        self.recorder.start()
        self.link.start()
        if self._relay is not None:
            self._relay.start()
        self._chores.start()

    def stop(self) -> None:
        if self._relay is not None:
            self._relay.stop()
        self.link.stop()
        if self._chores.is_alive():
            self._stopping.set()
            self._chores.join()
            self.recorder.stop()
            self.dispatcher.save()

    def alarms(self) -> dict[str, str]:
        found = {
            "store": self.recorder.problem or self.dispatcher.problem,
            "disk": self._disk_alarm,
            "motion_capture": self._relay.fault if self._relay else None,
        }
        return {name: text for name, text in found.items() if text}

    def vehicles(self) -> list[Vehicle]:
        return [peer.detail(self.control.holder(peer.hello.name)) for peer in self.roster.all()]

    def statuses(self) -> list[VehicleStatus]:
        return [peer.summary(self.control.holder(peer.hello.name)) for peer in self.roster.all()]

    def forget(self, name: str) -> None:
        self.roster.forget(name)
        self.dispatcher.abandon(name, "the vehicle was removed")

    def _do_chores(self) -> None:
        turn = 0
        while not self._stopping.wait(_CHORE_PERIOD * (20 if self.dispatcher.problem else 1)):
            try:
                self.dispatcher.save()
                if turn % 20 == 0 or self.dispatcher.problem:
                    self._each_second()
            except Exception:
                _log.exception("the station's upkeep failed, and carries on")
            turn += 1

    def _each_second(self) -> None:
        self.logins.refresh()
        for peer in self.roster.all():
            if peer.status is not None and peer.status.condition.armed:
                self.control.keep(peer.hello.name)
        if self.store.database.file is not None:
            free = self.store.database.file.free()
            low = f"the station's disk has only {free / 1e6:.0f} MB free"
            self._disk_alarm = low if free < LOW_DISK else None
