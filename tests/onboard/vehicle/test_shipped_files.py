"""The lean install, the service unit and the examples agree with the agent."""

import ast
import re
import runpy
import shlex
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import typer

from carom_onboard.runtime.cli.agent import command
from carom_onboard.vehicle.poses import Pose
from support.bench_vehicle import BenchVehicle

ROOT = Path(__file__).parents[3]


def dependencies(folder):
    return set(tomllib.loads((folder / "pyproject.toml").read_text())["project"]["dependencies"])


def test_the_lean_install_lists_exactly_what_the_agent_imports():
    imported = set()
    for source in (ROOT / "onboard/carom_onboard").rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    providers = packages_distributions()
    needed = {
        providers[name][0].lower()
        for name in imported - sys.stdlib_module_names - {"carom_onboard"}
    }
    lean = dependencies(ROOT / "onboard")
    project = tomllib.loads((ROOT / "onboard/pyproject.toml").read_text())["project"]
    listed = lean.union(*project["optional-dependencies"].values())
    needed -= {"pydantic_core"}  # pydantic pins its own
    assert {re.match(r"[\w-]+", line)[0] for line in listed} == needed
    assert lean <= dependencies(ROOT)


def test_the_service_unit_gives_options_that_the_agent_has_and_only_observes():
    unit = (ROOT / "onboard/carom-agent.service").read_text().replace("\\\n", " ")
    _, *arguments = shlex.split(re.search(r"^ExecStart=(.*)", unit, re.MULTILINE)[1])
    app = typer.Typer()
    app.command()(command)
    assert typer.main.get_command(app).make_context("carom-agent", arguments).params["observe"]


def test_the_example_airframe_flies():
    bench = BenchVehicle(ROOT / "examples/airframes/lab-quad.toml").take_off()
    assert bench.truth.position[2] == pytest.approx(0.7, abs=0.05)


def test_the_ros_publisher_writes_what_the_agent_reads(monkeypatch):
    for module in ("rclpy", "rclpy.qos", "rclpy.utilities", "geometry_msgs", "geometry_msgs.msg"):
        monkeypatch.setitem(sys.modules, module, Mock())
    encode = runpy.run_path(str(ROOT / "examples/ros2/pose_publisher.py"))["encode"]
    pose = SimpleNamespace(
        position=SimpleNamespace(x=1, y=2, z=3), orientation=SimpleNamespace(x=0, y=0, z=0.6, w=0.8)
    )
    stamp = SimpleNamespace(sec=100, nanosec=500_000_000)
    message = SimpleNamespace(pose=pose, header=SimpleNamespace(stamp=stamp))
    read = Pose.model_validate_json(encode(message, 0.008))
    assert (read.position, read.attitude) == ((1, 2, 3), (0.8, 0, 0, 0.6))
    assert (read.t, read.age) == (100.5, 0.008)
