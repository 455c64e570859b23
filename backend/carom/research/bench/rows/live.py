"""The live path: the loop's deadlines, a sample's way to a client, the demo's start, and memory."""

import json
import multiprocessing
import time
from collections.abc import Iterator
from multiprocessing.synchronize import Event as Signal
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil
from websockets.sync.client import connect

from carom_onboard.agent.agent import Agent
from carom_onboard.model.airframes.airframe import Airframe
from carom_onboard.model.errors import InputError
from carom_onboard.model.port import TICK
from carom_onboard.model.recording import Block, FlightHeader
from carom_onboard.model.vectors import LEVEL, ZERO
from carom_onboard.runtime.link.link import Link, Opening, Snapshot
from carom_onboard.runtime.link.settings import LinkSettings
from carom_onboard.runtime.link.wire import LoopHealth
from carom_onboard.runtime.pacer import Pacer

from ..processes import BenchStation, carom, exploration, station, until
from ..row import Bench, Benchmark, Row


def _fly(running: BenchStation, *steps: dict[str, Any]) -> None:
    path = f"/vehicles/{running.vehicle()['name']}/commands"
    parameters = {"on_station_lost": "continue"}
    running.ask(path, {"type": "set_parameters", "parameters": parameters, "expires_in": 60})
    mission = {"steps": [{"type": "takeoff", "height": 0.7}, *steps]}
    running.ask(path, {"type": "run_mission", "mission": mission, "expires_in": 60})
    until(lambda: running.vehicle()["armed"])


def _loop(bench: Bench) -> Iterator[Row]:
    seconds = 1.5 if bench.quick else 60.0
    with (
        station(bench.folder / "data") as running,
        carom("sim", "--station", running.link, "--spool", bench.folder / "spool"),
    ):
        _fly(running, {"type": "explore", "heading_deg": 0}, {"type": "hold", "seconds": 600})
        first, empty = running.vehicle()["loop"], Pacer()
        end = time.monotonic() + seconds
        while empty.wait(TICK) < end:
            pass
        last = running.vehicle()["loop"]
    ours = 100 * (last["missed"] - first["missed"]) / (seconds / TICK)
    peer = 100 * empty.missed / (seconds / TICK)
    yield Row(
        f"The live 500 Hz loop for {seconds:.0f} s, exploring, with physics, link and spool",
        f"an empty loop at the same time missed {peer:.2f}%",
        "missed deadlines within 0.1 points of it",
        f"{ours:.2f}% missed",
        None if bench.quick else ours <= peer + 0.1,
        {"missed_percent": ours, "empty_missed_percent": peer},
    )


def _feed_links(
    station: str, folder: Path, header: FlightHeader, block: Block, count: int, stop: Signal
) -> None:
    """Hands the same samples to that many of the agent's links, each at the moment it is due."""
    rows = [tuple(row) for row in block.values.T.tolist()]
    status = Agent(Airframe.model_validate(header.airframe)).status()
    links = [Link(LinkSettings(f"v{n}", station, folder / f"v{n}"), header) for n in range(count)]
    for link in links:
        link.outgoing.append(Snapshot(status, ZERO, LEVEL, LoopHealth()))
    until(lambda: all(link.connected for link in links))
    start, tick = time.time(), 0
    for link in links:
        link.outgoing.append(Opening(start))
    while not stop.is_set():
        time.sleep(max(start + tick * TICK - time.time(), 0))
        for link in links:
            link.outgoing.append((tick * TICK, *rows[tick % len(rows)]))
        tick += 1
    for link in links:
        link.close(0)


def _latency(bench: Bench) -> Iterator[Row]:
    count, seconds = (2, 1.0) if bench.quick else (10, 30.0)
    context, arrivals = multiprocessing.get_context("spawn"), list[tuple[float, list[float]]]()
    with station(bench.folder / "data") as running:
        stop = context.Event()
        arguments = (running.link, bench.folder, *exploration(bench.quick), count, stop)
        vehicles = context.Process(target=_feed_links, args=arguments, daemon=True)
        with connect(f"ws://127.0.0.1:{running.port}/api/v1/live", proxy=None) as socket:
            vehicles.start()
            while not arrivals or arrivals[-1][1][-1] < seconds:
                if (frame := json.loads(socket.recv(120)))["type"] == "samples":
                    arrivals.append((time.time(), frame["t"]))
        start = running.ask("/flights")[0]["started_at"]
        stop.set()
        vehicles.join()
    delays = 1000 * np.concatenate([at - start - np.array(t) for at, t in arrivals])
    middle, worst = (float(value) for value in np.percentile(delays, [50, 99]))
    yield Row(
        f"From a tick to a WebSocket client, {count} vehicles",
        "not run: Skybrush batches at 200 ms, Open MCT at 1 s",
        "99th percentile 50 ms",
        f"{worst:.0f} ms; median {middle:.0f} ms",
        None if bench.quick else worst <= 50,
        {"p99_ms": worst, "median_ms": middle},
    )


def _demo(bench: Bench) -> Iterator[Row]:
    times = []
    for run in range(1 if bench.quick else 3):
        start = time.perf_counter()
        with station(bench.folder / f"data-{run}", "demo", "--no-browser") as running:
            running.fetch("/")
            running.vehicle()
            times.append(time.perf_counter() - start)
    seconds, what = median(times), "`carom demo` to its page served and its vehicle live"
    yield Row(what, "", "5 s", f"{seconds:.1f} s", seconds <= 5, {"s": seconds})


def _memory(bench: Bench) -> Iterator[Row]:
    hour, file = 6.0 if bench.quick else 3600.0, bench.folder / "airframe.json"
    airframe = dict(exploration(True)[0].airframe or {})
    file.write_text(json.dumps(airframe | {"battery": {"hover_time": 10 * 3600}}))
    options = ("--airframe", file, "--speed", 30, "--spool", bench.folder, "--spool-limit", 2000)
    with (
        station(bench.folder / "data") as running,
        carom("sim", "--station", running.link, *options) as sim,
    ):
        _fly(running, {"type": "explore", "heading_deg": 0}, {"type": "hold", "seconds": 2 * hour})
        processes = [psutil.Process(process.pid) for process in (running.process, sim)]
        sizes = []
        for moment in (hour / 6, hour):
            while (flight := until(lambda: running.ask("/flights"))[0])["duration"] < moment:
                if flight["outcome"] != "flying":
                    raise InputError(f"the benchmark's flight ended early: {flight['outcome']}")
                time.sleep(hour / 3600)
            sizes.append([process.memory_info().rss / 1e6 for process in processes])
    for name, (early, late) in zip(("Station", "Agent"), zip(*sizes, strict=True), strict=True):
        measured, values = (
            f"{early:.0f} MB at 10 min, {late:.0f} MB at 60",
            {"growth_mb": late - early},
        )
        met = None if bench.quick else late < 1.05 * early
        yield Row(
            f"{name} memory over a simulated hour", "", "flat: within 5%", measured, met, values
        )


BENCHMARKS = (
    Benchmark("loop", _loop),
    Benchmark("latency", _latency),
    Benchmark("demo", _demo),
    Benchmark("memory", _memory),
)
