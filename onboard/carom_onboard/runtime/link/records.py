"""A record: the samples and events of a few ticks, as they are spooled and sent.

Its body is a zlib stream of: the number of samples (uint32), their times (float64), their values
one sample after another (float32), and a JSON list of events. All numbers are little-endian.
"""

import json
import struct
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from pydantic_core import to_json

from carom_onboard.model.errors import InputError
from carom_onboard.model.events import Event, EventKind
from carom_onboard.model.recording import Block

LARGEST_RECORD = 32_000_000  # bytes, unpacked
_COUNT = struct.Struct("<I")
_KINDS = frozenset(EventKind)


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
    return zlib.compress(b"".join(parts), 1)


class Inflated(NamedTuple):
    """A record's parts, which are turned into arrays for many records at once."""

    samples: int
    times: bytes
    values: bytes
    events: list[Event]


def inflate_record(body: bytes, width: int) -> Inflated:
    try:
        inflater = zlib.decompressobj()
        plain = inflater.decompress(body, LARGEST_RECORD)
        if not inflater.eof:
            raise ValueError("it is cut short, or too large")
        (count,) = _COUNT.unpack_from(plain)
        middle = _COUNT.size + 8 * count
        if (end := middle + 4 * count * width) > len(plain):
            raise ValueError("it has fewer values than its flight has channels")
        events = [_event(*row) for row in json.loads(plain[end:])] if end < len(plain) else []
    except (zlib.error, struct.error, ValueError, TypeError, LookupError, RecursionError) as error:
        raise WireError(f"a record can't be read: {error}") from None
    return Inflated(count, plain[_COUNT.size : middle], plain[middle:end], events)


def block_of(records: Sequence[Inflated], channels: tuple[str, ...]) -> Block:
    t = np.frombuffer(b"".join([record.times for record in records]), "<f8")
    values = np.frombuffer(b"".join([record.values for record in records]), "<f4")
    return Block(channels, t, np.ascontiguousarray(values.reshape(len(t), len(channels)).T))


def unpack_record(body: bytes, channels: tuple[str, ...]) -> tuple[Block, list[Event]]:
    record = inflate_record(body, len(channels))
    return block_of([record], channels), record.events


def _event(t: float, kind: str, text: str, data: dict[str, Any]) -> Event:
    if kind not in _KINDS:
        text = f"A newer agent sent an event of the kind '{kind}'; upgrade the station. {text}"
        return Event(float(t), EventKind.WARNING, text.strip(), {"kind": kind, "data": data})
    return Event(float(t), EventKind(kind), str(text), dict(data))


def _serializable(value: Any) -> Any:
    """NumPy's numbers and arrays, which estimators let slip into events."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
