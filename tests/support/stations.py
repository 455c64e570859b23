"""Real stations and simulated vehicles, as separate processes on free ports."""

import signal
import subprocess
from pathlib import Path

import httpx
import psutil
from websockets.sync.client import connect

from .commands import CAROM, wait_until
from .ports import free_port

FINISHED = ("done", "rejected", "expired", "failed", "superseded")


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Process:
    """A `carom` command whose output goes to a file."""

    def __init__(self, log, *arguments, program=CAROM, **options):
        self.log = log
        with log.open("ab") as output:
            command = [*program, *map(str, arguments)]
            self.popen = subprocess.Popen(command, stdout=output, stderr=output, **options)

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def check_alive(self):
        assert self.popen.poll() is None, self.output

    def stop(self, how=signal.SIGTERM):
        self.popen.send_signal(how)
        try:
            return self.popen.wait(60)
        finally:
            self.popen.kill()

    def kill(self):
        self.stop(signal.SIGKILL)


class RunningStation:
    """`carom serve` or `carom demo`, as a context manager. `stop` and `start` keep its ports.

    `api` is an HTTP client under /api/v1, and `url` the dashboard's address.
    """

    def __init__(self, folder, *options, command="serve", token=None):
        self.folder, self.data = Path(folder), Path(folder) / "data"
        self.port, self.link_port = free_port(), free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.link = f"tcp://127.0.0.1:{self.link_port}"
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}
        self.api = httpx.Client(
            base_url=f"{self.url}/api/v1", headers=self.headers, timeout=120, trust_env=False
        )
        self.process = None
        self.sims = []
        self._arguments = [command, "--port", self.port, "--link-port", self.link_port]
        self._arguments += ["--data", self.data, *options] + ["--no-browser"] * (command == "demo")

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.process.kill()
            raise
        return self

    def __exit__(self, *_):
        for process in [*self.sims, self.process]:
            process.stop()
        self.api.close()
        for process in [*self.sims, self.process]:
            assert "Traceback" not in process.output, process.output

    def start(self, **options):
        self.folder.mkdir(parents=True, exist_ok=True)
        self.process = Process(self.folder / "station.log", *self._arguments, **options)
        wait_until(self._answers, "the station to start")

    def stop(self, how=signal.SIGTERM):
        return self.process.stop(how)

    def add_sim(self, name="sim", *options, link=None, wait=True):
        """`options` are those of `carom sim`. Its spool is `folder/spool-NAME`."""
        arguments = ["--name", name, "--station", link or self.link]
        arguments += ["--spool", self.folder / f"spool-{name}", *options]
        sim = Process(self.folder / f"{name}-{len(self.sims)}.log", "sim", *arguments)
        self.sims.append(sim)
        if wait:
            wait_until(lambda: sim.check_alive() or self.is_ready(name), f"{name} to connect")
        return sim

    def get(self, path, **parameters):
        response = self.api.get(path, params=parameters)
        assert response.status_code == 200, response.text
        return response.json()

    def post(self, path, body=None):
        response = self.api.post(path, json=body)
        assert response.is_success, response.text
        return response.json()

    def vehicle(self, name):
        """An empty dictionary until it has connected."""
        return next((each for each in self.get("/vehicles") if each["name"] == name), {})

    def is_ready(self, name):
        vehicle = self.vehicle(name)
        return vehicle.get("connected") and vehicle["position"] is not None

    def send(self, name, type, **fields):
        """Sends a command with the longest expiry, and gives its id."""
        body = {"type": type, "expires_in": 60, **fields}
        return self.post(f"/vehicles/{name}/commands", body)["id"]

    def outcome(self, command_id, states=FINISHED):
        """The command once it has reached one of `states`, or has finished."""

        def reached():
            command = self.get(f"/commands/{command_id}")
            return command if command["state"] in (*states, *FINISHED) else None

        return wait_until(reached, f"command {command_id} to be {' or '.join(states)}", 240)

    def run(self, name, type, **fields):
        """Sends a command, and waits until it is done."""
        command = self.outcome(self.send(name, type, **fields))
        assert command["state"] == "done", command
        return command

    def closed_flight(self, flight_id, outcomes=("completed", "aborted", "crashed", "timeout")):
        def closed():
            flight = self.api.get(f"/flights/{flight_id}").json()
            return flight if flight.get("outcome") in outcomes else None

        return wait_until(closed, f"flight {flight_id} to be {' or '.join(outcomes)}", 240)

    def live(self, **options):
        """A WebSocket client."""
        usual = {"additional_headers": self.headers, "max_size": None, "open_timeout": 120}
        return connect(f"ws://127.0.0.1:{self.port}/api/v1/live", proxy=None, **usual | options)

    def _answers(self):
        self.process.check_alive()
        try:
            return self.api.get("/health").is_success
        except httpx.TransportError:
            return False
