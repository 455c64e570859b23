"""A record: the samples and events of a few ticks, as they are spooled and sent.

Its body is a zlib stream of: the number of samples (uint32), their times (float64), their values
one sample after another (float32), and a JSON list of events. All numbers are little-endian.
"""

import json
import struct
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic_core import to_json

from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block

LARGEST_RECORD = 32_000_000  # bytes, unpacked
_COUNT = struct.Struct("<I")
_KINDS = frozenset(EventKind)
_UNREADABLE = (zlib.error, struct.error, ValueError, TypeError, LookupError, RecursionError)


class WireError(InputError):
    """Bytes that are not what this version of Carom writes."""


def pack_record(block: Block, events: Sequence[Event] = ()) -> bytes:
    parts = [
        _COUNT.pack(len(block)),
        block.t.astype("<f8", copy=False).tobytes(),
        block.values.astype("<f4", copy=False).T.tobytes(),
    ]
    if events:
        rows = [(event.t, event.kind, event.text, event.data) for event in events]
        # The standard encoder would hold the interpreter for ten ticks over a long path.
        parts.append(to_json(rows, fallback=_serializable))
    # Noise gains little from codes of its own, and the station would have to build their tables.
    packer = zlib.compressobj(1, strategy=zlib.Z_FIXED)
    return packer.compress(b"".join(parts)) + packer.flush()


class Unpacked:
    """Consecutive records, which are turned into arrays all at once."""

    def __init__(self, channels: tuple[str, ...]) -> None:
        self.samples = self.size = 0  # the size is in bytes
        self.events: list[Event] = []
        self.gaps: list[int] = []  # the samples before which an empty record stood
        self._channels, self._sample_size = channels, 4 * len(channels)
        self._times: list[bytes] = []
        self._values: list[bytes] = []

    def add(self, body: bytes) -> list[Event]:
        """Gives its events. A record that can't be read changes nothing."""
        try:
            inflater = zlib.decompressobj()
            plain = inflater.decompress(body, LARGEST_RECORD)
            if not inflater.eof:
                raise ValueError("it is cut short, or too large")
            (count,) = _COUNT.unpack_from(plain)
            middle = _COUNT.size + 8 * count
            if (end := middle + count * self._sample_size) > (size := len(plain)):
                raise ValueError("it has fewer values than its flight has channels")
            events = [_event(*row) for row in json.loads(plain[end:])] if end < size else []
        except _UNREADABLE as error:
            raise WireError(f"a record can't be read: {error}") from None
        if not (count or events):
            self.gaps.append(self.samples)
        self._times.append(plain[_COUNT.size : middle])
        self._values.append(plain[middle:end])
        self.events += events
        self.samples += count
        self.size += size
        return events

    def block(self, first: int = 0) -> Block:
        """Of the records from that index on."""
        t = np.frombuffer(b"".join(self._times[first:]), "<f8")
        values = np.frombuffer(b"".join(self._values[first:]), "<f4")
        table = values.reshape(len(t), len(self._channels))
        return Block(self._channels, t, np.ascontiguousarray(table.T))


def unpack_record(body: bytes, channels: tuple[str, ...]) -> tuple[Block, list[Event]]:
    record = Unpacked(channels)
    events = record.add(body)
    return record.block(), events


def _event(t: float, kind: str, text: str, data: dict[str, Any]) -> Event:
    if kind not in _KINDS:
        text = f"A newer agent sent an event of the kind '{kind}'; upgrade the station. {text}"
        return Event(float(t), EventKind.WARNING, text.strip(), {"kind": kind, "data": data})
    return Event(float(t), EventKind(kind), str(text), dict(data))


def _serializable(value: Any) -> Any:
    """NumPy's numbers and arrays, which estimators let slip into events."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
