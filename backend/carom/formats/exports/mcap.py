"""MCAP with JSON messages: every sample and event, and a pose and map in Foxglove's schemas."""

import base64
import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np
import orjson
from mcap.writer import Writer

from carom_onboard import __version__
from carom_onboard.mapping.document import MapDocument
from carom_onboard.model.recording import Block, Recording

from ..meshes.cloud import COLUMNS, cloud

VERSION = 1
METADATA = "carom.flight"
SAMPLES, SAMPLE_TYPE = "/carom/samples", "carom.Sample"
EVENTS, EVENT_TYPE = "/carom/events", "carom.Event"
_POSE_PERIOD = 0.02  # s
_FLOAT32 = 7  # in Foxglove's NumericType


class Outlet(io.BytesIO):
    """Hands on what has been written, while the writer still counts from the file's start."""

    sent = 0

    def tell(self) -> int:
        return self.sent + super().tell()

    def drain(self) -> bytes:
        piece = self.getvalue()
        self.sent += len(piece)
        self.seek(0)
        self.truncate()
        return piece


def mcap_pieces(recording: Recording, tactile_map: MapDocument) -> Iterator[bytes]:
    header, outlet = recording.header, Outlet()
    writer = Writer(outlet)
    writer.start(library=f"carom {__version__}")
    described = json.dumps(asdict(replace(header, fingerprint=None)))
    writer.add_metadata(METADATA, {"version": str(VERSION), "header": described})
    start = round(max(header.started_at or 0.0, 0.0) * 1e6) * 1000

    def channel(topic: str, type_name: str, example: Any) -> int:
        schema = json.dumps({"title": type_name, **_schema_of(example)}).encode()
        return writer.register_channel(
            topic, "json", writer.register_schema(type_name, "jsonschema", schema)
        )

    def clock(t: float) -> int:
        return start + max(round(t * 1e9), 0)

    def write(topic: int, t: float, text: str) -> None:
        writer.add_message(topic, clock(t), text.encode(), clock(t))

    tree = _tree(header.channels)
    samples = channel(SAMPLES, SAMPLE_TYPE, {"t": 0.0, **tree})
    events = channel(
        EVENTS, EVENT_TYPE, {"number": 0, "t": 0.0, "kind": "", "text": "", "data": {}}
    )
    poses = channel("/carom/pose", "foxglove.PoseInFrame", _pose(0, [0.0] * 7))
    points = channel("/carom/map", "foxglove.PointCloud", _point_cloud(0, MapDocument()))
    encoder = _SampleEncoder(header.channels, tree)
    waiting = sorted(enumerate(recording.events), key=lambda pair: pair[1].t, reverse=True)

    def write_events(until: float) -> None:
        while waiting and waiting[-1][1].t <= until:
            number, event = waiting.pop()
            write(events, event.t, json.dumps({"number": number, **asdict(event)}))

    write(points, 0.0, json.dumps(_point_cloud(start, tactile_map)))
    next_pose = 0.0
    for block in recording.blocks:
        pose = np.hstack([block.vectors("position"), block.vectors("attitude", "wxyz")])
        pose[np.isnan(pose[:, 3]), 3:] = (1, 0, 0, 0)
        placed = np.isfinite(pose.sum(axis=1)).tolist()
        for row, (t, text) in enumerate(zip(block.t.tolist(), encoder.texts(block), strict=True)):
            if waiting and waiting[-1][1].t <= t:
                write_events(t)
            writer.add_message(samples, now := clock(t), text, now)
            if t >= next_pose and placed[row]:
                next_pose = t + _POSE_PERIOD
                writer.add_message(poses, now, orjson.dumps(_pose(now, pose[row].tolist())), now)
        yield outlet.drain()
    write_events(np.inf)
    writer.finish()  # type: ignore[no-untyped-call]
    yield outlet.drain()


def nested_paths(channels: Sequence[str]) -> list[tuple[str, ...]]:
    """`position.x` is the field `x` of `position`. A name that also has parts gets `value`."""
    return [
        (*name.split("."), *["value"] * any(other.startswith(f"{name}.") for other in channels))
        for name in channels
    ]


def _tree(channels: Sequence[str]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for name, (*branches, leaf) in zip(channels, nested_paths(channels), strict=True):
        node = tree
        for branch in branches:
            node = node.setdefault(branch, {})
        node[leaf] = _Leaf(name)
    return tree


class _Leaf(str):
    """The name of the channel whose number stands here."""


def _leaves(node: Any) -> list[str]:
    return (
        [node] if isinstance(node, _Leaf) else [n for part in node.values() for n in _leaves(part)]
    )


class _SampleEncoder:
    """Foxglove's schemas have no number that may be null, so a missing value is left out."""

    def __init__(self, channels: Sequence[str], tree: dict[str, Any]) -> None:
        self._tree, self._names = tree, _leaves(tree)
        self._order = [channels.index(name) for name in self._names]
        self._surroundings = lru_cache(1000)(self._make_surroundings)

    def texts(self, block: Block) -> list[bytes]:
        """All of a block's numbers are printed in one call, and given their names in another."""
        values = block.values[self._order].T
        present = np.isfinite(values)
        numbers = orjson.dumps(values[present], option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
        marks, width = present.tobytes(), len(self._names)
        between = [b""]  # the text before, between and after the numbers
        for row, t in enumerate(block.t.tolist()):
            first, rest = self._surroundings(marks[row * width : (row + 1) * width])
            between[-1] += b'{"t":%r%b' % (t, first)
            between += rest
        form = b"%b" + numbers.replace(b",", b"%b") + b"%b" * bool(numbers)
        return (form % tuple(between)).splitlines()

    def _make_surroundings(self, marks: bytes) -> tuple[bytes, list[bytes]]:
        """What follows the time, and what follows each number that is present."""
        fields = _template(self._tree, set(compress(self._names, marks)))[1:]
        first, *rest = (("}" if fields == "}" else f",{fields}") + "\n").encode().split(b"\0")
        return first, rest


def _template(node: Any, present: set[str]) -> str:
    if isinstance(node, _Leaf):
        return "\0"  # which JSON never holds
    fields = (
        f"{json.dumps(key)}:{_template(part, present)}"
        for key, part in node.items()
        if not isinstance(part, _Leaf) or part in present
    )
    return "{" + ",".join(fields) + "}"


def _schema_of(example: Any) -> dict[str, Any]:
    if isinstance(example, dict):
        properties = {key: _schema_of(value) for key, value in example.items()}
        if "point_stride" in example:
            properties["data"]["contentEncoding"] = "base64"
        return {"type": "object", "properties": properties}
    if isinstance(example, list):
        return {"type": "array", "items": _schema_of(example[0])}
    return {
        "type": {int: "integer", float: "number", _Leaf: "number", str: "string"}[type(example)]
    }


def _pose(time: int, place: list[float]) -> dict[str, Any]:
    return {
        "timestamp": {"sec": time // 10**9, "nsec": time % 10**9},
        "frame_id": "world",
        "pose": {
            "position": dict(zip("xyz", place[:3], strict=True)),
            "orientation": dict(zip("wxyz", place[3:], strict=True)),
        },
    }


def _point_cloud(time: int, tactile_map: MapDocument) -> dict[str, Any]:
    return {
        **_pose(time, [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0]),
        "point_stride": 4 * len(COLUMNS),
        "fields": [{"name": n, "offset": 4 * i, "type": _FLOAT32} for i, n in enumerate(COLUMNS)],
        "data": base64.b64encode(cloud(tactile_map).astype("<f4").tobytes()).decode(),
    }
