"""Runs the station and its vehicles for a benchmark, as a user would: each its own process."""

import json
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from http.client import HTTPConnection
from pathlib import Path
from typing import Any, TypeVar

import psutil

from carom.examples import load_mission, load_world
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.recording import Block, FlightHeader
from carom_onboard.model.schema import parse
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import fly

Found = TypeVar("Found")


@dataclass(frozen=True, slots=True)
class BenchStation:
    process: subprocess.Popen[bytes]
    port: int
    link: str

    def fetch(self, path: str, body: bytes | None = None) -> bytes:
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        try:
            method = "GET" if body is None else "POST"
            connection.request(method, path, body, {"Content-Type": "application/json"})
            response = connection.getresponse()
            if response.status >= 400:
                raise InputError(f"the station answered {path} with {response.read().decode()}")
            return response.read()
        finally:
            connection.close()

    def ask(self, path: str, body: object = None) -> Any:
        content = None if body is None else json.dumps(body).encode()
        return json.loads(self.fetch(f"/api/v1{path}", content))

    def vehicle(self) -> Any:
        """Its first, once that has connected."""
        return until(lambda: [each for each in self.ask("/vehicles") if each["position"]])[0]


def until(condition: Callable[[], Found], patience: float = 120.0) -> Found:
    deadline = time.monotonic() + patience
    while True:
        try:
            if found := condition():
                return found
        except ConnectionError:
            pass
        if time.monotonic() > deadline:
            raise InputError("the benchmark's station or vehicle did not start")
        time.sleep(0.02)


@contextmanager
def carom(*arguments: object) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-m", "carom", *map(str, arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.terminate()
        process.wait()


@contextmanager
def station(data: Path, *command: object) -> Iterator[BenchStation]:
    with socket.create_server(("127.0.0.1", 0)) as a, socket.create_server(("127.0.0.1", 0)) as b:
        port, link_port = a.getsockname()[1], b.getsockname()[1]
    # The URL is spelt out, so that CAROM_DB can't point a benchmark at the user's flights.
    data.mkdir(exist_ok=True)
    store = ("--data", data, "--db", f"sqlite:///{data / 'carom.db'}")
    with carom(*command or ["serve"], "--port", port, "--link-port", link_port, *store) as process:
        running = BenchStation(process, port, f"tcp://127.0.0.1:{link_port}")
        until(lambda: running.ask("/health"))
        yield running


def cpu_seconds(pid: int) -> float:
    """Of a process and all that it has started."""
    process = psutil.Process(pid)
    return float(sum(sum(each.cpu_times()[:4]) for each in (process, *process.children(True))))


def box_among(obstacles: int) -> tuple[World, Mission]:
    """The world `box` and the mission `map-box`, with known poles to make up that many."""
    poles = [
        {"type": "cylinder", "center": [n / 2 - 1, 2.4 * (-1) ** n], "radius": 0.1}
        for n in range(obstacles - 1)
    ]
    world, mission = load_world("box").model_dump(), load_mission("map-box").model_dump()
    return (
        parse(World, world | {"obstacles": [*world["obstacles"], *poles]}, "the world"),
        parse(Mission, mission | {"obstacles": poles}, "the mission"),
    )


@cache
def exploration(quick: bool) -> tuple[FlightHeader, Block]:
    """A simulated flight round the box: real channels, with their real noise and contacts."""
    parts = load_airframe("xplorer"), load_world("box"), load_mission("map-box")
    recording = fly(*parts, time_limit=2 if quick else 300)
    return recording.header, Block.joined(recording.blocks)
