"""The simulated vehicles of `carom demo`, each a `carom sim` that ends when the demo does."""

import json
import re
import subprocess
import sys
import threading
import time
from itertools import count
from pathlib import Path

from carom.store.errors import ConflictError, NotFoundError
from carom.store.text import storable
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.world import World
from carom_onboard.runtime.plugins import loaded_code
from carom_sim.realism import Realism

from ..ingest.station import Station
from ..ingest.vehicles import Peer

MOST_SIMULATED = 12
_LONGEST_START = 120.0  # s
_LONGEST_STOP = 10.0  # s


class Fleet:
    def __init__(
        self, station: Station, folder: Path, realism: Realism, positioning: str = "mocap"
    ) -> None:
        self._station, self._folder, self._realism = station, folder, realism
        self._positioning = positioning
        self._lock = threading.Lock()
        self._processes: dict[str, subprocess.Popen[bytes]] = {}

    def names(self) -> list[str]:
        return sorted(self._processes)

    def add(
        self,
        airframe: Airframe,
        world: World,
        name: str | None,
        seed: int = 0,
        speed: float = 1.0,
        positioning: str | None = None,
    ) -> str:
        with self._lock:
            if len(self._processes) >= MOST_SIMULATED:
                raise ConflictError(f"the demo runs at most {MOST_SIMULATED} vehicles; remove one")
            if name is not None and self._is_taken(name):
                raise ConflictError(f"name: there is a vehicle '{name}' already")
            name = name or self.free_name(airframe.name)
            folder = self._folder / name
            folder.mkdir(parents=True, exist_ok=True)
            (folder / "airframe.json").write_text(json.dumps(airframe.document()))
            (folder / "world.json").write_text(world.model_dump_json(exclude_none=True), "utf-8")
            (folder / "realism.json").write_text(self._realism.model_dump_json())
            options = {
                "realism": folder / "realism.json",
                "positioning": positioning or self._positioning,
                "airframe": folder / "airframe.json",
                "world": folder / "world.json",
                "name": name,
                "station": f"tcp://127.0.0.1:{self._station.link.port}",
                "spool": folder,
                "spool-limit": 50,
                "seed": seed,
                "speed": speed,
            }
            command = [sys.executable, "-P", "-m", "carom", "sim", "--tethered"]
            command += [f"--{option}={value}" for option, value in options.items()]
            command += [f"--plugin={code.name}" for code in loaded_code()]
            self._processes[name] = subprocess.Popen(
                command, stdin=subprocess.PIPE, start_new_session=True
            )
        return name

    def free_name(self, wish: str) -> str:
        stem = re.sub(r"[^a-z0-9]+", "-", wish.lower()).strip("-")[:50] or "vehicle"
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        return next(name for name in names if not self._is_taken(name))

    def await_ready(self, name: str) -> Peer:
        """Waits until it has connected and knows where it is."""
        process, deadline = self._processes.get(name), time.monotonic() + _LONGEST_START
        while process is not None and process.poll() is None and time.monotonic() < deadline:
            peer = self._station.roster.find(name)
            if peer is not None and peer.status and peer.status.condition.position:
                return peer
            time.sleep(0.05)
        if name in self._processes:
            self.remove(name)
        raise ConflictError(f"the vehicle '{name}' did not start; the demo's terminal says why")

    def remove(self, name: str) -> None:
        if (process := self._processes.get(name)) is None:
            raise NotFoundError(f"the demo has no vehicle '{storable(name)}'")
        _stop([process])
        self._station.forget(name)
        self._processes.pop(name, None)

    def stop(self) -> None:
        _stop(list(self._processes.values()))

    def _is_taken(self, name: str) -> bool:
        return name in self._processes or self._station.roster.find(name) is not None


def _stop(processes: list[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        assert process.stdin is not None
        process.stdin.close()
    for process in processes:
        try:
            process.wait(_LONGEST_STOP)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
