"""Decodes a topic's messages, and gives them the best times that they have."""

import struct
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np
import zstandard
from numpy.typing import NDArray
from rosbags.serde import SerdeError
from rosbags.typesys import (
    Stores,
    TypesysError,
    get_types_from_idl,
    get_types_from_msg,
    get_typestore,
)

from carom.formats.wording import counted

from ..log import Floats, Log
from .recorded import RecordedTopic

TRANSFORMS = "tf2_msgs/msg/TFMessage"
_ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_LARGEST_MESSAGE = 2**20  # bytes, for the kinds that are read
_STEADY_DELAY = 0.5  # s by which the delay from stamp to recording may vary
_FAULTS = (SerdeError, struct.error, ValueError, IndexError, AssertionError, zstandard.ZstdError)


@dataclass(frozen=True)
class Decoded:
    messages: Sequence[Any]
    recorded: Floats  # s
    order: NDArray[np.int64]

    def columns(self, path: str, parts: Sequence[str] = "xyz") -> Floats:
        get = attrgetter(*(f"{path}.{part}".lstrip(".") for part in parts))
        return np.array([get(m) for m in self.messages], dtype=float).reshape(-1, len(parts)).T

    def by_frame(self) -> dict[tuple[str, str], "Decoded"]:
        """By the frame that moves, and the one that it is given in."""
        found = defaultdict(list)
        for index, message in enumerate(self.messages):
            parent = message.header.frame_id if hasattr(message, "header") else ""
            found[getattr(message, "child_frame_id", "").strip("/"), parent.strip("/")].append(
                index
            )
        if len(found) > 10 and len(found) == len(
            self.messages
        ):  # some senders count their messages there
            return {("", ""): self}
        return {
            frames: Decoded([self.messages[i] for i in rows], self.recorded[rows], self.order[rows])
            for frames, rows in found.items()
        }

    def times(self) -> Floats:
        if not self.messages or not hasattr(self.messages[0], "header"):
            return self.recorded
        seconds, nanoseconds = self.columns("header.stamp", ("sec", "nanosec"))
        return best_times(self.recorded, seconds + nanoseconds / 1e9)


def best_times(recorded: Floats, stamps: Floats) -> Floats:
    """Stamps are better spaced, but each sender may have its own clock, or none.

    So they are moved on to the recorder's clock, and used only if they keep pace with it.
    """
    delay = recorded - stamps
    low, middle, high = np.quantile(delay, (0.02, 0.5, 0.98))
    if high - low > _STEADY_DELAY or len(np.unique(stamps)) < 0.9 * len(stamps):
        return recorded
    moved = np.where(np.abs(delay - middle) < 4 * _STEADY_DELAY, stamps + middle, recorded)
    return moved.clip(recorded.min(), recorded.max())


def decode(topic: RecordedTopic, log: Log, reader: Callable[[bytes], Any] | None = None) -> Decoded:
    """`reader` is for a type that is not one of ROS's own."""
    read = reader or _standard_reader(topic)
    messages, kept = [], []
    for index, payload in enumerate(topic.payloads):
        try:
            messages.append(read(unpacked(payload)))
        except _FAULTS:
            continue
        kept.append(index)
    if lost := len(topic.payloads) - len(kept):
        log.warnings.append(f"Left out {counted(lost, 'unreadable message')} of {topic.name}.")
    times, order = np.array(topic.times, dtype=float), np.array(topic.order, np.int64)
    return Decoded(messages, times[kept] / 1e9, order[kept])


def defined_reader(topic: RecordedTopic) -> Callable[[bytes], Any] | None:
    """By the definition that the bag carries, if it has one that can be understood."""
    store, text = get_typestore(Stores.EMPTY), topic.definition
    try:
        if "module " in text and "struct " in text:
            for part in filter(str.strip, text.split("=" * 80 + "\n")):
                store.register(
                    get_types_from_idl(
                        part.partition("\n")[2] if part.startswith("IDL: ") else part
                    )
                )
        elif text:
            store.register(get_types_from_msg(text, topic.type))
        store.get_msgdef(topic.type)
    except (TypesysError, KeyError):
        return None
    return lambda payload: store.deserialize_cdr(payload, topic.type)


def unpacked(payload: bytes) -> bytes:
    """A bag may compress each message by itself."""
    if payload.startswith(_ZSTD_MAGIC):
        return zstandard.ZstdDecompressor().stream_reader(payload).read(_LARGEST_MESSAGE)
    return payload


def standard_name(type_name: str) -> str:
    """ROS 1 spells types without the `msg`, and its first tf had a name of its own."""
    if type_name == "tf/tfMessage":
        return TRANSFORMS
    return type_name if "/msg/" in type_name else type_name.replace("/", "/msg/")


def _standard_reader(topic: RecordedTopic) -> Callable[[bytes], Any]:
    name = standard_name(topic.type)
    if topic.encoding == "ros1":
        return lambda payload: _types(Stores.ROS1_NOETIC).deserialize_ros1(payload, name)
    return lambda payload: _types(Stores.ROS2_HUMBLE).deserialize_cdr(payload, name)


@cache
def _types(release: Stores) -> Any:
    store = get_typestore(release)
    if TRANSFORMS not in store.types:
        store.register(
            get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TRANSFORMS)
        )
    return store
