"""A secured station relays motion capture, a second ground station shares the link, and a
simulated vehicle remembers."""

from contextlib import closing

from carom_onboard.vehicle.mavlink.connection import Connection
from carom_onboard.vehicle.transports import open_transport
from support.bench_vehicle import FENCE
from support.commands import carom, wait_until
from support.ports import free_port
from support.stations import Process, RunningStation


def test_poses_come_through_the_station_and_a_guest_reads_a_parameter(tmp_path):
    link, guest = (f"udp:127.0.0.1:{free_port()}" for _ in range(2))
    motive, data, key = f"natnet://127.0.0.1:{free_port()}", tmp_path / "data", tmp_path / "key"
    token = carom("token", "create", "me", "--role", "operator", "--data", data).stdout.split()[-1]
    carom("key", "create", "lab", "--data", data, "--out", key)
    with (
        RunningStation(tmp_path, "--pose", motive, "--secure", token=token) as station,
        closing(open_transport(guest, "the guest")) as line,
    ):
        physics = Process(
            tmp_path / "physics.log", "physics", "--mavlink", link, "--pose-to", motive
        )
        agent = Process(
            *(tmp_path / "agent.log", "agent", "--airframe", "xplorer", "--name", "lab"),
            *("--mavlink", link, "--pose", "station", "--forward", guest, "--key", key),
            *("--station", station.link, "--spool", tmp_path / "spool"),
        )
        station.sims += [agent, physics]
        wait_until(lambda: agent.check_alive() or station.is_ready("lab"), "a position")
        assert abs(station.vehicle("lab")["position"][2] - 0.08) < 0.03
        other = Connection(line, 255, 190)

        def answered():
            other.send.param_request_read_send(
                1, 1, b"COM_DISARM_PRFLT", -1
            )  # the agent never asks
            other.flush()
            return any(getattr(m, "param_id", "") == "COM_DISARM_PRFLT" for m in other.receive(0.1))

        wait_until(answered, "the autopilot's answer")


def test_a_restarted_vehicle_has_its_fence_and_tuning_and_says_so(tmp_path):
    with RunningStation(tmp_path) as station:
        sim = station.add_sim("one", "--set", "cruise_speed=0.4")
        station.run("one", "set_arena", fence=FENCE)
        station.run("one", "set_parameters", parameters={"max_force": 3})
        assert station.vehicle("one")["parameters"]["cruise_speed"] == 0.4
        refusal = station.outcome(station.send("one", "set_up", action="carry_test"))
        assert "carom physics" in refusal["reason"]
        sim.kill()
        wait_until(lambda: not station.vehicle("one")["connected"], "it to go")
        station.add_sim("one")
        wait_until(lambda: station.vehicle("one")["parameters"]["max_force"] == 3, "its tuning")
        vehicle = station.vehicle("one")
    assert (vehicle["arena"]["fence"], vehicle["parameters"]["cruise_speed"]) == (FENCE, 0.8)
    assert vehicle["remembered"] == ["the fence", "max_force = 3.0"]
