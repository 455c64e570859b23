"""How long `kill`, `abort` and `land` take, and the loop's longest gap, under large requests."""

import json
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from carom_onboard.model.errors import InputError

from ..processes import BenchStation, carom, station, until
from ..row import Bench, Benchmark, Row

_COMMANDS = "/vehicles/sim/commands"


def _loads(running: BenchStation, flight_id: str, missions: int) -> dict[str, tuple[str, Any]]:
    def poles(y: float) -> list[dict[str, Any]]:
        return [{"type": "cylinder", "center": [9 + n, y], "radius": 0.1} for n in range(2000)]

    steps = [{"type": "goto", "position": [-(n % 2), 0, 1]} for n in range(5000)]
    path = {
        "type": "follow_path",
        "speed": 1,
        "points": [[-n / 999, n % 7 / 7, 1] for n in range(9999)],
    }
    for _ in range(missions):
        mission_id = running.ask("/missions", {"steps": steps, "obstacles": poles(-9)})["id"]
    series = "position.x,position.y,position.z,force.x,force.y,force.z,accel.x,accel.y,accel.z"
    return {
        "arena": (_COMMANDS, {"type": "set_arena", "obstacles": poles(9)}),
        "steps": (
            _COMMANDS,
            {"type": "run_mission", "mission": {"steps": steps, "obstacles": poles(-9)}},
        ),
        "points": (_COMMANDS, {"type": "run_mission", "mission": {"steps": [path] * 2}}),
        "missions": ("/missions", None),
        "mission": (f"/missions/{mission_id}", None),
        "commands": ("/commands", None),
        "mistakes": ("/missions", {"steps": [1] * 600_000}),
        "series": (f"/flights/{flight_id}/series?channels={series}&points=500000", None),
    }


def _send(running: BenchStation, path: str, body: bytes | None) -> None:
    with suppress(InputError):
        running.fetch(f"/api/v1{path}", body)


def _await_receipt(running: BenchStation, kind: str) -> float:
    """Seconds from the request until the agent's word that it has acted reaches the station."""
    begun = time.time()
    command = running.ask(_COMMANDS, {"type": kind, "expires_in": 60})["id"]
    record = until(
        lambda: [r for r in [running.ask(f"/commands/{command}")] if r["state"] != "sent"]
    )
    return float(record[0]["updated_at"] - begun)


def _watch_gaps(running: BenchStation, gaps: list[float], over: threading.Event) -> None:
    """The agent reports the longest of each second."""
    while not over.wait(0.3):
        gaps.append(1000 * running.vehicle()["loop"]["gap"])


def _run(bench: Bench) -> Iterator[Row]:
    delays: dict[str, float] = {}
    gaps: list[float] = []
    with (
        station(bench.folder / "data") as running,
        carom(
            "sim", "--world", "empty", "--station", running.link, "--spool", bench.folder / "spool"
        ),
    ):
        running.vehicle()
        running.ask(_COMMANDS, {"type": "takeoff", "expires_in": 60})
        flight_id = until(lambda: running.vehicle()["flight_id"])
        time.sleep(1 if bench.quick else 60)
        loads = _loads(running, flight_id, 1 if bench.quick else 20)
        over = threading.Event()
        watcher = threading.Thread(target=_watch_gaps, args=(running, gaps, over), daemon=True)
        watcher.start()
        for name, (path, body) in list(loads.items())[: 1 if bench.quick else None]:
            # Encoded beforehand, or the clients would hold up the one that times the stop.
            request = (path, None if body is None else json.dumps(body).encode())
            for kind, head_start in (("abort", 0.05), ("abort", 0.4), ("land", 0.2), ("kill", 0.1)):
                if not running.vehicle()["airborne"] or running.vehicle()["step"]:
                    running.ask(_COMMANDS, {"type": "takeoff", "expires_in": 60})
                    time.sleep(0.3 if bench.quick else 2)
                clients = [
                    threading.Thread(target=_send, args=(running, *request)) for _ in range(3)
                ]
                for client in clients:
                    client.start()
                time.sleep(head_start)
                delays[name] = max(delays.get(name, 0.0), 1000 * _await_receipt(running, kind))
                for client in clients:
                    client.join()
                time.sleep(0.4 if bench.quick else 1.8)
        over.set()
        watcher.join()
    worst, gap = max(delays, key=delays.__getitem__), max(gaps)
    yield Row(
        "`kill`, `abort` or `land` to its receipt, behind three of the largest requests",
        "",
        "100 ms",
        f"{delays[worst]:.0f} ms ({worst})",
        delays[worst] <= 100,
        delays,
    )
    yield Row(
        "The longest gap between ticks meanwhile",
        "",
        "20 ms",
        f"{gap:.0f} ms",
        gap <= 20,
        {"ms": gap},
    )


BENCHMARKS = (Benchmark("stopping", _run),)
