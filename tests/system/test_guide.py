"""Runs the guide's commands as they stand, in an empty folder. Only the ports are changed."""

import os
import re
import shlex
from pathlib import Path

import httpx
import pytest

from support.commands import carom, wait_until
from support.ports import free_port
from support.stations import Process

GUIDE = Path(__file__).parents[2] / "docs" / "guide.md"


def guide_commands():
    script = "".join(re.findall(r"```sh\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.S))
    for port in ("14540", "1510"):
        script = script.replace(f":{port}", f":{free_port()}")
    return [shlex.split(line) for line in script.replace("\\\n", "").splitlines()]


def advised_parameters(port):
    try:
        url = f"http://127.0.0.1:{port}/api/v1/vehicles/lab-1/setup"
        checks = httpx.get(url, trust_env=False, timeout=60).json().get("checks", [])
    except httpx.TransportError:
        return []
    sees_poses = any(check["subject"] == "pose" for check in checks)
    return [check["subject"] for check in checks if sees_poses and check["advised"] is not None]


@pytest.mark.timeout(900)
def test_the_guides_commands_work(tmp_path):
    port, link, running, printed = free_port(), free_port(), [], {}
    ports = {
        "serve": ["--port", port, "--link-port", link],
        "agent": ["--station", f"tcp://127.0.0.1:{link}"],
    }
    place = {"cwd": tmp_path, "env": os.environ | {"CAROM_DATA": str(tmp_path / "data")}}
    try:
        for program, name, *rest in guide_commands():
            assert program == "carom"
            if rest[-1] != "&":
                printed[name] = carom(name, *rest, **place).stdout
                continue
            options = [*rest[:-1], *ports.get(name, ())]
            running.append(Process(tmp_path / f"{name}.log", name, *options, **place))
            if name == "agent":
                advice = wait_until(lambda: advised_parameters(port), "the checks")
                assert advice == ["COM_OBL_RC_ACT"]
                assert [process.stop() for process in reversed(running)] == [0, 0, 0]
    finally:
        for process in running:
            process.kill()
    assert len(running) == 3
    assert "Not shown" not in printed["calibrate"]
    assert "closed" in printed["fly"]
    written = {path.name for path in tmp_path.iterdir()}
    assert {"calibrated.toml", "calibrated.html", "report.html", "flight.csv"} <= written
    assert "exists" in carom("new", "airframe", "quad.toml", code=2, **place).stderr
