"""The messages between an agent (ZeroMQ DEALER) and the station (ROUTER).

Each is one frame: a version byte, a kind byte, then JSON, or binary for a record or a bundle. Any
of them may be lost or come twice. Either end can be upgraded first: unknown fields are ignored, and
the station raises an alarm for an agent that is newer than itself.
"""

import struct
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any, Literal, cast

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from carom_onboard.control.steering import Steering
from carom_onboard.model.events import CommandState
from carom_onboard.model.recording import FlightHeader
from carom_onboard.model.vectors import Quat, Vec3
from carom_onboard.model.wording import describe_problems
from carom_onboard.vehicle.mocap.capture import Capture
from carom_onboard.vehicle.setup.state import SetupState

from ... import __version__
from .records import WireError

VERSION = 1
RELEASE = tuple(map(int, __version__.split(".")[:2]))
LARGEST_MESSAGE = 32_000_000  # bytes
SILENCE = 3.0  # s without a message, after which either end counts the other as gone
VEHICLE_NAME = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
FlightId = Annotated[str, Field(pattern=r"^[0-9a-f]{16}$")]
Count = Annotated[int, Field(ge=0, lt=2**53)]


class Part(BaseModel):
    model_config = ConfigDict(
        frozen=True, ser_json_inf_nan="constants", json_schema_serialization_defaults_required=True
    )


class Hello(Part):
    """What seldom changes. It is sent until the station echoes its `revision`."""

    name: str = Field(pattern=VEHICLE_NAME)
    session: str = Field(pattern=r"^[0-9a-f]{1,32}$")  # new with each start of the agent
    revision: int
    release: tuple[int, ...] = (0, 1)  # of Carom; 0.1 did not say
    simulated: bool
    airframe: dict[str, Any]
    world: dict[str, Any] | None = None
    steps: tuple[str, ...] = ()
    arena: dict[str, Any] = {}
    parameters: dict[str, Any] = {}
    touched: tuple[dict[str, Any], ...] = ()  # the obstacles that it has found by touch
    hits: tuple[dict[str, Any], ...] = ()
    plugins: dict[str, Any] | None = None
    wants_poses: bool = False  # from the station's motion capture


class LoopHealth(Part):
    """The control loop over the last second."""

    rate: float = Field(0.0, description="Ticks a second.")
    lateness: float = Field(0.0, description="Of its most delayed tick, s.")
    gap: float = Field(0.0, description="The longest time between two ticks, s.")
    missed: int = Field(0, description="Ticks since the agent began that were a period late.")
    ticks: int = Field(0, description="Since the agent began.")


class Condition(Part):
    """A vehicle as it is now."""

    armed: bool = False
    airborne: bool = False
    in_control: bool = Field(False, description="False while the pilot or the autopilot flies.")
    observing: bool = False
    step: str | None = None
    primitive: str | None = None
    paused: bool = False
    stiffness: Literal["rigid", "flexible", "moving"] | None = None
    battery_voltage: float | None = None
    position: Vec3 | None = None
    velocity: Vec3 | None = None
    attitude: Quat | None = None
    yaw: float | None = None
    autopilot_mode: str | None = None
    preflight: tuple[str, ...] = Field((), description="Why it can't be armed now.")
    alarms: dict[str, str] = Field({}, description="Each alarm's text, by its name.")
    remembered: tuple[str, ...] = Field((), description="What its agent keeps across restarts.")
    loop: LoopHealth = LoopHealth()
    flight_id: FlightId | None = None


class Receipt(Part):
    """`sent` says that the agent has the command, and has not yet judged it."""

    id: str
    state: CommandState
    reason: str | None = None
    flight_id: FlightId | None = None


class Status(Part):
    """Sent ten times a second. The station answers each that comes alone."""

    clock: float = Field(allow_inf_nan=False)  # the agent's own, on which deadlines are given
    condition: Condition = Condition()
    round_trip: float | None = None
    backlog: float = 0.0  # s of flight that the station has not committed
    sent: dict[FlightId, Count] = Field({}, max_length=64)  # records sent in order, by flight
    receipts: tuple[Receipt, ...] = ()  # repeated until they are confirmed
    setup: SetupState | None = None  # of a real vehicle


class Notice(Part):
    """Opens a flight; sent again, with a higher `revision`, when it changes or ends."""

    id: FlightId
    revision: int = 0
    header: FlightHeader
    records: Count | None = None  # how many there are, once it has ended


class Progress(Part):
    """How far the station has come with one flight, in records."""

    revision: int
    sent: int  # as the Status said
    received: int  # in order
    committed: int
    closed: bool


class Answer(Part):
    clock: float  # as the Status said
    revision: int | None = None  # of the Hello that the station holds
    flights: dict[str, Progress] = {}
    confirmed: tuple[tuple[str, CommandState], ...] = ()  # receipts that are committed
    watched: bool = True  # a client takes this vehicle's samples, so each record is wanted at once


class Refusal(Part):
    reason: str


class Envelope(Part):
    id: str
    deadline: float  # on the agent's clock
    order: dict[str, Any]


class Orders(Part):
    """The commands that have no receipt yet, oldest first.

    One that must not run any more, being overdue or overtaken by a stop, has only its `type`
    and `withdrawn`, which no agent can read as an order.
    """

    session: str
    commands: tuple[Envelope, ...]


class Stick(Part):
    """The latest target for `steer`. It is sent once, and has no receipt."""

    session: str
    deadline: float  # on the agent's clock
    steering: Steering


class Captured(Part):
    """One frame of the station's motion capture."""

    capture: Capture


@dataclass(slots=True)  # not frozen, which would take a microsecond for each
class Record:
    flight_id: str
    number: int
    live: bool  # just made, rather than read back from the spool
    body: bytes


@dataclass(slots=True)
class Bundle:
    """Live records and the status that follows them. Each record stands behind its length."""

    records: list[Record]
    status: Status


Message = Hello | Status | Notice | Answer | Refusal | Orders | Stick | Captured | Record | Bundle
_KINDS: dict[
    bytes, type[Hello | Status | Notice | Answer | Refusal | Orders | Stick | Captured]
] = {
    b"H": Hello,
    b"S": Status,
    b"N": Notice,
    b"A": Answer,
    b"X": Refusal,
    b"O": Orders,
    b"V": Stick,
    b"P": Captured,
}
_HEADS = {kind: bytes([VERSION]) + letter for letter, kind in _KINDS.items()}
_RECORD = struct.Struct("<Bc8sQ?")
_BUNDLE = struct.Struct("<BcH")  # its last field is the number of records
_BUNDLED = struct.Struct("<8sQI")


def encode(message: Message) -> bytes:
    if isinstance(message, Record):
        flight = bytes.fromhex(message.flight_id)
        return _RECORD.pack(VERSION, b"R", flight, message.number, message.live) + message.body
    if isinstance(message, Bundle):
        parts = [_BUNDLE.pack(VERSION, b"B", len(message.records))]
        for r in message.records:
            parts += _BUNDLED.pack(bytes.fromhex(r.flight_id), r.number, len(r.body)), r.body
        return b"".join([*parts, encode(message.status)])
    return _HEADS[type(message)] + message.model_dump_json().encode()


def decode(frame: bytes) -> Message:
    letter = frame[1:2]
    # A refusal is read at any version, because the version may be what it is about.
    if letter != b"X" and not (frame and frame[0] == VERSION):
        raise WireError(f"the two ends speak different link versions; one has {VERSION}")
    if letter == b"R" and len(frame) >= _RECORD.size:
        _, _, flight, number, live = _RECORD.unpack_from(frame)
        return Record(flight.hex(), number, live, frame[_RECORD.size :])
    if letter == b"B":
        return _bundle(frame)
    if letter not in _KINDS:
        raise WireError("a message is of no known kind")
    try:
        return _KINDS[letter].model_validate_json(frame[2:])
    except ValidationError as error:
        problems = describe_problems(error.errors())
        raise WireError(f"a {_KINDS[letter].__name__} can't be read: {problems}") from None


def _bundle(frame: bytes) -> Bundle:
    records, end = [], _BUNDLE.size
    with suppress(struct.error):
        for _ in range(_BUNDLE.unpack_from(frame)[2]):
            flight, number, size = _BUNDLED.unpack_from(frame, end)
            end += _BUNDLED.size + size
            records.append(Record(flight.hex(), number, True, frame[end - size : end]))
        if frame.startswith(_HEADS[Status], end):
            return Bundle(records, cast(Status, decode(frame[end:])))
    raise WireError("a bundle can't be read")
