"""The share of a core that the whole of `carom agent` takes, on MAVLink, while it maps."""

import socket
import time
from collections.abc import Iterator

from carom_onboard.model.errors import InputError

from ..processes import BenchStation, box_among, carom, cpu_seconds, station, until
from ..row import Bench, Benchmark, Row

_TARGET = 0.15


def _command(running: BenchStation, kind: str, **fields: object) -> str:
    """Its state, once the vehicle has judged it."""
    sent = running.ask("/vehicles/vehicle/commands", {"type": kind, "expires_in": 60, **fields})
    path = f"/commands/{sent['id']}"
    return str(until(lambda: {running.ask(path)["state"]} - {"sent"}).pop())


def _share(bench: Bench, obstacles: int) -> float:
    """CPU seconds, with its helper processes', for each second of exploring."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        link = ("--mavlink", f"udp:127.0.0.1:{probe.getsockname()[1]}")
    folder, mission = bench.folder / str(obstacles), box_among(obstacles)[1]
    with (
        station(folder) as running,
        carom("physics", *link, "--patience", 600, "--parameter", "COM_DISARM_PRFLT=-1"),
        carom(
            "agent", "--airframe", "xplorer", *link, "--station", running.link, "--spool", folder
        ) as agent,
    ):
        running.vehicle()
        flown = mission.model_dump(mode="json", exclude_none=True)
        _command(running, "set_arena", fence=flown["fence"])
        until(lambda: not running.vehicle()["preflight"] and _command(running, "arm") != "rejected")
        until(lambda: running.vehicle()["armed"])
        if _command(running, "run_mission", mission=flown) != "accepted":
            raise InputError("the benchmark's vehicle refused its mission")
        until(lambda: running.vehicle()["step"] == ("takeoff" if bench.quick else "explore"))

        def flown_seconds() -> float:
            flight = running.vehicle()["flight_id"]
            running.ask(f"/flights/{flight}/events")  # which waits for the commit
            return float(running.ask("/flights")[0]["duration"])

        start, used = flown_seconds(), cpu_seconds(agent.pid)
        time.sleep(1 if bench.quick else 20)
        return (cpu_seconds(agent.pid) - used) / (flown_seconds() - start)


def _run(bench: Bench) -> Iterator[Row]:
    shares = [_share(bench, obstacles) for obstacles in (1, 10)[: 1 if bench.quick else 2]]
    yield Row(
        "`carom agent` on MAVLink while it maps, among 1 obstacle and among 10",
        "",
        f"{_TARGET:.0%} of a core",
        "; ".join(f"{share:.1%}" for share in shares),
        max(shares) <= _TARGET,
        dict(zip(("share", "tenfold_share"), shares, strict=False)),
    )


BENCHMARKS = (Benchmark("agent", _run),)
