"""Reads a PX4 ULog. pyulog decodes the topics that are wanted."""

import io
import re
import struct
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyulog import ULog

from carom_onboard.model.errors import InputError

from ...wording import counted
from ..binary import Bytes, Damage, mapped
from ..log import Floats, Log, Source
from .records import Sieve, Subscription
from .topics import TOPIC_NAMES, Topic, add_px4_topics

MAGIC = b"ULog\x01\x12\x35"
_HEADER = MAGIC + b"\x01" + bytes(8)
_FLAGS = struct.Struct("<2xc8xQ3Q")  # the record's kind, incompatible flags, appended offsets
_APPENDED = 1  # the only incompatible flag that is defined

_Part = tuple[NDArray[np.int64], dict[str, Any]]  # places in the file, and columns by field


def read_ulog(source: Source) -> Log:
    data, log, damage = mapped(source.path), Log("PX4 ULog"), Damage()
    # Logs may be joined end to end, and each boot numbers its topics afresh.
    starts = [match.start() for match in re.finditer(re.escape(MAGIC), data)]
    recorded: dict[str, list[tuple[Sieve, Subscription]]] = defaultdict(list)
    lost: list[int] = []
    for start, end in pairwise([*starts, len(data)]):
        sieve = Sieve(data, damage, source.progress)
        for section in pairwise(_sections(data, start, end, source.name)):
            sieve.walk(*section)
        lost += sieve.dropouts
        log.vehicle = log.vehicle or sieve.hardware
        ranked = sorted(sieve.subscriptions.values(), key=lambda each: -each.instance)
        first = {each.name: each for each in ranked if each.name in TOPIC_NAMES and each.starts}
        for name, subscription in first.items():
            recorded[name].append((sieve, subscription))

    @cache
    def topic(name: str) -> Topic | None:
        """Decoded only when it is asked for, as most merely stand in for a better one."""
        parts = [part for each in recorded.get(name, ()) for part in _decoded(*each)]
        return _topic(parts) if parts else None

    log.warnings += damage.warnings()
    if lost:
        log.warnings.append(
            f"The logger fell behind {counted(len(lost), 'time')} and lost {sum(lost):,} ms in all."
        )
    log.contents = counted(len(recorded), "known topic")
    add_px4_topics(log, topic)
    return log


def _sections(data: Bytes, start: int, end: int, name: str) -> list[int]:
    """Where runs of records begin and end. What is appended after a crash may cut a record."""
    first, appended = min(start + len(_HEADER), end), []
    if first + _FLAGS.size <= end:
        kind, flags, *offsets = _FLAGS.unpack_from(data, first)
        if kind == b"B" and flags & ~_APPENDED:
            raise InputError(f"{name} is damaged at its start, or is a newer kind of ULog")
        if kind == b"B" and flags:
            appended = sorted(start + at for at in offsets if first < start + at < end)
    return [first, *appended, end]


def _decoded(sieve: Sieve, subscription: Subscription) -> Iterator[_Part]:
    records = [_HEADER, *sieve.definitions, subscription.record, sieve.readings(subscription)]
    for topic in ULog(io.BytesIO(b"".join(records))).data_list:
        if len(topic.data.get("timestamp", ())) == len(subscription.starts):
            yield np.array(subscription.starts, np.int64), topic.data


def _topic(parts: list[_Part]) -> Topic:
    # A publisher that never set the timestamp leaves it at zero.
    stamped = np.concatenate([columns["timestamp"] > 0 for _, columns in parts])

    def column(name: str) -> Floats:
        joined = np.concatenate([columns[name] for _, columns in parts], dtype=np.float64)
        kept: Floats = joined[stamped]
        return kept

    return Topic(
        column("timestamp") / 1e6,
        np.concatenate([starts for starts, _ in parts])[stamped],
        column,
        lambda *names: all(name in columns for _, columns in parts for name in names),
    )
