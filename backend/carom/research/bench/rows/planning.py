"""Checking and planning among many obstacles, at a usual size and at the limits."""

from collections.abc import Callable, Iterator
from math import cos, sin, tau
from random import Random
from time import process_time
from typing import Any

from carom.analysis.prediction import plan_mission
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.world import World
from carom_onboard.steps.mission import Mission
from carom_sim.lockstep import Simulation

from ..row import Bench, Benchmark, Row

_SPACING = 3.0  # m between the obstacles of the forest
_TAKEOFF = {"type": "takeoff", "height": 1}


def _forest(count: int) -> list[dict[str, Any]]:
    """Poles and boxes in turn, scattered about a grid that leaves the line y = 0 free."""
    chance, side = Random(0), round(count**0.5)
    shapes: list[dict[str, Any]] = [
        {"type": "cylinder", "radius": 0.2},
        {"type": "box", "size": [0.5, 0.3]},
    ]
    return [
        shapes[n % 2]
        | {"center": [_SPACING * (k + 0.5) + chance.uniform(-0.7, 0.7) for k in divmod(n, side)]}
        for n in range(count)
    ]


def _planning(obstacles: int, steps: list[dict[str, Any]]) -> Callable[[], object]:
    fields = {"obstacles": _forest(obstacles), "steps": [_TAKEOFF, *steps]}
    return lambda: plan_mission(Mission.model_validate(fields), load_airframe("xplorer"))


def _start_beside_prism(corners: int) -> Callable[[], object]:
    turns = [(tau * n / corners, 3 + 0.1 * (n % 2)) for n in range(corners)]
    prism = {"type": "prism", "points": [[5 + r * cos(a), r * sin(a)] for a, r in turns]}
    world = World.model_validate({"obstacles": [prism]})
    return lambda: Simulation(load_airframe("xplorer"), world).wait(0.1)


def _cases(size: int) -> Iterator[tuple[str, float, Callable[[], object]]]:
    far = _SPACING * round(size**0.5 / 2)
    gotos = [{"type": "goto", "position": [n % 50, 0, 1]} for n in range(round(2.5 * size) - 1)]
    path = {"type": "follow_path", "speed": 1, "points": [[0, 0, 1], [far, far, 1]]}
    among = f"among {size:,} obstacles"
    yield f"Checking {len(gotos) + 1:,} steps {among}", 5, _planning(size, gotos)
    yield f"Planning a `follow_path` of {1.41 * far:.0f} m {among}", 1, _planning(size, [path])
    yield (
        f"Planning a `navigate` of {1.41 * far:.0f} m {among}",
        1,
        _planning(size, [{"type": "navigate", "goal": [far, far, 1]}]),
    )
    yield f"Starting a flight beside a prism of {size:,} corners", 2, _start_beside_prism(size)


def _run(bench: Bench) -> Iterator[Row]:
    for size in (16,) if bench.quick else (196, 2000):
        for what, target, work in _cases(size):
            begun = process_time()
            work()
            seconds = process_time() - begun
            yield Row(
                what,
                "",
                f"{target} s of CPU",
                f"{seconds:.2f} s",
                seconds <= target,
                {"s": seconds},
            )


BENCHMARKS = (Benchmark("planning", _run),)
