"""Raw poses from motion capture: one JSON object in each UDP datagram or ZeroMQ message."""

import json
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from math import hypot, inf, radians
from typing import Any, Protocol

import zmq
from pydantic import ConfigDict, Field, ValidationError, field_validator

from ..model.airframes.calibration import Calibration
from ..model.errors import InputError
from ..model.schema import FormatVersion, Number, Point3, Schema
from ..model.vectors import (
    Quat,
    Vec3,
    clamp,
    conjugate,
    multiply,
    norm,
    normalised,
    rotate,
    subtract,
    to_rotation_vector,
)
from ..model.wording import describe_problems
from .addresses import NetworkAddress, read_address
from .mocap.systems import FORMS
from .pose_frame import PoseFrame, Up
from .transports import UdpLink, describe_fault

_OLDEST = 0.2  # s
_FLIP = radians(30.0)
_RELEARN_TIME = 1.0  # s, on the ground
_MOST_QUEUED = 64
_SILENCE = 0.5  # s, after which a sender counts as gone
_RIVAL_MEMORY = 2.0  # s
_CLOCK_STEP = 0.5  # s; more than this is a clock that has been set, or a restart
_CLOCK_PULL = 0.005  # s, the most that one early or late pose counts for
_EARLIEST = 0.015  # s before the usual arrival; a delay has a floor, though no ceiling
_CLOCK_MEMORY = 200  # poses


class Pose(Schema):
    model_config = ConfigDict(extra="ignore")

    version: FormatVersion = 1
    name: str | None = None
    position: Point3
    attitude: tuple[Number, Number, Number, Number]
    age: Number = Field(0.01, ge=0, le=_OLDEST)
    t: Number | None = Field(None, ge=0, le=1e11)
    tracked: bool = True
    up: Up = "z"

    @field_validator("attitude")
    @classmethod
    def _is_a_rotation(cls, attitude: Quat) -> Quat:
        if abs(hypot(*attitude) - 1.0) > 0.05:
            raise ValueError("must be a unit quaternion: w, x, y, z")
        return normalised(attitude)


def angle_between(a: Quat, b: Quat) -> float:
    return norm(to_rotation_vector(multiply(a, conjugate(b))))


def format_pose(position: Vec3, attitude: Quat, age: float, t: float) -> bytes:
    pose = {"version": 1, "position": position, "attitude": attitude, "age": age, "t": t}
    return json.dumps(pose).encode()


class PoseInbox(Protocol):
    @property
    def fault(self) -> str | None:
        """Why nothing arrives, where that is known."""

    def messages(self) -> Sequence[tuple[bytes | dict[str, Any], Any]]:
        """What has arrived, as JSON or its fields, each with its sender."""

    def close(self) -> None: ...


class _Subscriber:
    fault = None

    def __init__(self, address: NetworkAddress) -> None:
        self._context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
        self._url = f"tcp://{address.host}:{address.port}"
        self._connect()

    def _connect(self) -> None:
        self._socket = self._context.socket(zmq.SUB)
        self._socket.setsockopt(zmq.RCVHWM, _MOST_QUEUED)
        self._socket.setsockopt(zmq.SUBSCRIBE, b"")
        self._socket.connect(self._url)
        self._heard_at = time.monotonic()

    def messages(self) -> list[tuple[bytes, Any]]:
        messages = []
        with suppress(zmq.Again):
            for _ in range(4 * _MOST_QUEUED):
                messages.append((self._socket.recv_multipart(zmq.NOBLOCK)[-1], self._url))
        if messages:
            self._heard_at = time.monotonic()
        elif time.monotonic() - self._heard_at > _SILENCE:
            # A subscriber never writes, so TCP would never notice that its peer has vanished.
            self._socket.close(linger=0)
            self._connect()
        return messages

    def close(self) -> None:
        self._context.destroy(linger=0)


def open_pose_inbox(url: str) -> PoseInbox:
    address = read_address(url, "--pose") if url.startswith(("udp", "tcp")) else None
    if not isinstance(address, NetworkAddress) or address.listens != (address.protocol == "udp"):
        raise InputError(
            f"--pose '{url}' must be udp://HOST:PORT to listen on, the tcp://HOST:PORT of a"
            f" ZeroMQ publisher, {FORMS}, or station"
        )
    opener: Callable[[NetworkAddress], PoseInbox] = UdpLink if address.listens else _Subscriber
    try:
        return opener(address)
    except (OSError, zmq.ZMQError) as error:
        raise InputError(f"--pose {url}: {describe_fault(error)}") from None


class _CaptureClock:
    """Learns how the publisher's clock stands to ours, so that the network's jitter drops out."""

    def __init__(self) -> None:
        self._offset, self._count = inf, 0

    def usual_arrival(self, stamp: float, now: float) -> float:
        lateness = now - stamp - self._offset
        if abs(lateness) > _CLOCK_STEP:
            self._offset, self._count, lateness = now - stamp, 0, 0.0
        if lateness < -_EARLIEST:  # the offset was learnt from a backlog, as at start-up
            self._offset, lateness = self._offset + lateness + _EARLIEST, -_EARLIEST
        self._count += 1
        if self._count > _CLOCK_MEMORY:
            lateness = clamp(lateness, -_CLOCK_PULL, _CLOCK_PULL)
        self._offset += lateness / min(self._count, _CLOCK_MEMORY)
        return stamp + self._offset


class PoseSource:
    """Gives the newest pose that can be believed. `complaint` says why the last was not."""

    def __init__(self, inbox: PoseInbox, name: str | None = None) -> None:
        self.accepted = self.refused = 0
        self.complaint: str | None = None
        self.tap: Callable[[float, Pose], None] | None = None  # hears each one as it was sent
        self.inbox, self._name = inbox, name
        self._last_at = self._captured_at = -inf
        self._clock = _CaptureClock()
        self._sender: Any = None
        self._sender_at = self._rival_at = -inf
        self._waiting: deque[tuple[float, Pose]] = deque(maxlen=_MOST_QUEUED)
        self.reframe(PoseFrame(), None)

    def reframe(self, frame: PoseFrame, calibration: Calibration | None) -> None:
        """Poses come out in the room's frame, and as those of the IMU."""
        self.frame, self._calibration = frame, calibration or Calibration()
        self._last: Pose | None = None
        self._turn: Quat | None = None  # from the autopilot's attitude to the captured one
        self._waiting.clear()

    def latest(
        self, time: float, attitude: Quat | None, armed: bool, airborne: bool
    ) -> Pose | None:
        """The newest pose from before `time`, with its age then.

        `attitude` is the autopilot's, whose gyros a swap of markers does not fool.
        """
        due = None
        while self._waiting and self._waiting[0][0] <= time:
            due = self._waiting.popleft()
        if due is None or due[0] <= self._captured_at:
            return None
        self._captured_at, pose = due
        if time - self._captured_at > _OLDEST:
            return self._refuse("the poses arrive too late")
        # Some systems repeat the last pose while the markers are hidden.
        repeated = self._last is not None and pose.position == self._last.position
        if not pose.tracked or (airborne and repeated):
            return self._refuse("the markers are not being tracked")
        if attitude is not None and self._flipped(time, pose.attitude, attitude, armed):
            return self._refuse("the captured attitude has flipped; the markers are symmetric")
        self.accepted, self._last, self._last_at = self.accepted + 1, pose, time
        return pose.model_copy(update={"age": time - self._captured_at})

    def contested(self, time: float) -> bool:
        """Whether a second sender has lately offered poses of this vehicle."""
        return time - self._rival_at < _RIVAL_MEMORY

    def collect(self, time: float, armed: bool) -> None:
        """Reads what has arrived. `time` is the vehicle's newest."""
        for message, sender in self.inbox.messages()[-_MOST_QUEUED:]:
            try:
                pose = (
                    Pose.model_validate_json(message)
                    if isinstance(message, bytes)
                    else Pose.model_validate(message)
                )
            except ValidationError as error:
                self._refuse(describe_problems(error.errors()))
                continue
            if pose.name is not None and self._name not in (None, pose.name):
                self.complaint = (
                    f"the poses are of '{pose.name}', not of '{self._name}' (--body or --name)"
                )
                continue
            rival = self._sender not in (None, sender)
            if rival and (armed or time - self._sender_at < _SILENCE):
                self._rival_at = time
                continue
            self._sender, self._sender_at = sender, time
            arrival = time if pose.t is None else self._clock.usual_arrival(pose.t, time)
            captured_at = arrival - pose.age - self._calibration.marker_delay
            if self.tap is not None and pose.tracked:
                self.tap(captured_at, pose)
            self._waiting.append((captured_at, self._converted(pose)))

    def close(self) -> None:
        self.inbox.close()

    def _converted(self, pose: Pose) -> Pose:
        position, attitude = self.frame.convert(pose.position, pose.attitude, pose.up)
        attitude = multiply(attitude, conjugate(self._calibration.marker_frame))
        position = subtract(position, rotate(attitude, self._calibration.marker_offset))
        return pose.model_copy(update={"position": position, "attitude": attitude})

    def _flipped(self, time: float, captured: Quat, own: Quat, armed: bool) -> bool:
        """Disarmed, the autopilot may still be aligning itself, so the last pose is the judge."""
        turn = multiply(captured, conjugate(own))
        if self._last is not None and self._turn is not None:
            if armed:
                return angle_between(turn, self._turn) > _FLIP
            recent = time - self._last_at < _RELEARN_TIME
            if recent and angle_between(captured, self._last.attitude) > _FLIP:
                return True
        self._turn = turn
        return False

    def _refuse(self, complaint: str) -> Pose | None:
        self.refused, self.complaint = self.refused + 1, complaint
        return None
