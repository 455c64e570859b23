"""The physics behind real firmware, spoken to over sockets as the firmware would."""

import itertools
import json
import socket
import struct
from contextlib import closing

from pytest import approx

from carom_onboard.model.airframes.loading import load_airframe
from carom_onboard.model.world import World
from carom_onboard.vehicle.mavlink.connection import Connection
from carom_onboard.vehicle.transports import open_transport
from carom_sim.bridges.ardupilot import ArduPilotPhysics
from carom_sim.bridges.mavlink.outlets import Outlets
from carom_sim.bridges.px4 import Px4Physics
from carom_sim.plant import Plant
from support.commands import wait_until
from support.ports import free_port

FRAME = load_airframe("rigid")


def test_px4_gets_sensors_in_its_own_frames_and_drives_the_rotors():
    place, plant = f"127.0.0.1:{free_port()}", Plant(FRAME, World(), 1)
    with (
        closing(open_transport(f"tcpin:{place}", "")) as server,
        closing(open_transport(f"tcpout:{place}", "")) as client,
    ):
        physics, px4 = (
            Px4Physics(FRAME, plant, server, Outlets(), 1000, 1),
            Connection(client, 1, 1),
        )
        wait_until(lambda: [px4.receive(0), physics.step()] and server.handle(), "PX4 to connect")
        heard = []
        for step in range(200):
            px4.send.hil_actuator_controls_send(0, [0.9 * (step > 100)] * 4 + [0] * 12, 0, 0)
            px4.flush()
            physics.step()
            heard += px4.receive(0.01)
    imu = [message for message in heard if message.get_type() == "HIL_SENSOR"]
    assert sum(message.zacc for message in imu[20:90]) / 70 == approx(-9.81, abs=0.7)
    assert {b.time_usec - a.time_usec for a, b in itertools.pairwise(imu)} == {4000}
    assert [m for m in heard if m.get_type() == "HIL_GPS"][-1].vd < -100
    assert plant.truth.position[2] > 0.3


def test_ardupilot_gets_one_state_for_each_frame_and_the_same_for_a_repeat():
    port, plant = free_port(), Plant(FRAME, World(), 1)
    with (
        closing(open_transport(f"udpin:127.0.0.1:{port}", "")) as server,
        socket.socket(type=socket.SOCK_DGRAM) as copter,
    ):
        physics = ArduPilotPhysics(FRAME, plant, server, Outlets(), 1000)

        def state(frame):
            copter.sendto(
                struct.pack("<HHI16H", 18458, 1000, frame, *[1900] * 4, *[0] * 12),
                ("127.0.0.1", port),
            )
            physics.step()
            return json.loads(copter.recv(4096))

        last = [state(frame) for frame in range(400)][-1]
        assert state(399) == last
    assert last["timestamp"] == approx(0.4)
    assert last["position"][2] == approx(-plant.truth.position[2]) and last["position"][2] < -0.3
