"""MAVSDK, which shares no code with Carom or pymavlink, reads the simulated autopilot."""

import json
import subprocess
import sys

import pytest

from support.ports import free_port
from support.stations import Process

# In a process of its own, as its native threads must not outlive the test.
CLIENT = """
import json, os, sys, time
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.telemetry import Telemetry

client = Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION))
client.add_any_connection(sys.argv[1])
telemetry = Telemetry(client.first_autopilot(200))
while True:
    place, force = telemetry.position_velocity_ned().position, telemetry.imu().acceleration_frd
    seen = {
        "ned": [place.north_m, place.east_m, place.down_m],
        "yaw_deg": telemetry.attitude_euler().yaw_deg,
        "down_m_s2": force.down_m_s2,
        "volts": telemetry.battery().voltage_v,
        "armed": telemetry.armed(),
        "mode": telemetry.flight_mode().name,
    }
    numbers = (place.down_m, force.down_m_s2, seen["yaw_deg"], seen["volts"])
    if all(abs(number) > 0 for number in numbers) and seen["mode"] != "UNKNOWN":
        break
    time.sleep(0.05)
with open(sys.argv[2], "w") as file:
    json.dump(seen, file)
os._exit(0)
"""


def test_mavsdk_reads_the_telemetry(tmp_path):
    (tmp_path / "world.json").write_text(json.dumps({"start": [1, 2, 0]}))
    place = f"127.0.0.1:{free_port()}"
    options = ("--world", tmp_path / "world.json", "--mavlink", f"udp:{place}")
    physics = Process(tmp_path / "physics.log", "physics", *options)
    try:
        client = [sys.executable, "-c", CLIENT, f"udpin://{place}", tmp_path / "seen.json"]
        subprocess.run(client, check=True, timeout=250)
    finally:
        physics.stop()
    seen = json.loads((tmp_path / "seen.json").read_text())
    assert seen["ned"] == pytest.approx([2, 1, -0.08], abs=0.03)
    assert seen["yaw_deg"] == pytest.approx(90, abs=2)
    assert seen["down_m_s2"] == pytest.approx(-9.81, abs=7)  # one noisy sample
    assert seen["volts"] == pytest.approx(16.8, abs=0.2)
    assert (seen["armed"], seen["mode"]) == (False, "HOLD")
