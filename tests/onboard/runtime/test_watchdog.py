"""Real processes, killed without warning."""

import os
import socket
import subprocess
import sys
import time

import psutil
import pytest
import zmq

from carom_onboard.vehicle.poses import open_pose_inbox
from carom_onboard.vehicle.transports import open_transport
from support.commands import wait_until
from support.stations import is_running

AGENT = """
import sys, time
from carom_onboard.model.jobs import Job
from carom_onboard.vehicle.transports import open_transport
from carom_onboard.vehicle.watchdog import WatchdogProcess
from carom_onboard.runtime.worker import JobWorker
link, worker = open_transport(sys.argv[1], ""), JobWorker()
worker.submit(Job(time.sleep, (1000,)))
while link.handle() is None:
    link.read(0.01)
watchdog = WatchdogProcess(link)
for frames in sys.argv[2:]:
    watchdog.entrust(frames.encode())
time.sleep(1)
print("flying", flush=True)
time.sleep(1000)
"""


def kill_an_agent(url, *briefings):
    with subprocess.Popen(
        [sys.executable, "-c", AGENT, url, *briefings], stdout=subprocess.PIPE
    ) as agent:
        agent.stdout.readline()
        children = psutil.Process(agent.pid).children()
        agent.kill()
    assert len(children) == 2
    wait_until(lambda: not any(map(is_running, children)), "the watchdog and the job to end")


@pytest.mark.parametrize(("briefings", "sent"), [(["old", "land"], b"land"), (["land", ""], None)])
def test_the_watchdog_sends_its_last_briefing_when_the_agent_dies(briefings, sent):
    with socket.socket(type=socket.SOCK_DGRAM) as autopilot:
        autopilot.bind(("127.0.0.1", 0))
        autopilot.setblocking(False)
        kill_an_agent(f"udpout:127.0.0.1:{autopilot.getsockname()[1]}", *briefings)
        if sent:
            assert autopilot.recv(100) == sent
        else:
            with pytest.raises(BlockingIOError):
                autopilot.recv(100)


def test_it_shares_a_serial_line():
    near, far = os.openpty()
    kill_an_agent(os.ttyname(far), "land")
    assert os.read(near, 100).startswith(b"landland")


def test_a_tcp_peer_that_does_not_answer_never_blocks_the_loop():
    with socket.create_server(("127.0.0.1", 0), backlog=0) as server:
        place = server.getsockname()
        with socket.create_connection(place):  # which fills its backlog
            line = open_transport(f"tcp:127.0.0.1:{place[1]}", "--tactile")
            assert (line.read(0.0), line.fault) == (b"", "connecting")
            server.accept()[0].close()
        wait_until(lambda: line.read(0.0) or line.fault is None, "the line to connect")
        line.close()


def test_a_pose_subscriber_leaves_a_peer_that_has_gone_silent():
    with zmq.Context() as context, context.socket(zmq.XPUB) as publisher:
        publisher.setsockopt(zmq.XPUB_VERBOSE, 1)
        inbox = open_pose_inbox(
            f"tcp://127.0.0.1:{publisher.bind_to_random_port('tcp://127.0.0.1')}"
        )
        subscriptions, deadline = 0, time.monotonic() + 60
        while subscriptions < 2 and time.monotonic() < deadline:
            inbox.messages()
            subscriptions += publisher.poll(10) and publisher.recv() == b"\x01"
        inbox.close()
    assert subscriptions == 2
