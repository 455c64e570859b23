"""Commands over a bad link."""

import signal
import time

from support.commands import wait_until
from support.relays import MessageRelay
from support.stations import FINISHED, RunningStation


def test_a_late_arm_is_refused_and_none_of_1000_commands_runs_twice(tmp_path):
    with RunningStation(tmp_path) as station, MessageRelay(station.link_port) as relay:
        station.add_sim(link=relay.link)
        relay.holding = True
        while not relay.held:
            late = station.send("sim", "arm", expires_in=1)
            assert station.outcome(late, ["unknown"])["state"] == "unknown"
        time.sleep(1)
        relay.holding = False
        wait_until(lambda: station.outcome(late)["state"] == "expired", "its refusal")
        assert "reached the vehicle" in station.outcome(late)["reason"]
        station.run("sim", "set_parameters", parameters={"on_station_lost": "continue"})
        assert not station.vehicle("sim")["armed"] and station.get("/flights") == []

        flight = station.run("sim", "takeoff", height=0.7)["flight_id"]
        relay.faults = 0.25

        def send(number):
            parameters = {"station_hold_time": number / 2}
            station.send("sim", "set_parameters", id=f"c{number}", parameters=parameters)

        for number in range(1000):
            send(number)
            if number == 500:
                station.stop(signal.SIGKILL)
                station.start()
                wait_until(lambda: station.is_ready("sim"), "the vehicle to be back")
                for earlier in range(400, 501):
                    send(earlier)

        def all_finished():
            history = station.get("/commands", limit=1000)
            return all(command["state"] in FINISHED for command in history) and history

        wait_until(all_finished, "every command to finish", 200)
        relay.faults = 0
        station.run("sim", "kill")
        station.closed_flight(flight)
        changes = station.get(f"/flights/{flight}/events", kind="parameters")
        ran = [round(2 * event["data"]["changed"]["station_hold_time"]) for event in changes]
        assert ran == sorted(set(ran)), "each at most once, and in order"
        assert set(range(501, 1000)) <= set(ran)

        def done():
            history = station.get("/commands", limit=2000)
            return {c["id"] for c in history if c["state"] == "done" and len(c["id"]) < 5}

        wait_until(lambda: done() == {f"c{number}" for number in ran}, "the log to agree")
