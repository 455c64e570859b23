"""The WebSocket's frames: JSON text, told apart by `type`."""

from time import time as unix_time
from typing import Annotated, Literal

import numpy as np
from pydantic import Field
from pydantic_core import to_json

from carom.store.summary import Reply
from carom_onboard.model.recording import Block
from carom_onboard.model.schema import Schema

from ..ingest.feed import AboutFlight, CommandFrame, EventsFrame, FlightFrame, LiveSamples, MapFrame
from ..ingest.vehicles import Vehicle, VehicleStatus


class SnapshotFrame(Reply):
    """Comes first, after `dropped`, and when a vehicle comes, goes or changes its settings."""

    type: Literal["snapshot"] = "snapshot"
    time: float = Field(default_factory=unix_time, description="The station's clock.")
    vehicles: list[Vehicle]
    alarms: dict[str, str] = Field(description="The station's own.")


class StatusFrame(Reply):
    """Five times a second, even with no vehicles, so it is also the heartbeat."""

    type: Literal["status"] = "status"
    time: float = Field(default_factory=unix_time, description="The station's clock.")
    vehicles: list[VehicleStatus]
    alarms: dict[str, str] = Field(description="The station's own.")


class SamplesFrame(AboutFlight):
    """Every sample since the last frame, rounded to five decimals."""

    type: Literal["samples"] = "samples"
    t: list[float]
    values: dict[str, list[float | None]]


class DroppedFrame(Reply):
    """This client read too slowly and lost frames. REST has everything."""

    type: Literal["dropped"] = "dropped"
    frames: int


class Subscription(Schema):
    """A client may send this at any time to choose its samples. Other frames always come."""

    channels: list[str] | None = Field(None, description="Null is all but `raw.*`.")
    vehicles: list[str] | None = Field(None, description="Null is all.")


Frame = Annotated[
    SnapshotFrame
    | StatusFrame
    | SamplesFrame
    | EventsFrame
    | MapFrame
    | FlightFrame
    | CommandFrame
    | DroppedFrame,
    Field(discriminator="type"),
]


def samples_text(parts: list[LiveSamples], wanted: frozenset[str] | None) -> str:
    """A SamplesFrame from consecutive records of one flight, without the cost of validation."""
    block = parts[0].block if len(parts) == 1 else Block.joined(part.block for part in parts)
    rows = [
        row
        for row, name in enumerate(block.channels)
        if (not name.startswith("raw.") if wanted is None else name in wanted)
    ]
    with np.errstate(invalid="ignore"):
        values = block.values[rows].astype(float).round(5).tolist()
    frame = {
        "type": "samples",
        "vehicle": parts[0].vehicle,
        "flight_id": parts[0].flight_id,
        "t": block.t.round(7).tolist(),
        "values": {block.channels[row]: column for row, column in zip(rows, values, strict=True)},
    }
    return to_json(frame, inf_nan_mode="null").decode()
