"""Predict a mission's path, impacts, stiffness modes and peak forces, without flying it."""

from typing import Annotated

from typer import Argument

from carom.analysis.prediction import MissionPlan, plan_mission
from carom.examples import load_mission, load_world
from carom.store.known_map import with_known_map
from carom.store.store import Store
from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.prediction import PredictedImpact
from carom_onboard.planning.situation import describe_point
from carom_onboard.runtime.cli.plugin_option import Plugins

from ..options import AirframeName, Data, Db, Json, WorldName
from ..output import print_json, print_table


def command(
    mission: Annotated[str, Argument(help="A built-in mission, or a file.")],
    airframe: AirframeName = "xplorer",
    world: WorldName = "empty",
    plugin: Plugins = None,
    data: Data = None,
    db: Db = None,
    as_json: Json = False,
) -> None:
    """Predict a mission's path, impacts, stiffness modes and peak forces, without flying it.

    The world gives only the start. Like the vehicle, the plan knows just the mission's obstacles.
    """
    steps, vehicle, start = load_mission(mission), load_airframe(airframe), load_world(world).start
    if steps.map_from is not None:
        with Store(data, db, create=False) as store:
            steps = with_known_map(steps, store.flights)
    plan = plan_mission(steps, vehicle, start)
    print_json(plan.model_dump(mode="json")) if as_json else _print(plan)


def _print(plan: MissionPlan) -> None:
    numbered = list(enumerate(plan.steps, 1))
    total = "" if plan.duration is None else f": {plan.duration:.1f} s"
    if plan.duration is None and plan.estimate is not None:
        total = f": about {plan.estimate:.0f} s, of a battery's {plan.battery_time:.0f} s"
    print_table(
        ("Step", "Type", "Seconds", "Ends at", "Why"),
        (
            (
                str(number),
                step.type,
                f"about {step.estimate:.0f}" if step.estimate else _figure(step.duration),
                describe_point(step.path[-1]) if step.path else "",
                step.reason,
            )
            for number, step in numbered
        ),
        f"{plan.airframe}, from {describe_point(plan.start)}{total}",
    )
    if impacts := [(str(n), *_cells(one)) for n, step in numbered for one in step.impacts]:
        print()
        heads = ("Step", "At (s)", "Obstacle", "Position", "In (m/s)", "Out (m/s)", "Mode")
        print_table((*heads, "Peak (N)"), impacts, "Impacts")
    for warning in plan.warnings:
        print(f"Warning: {warning}")


def _cells(impact: PredictedImpact) -> tuple[str, ...]:
    return (
        _figure(impact.t),
        impact.obstacle or "",
        describe_point(impact.position),
        _figure(impact.speed),
        _figure(impact.rebound),
        impact.mode or "",
        _figure(impact.peak_force, 0),
    )


def _figure(value: float | None, decimals: int = 2) -> str:
    return "?" if value is None else f"{value:.{decimals}f}"
