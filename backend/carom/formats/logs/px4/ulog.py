"""Reads a PX4 ULog."""

import io
import re
from collections import defaultdict
from contextlib import redirect_stdout
from itertools import pairwise
from typing import Any

import numpy as np
from pyulog import ULog
from scipy.ndimage import median_filter

from carom_onboard.model.errors import InputError

from ...wording import counted
from ..binary import Damage, mapped
from ..log import Log, Source
from .topics import TOPIC_NAMES, Topic, add_px4_topics

MAGIC = b"ULog\x01\x12\x35"
_RECORD_HEAD = 3  # bytes
_READS_PER_BYTE = 4


class _File(io.BytesIO):
    """Ends before unwritten space, notes a cut record, and stops pyulog's search from looping."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self.cut = 0
        self._written, self._reads_left = len(content.rstrip(b"\0")), _READS_PER_BYTE * len(content)

    def read(self, size: int | None = -1) -> bytes:
        self._reads_left -= 1
        if self._reads_left < 0 or (size == _RECORD_HEAD and self.tell() >= self._written):
            return b""
        data = super().read(size)
        if size and 0 < len(data) < size:
            self.cut = len(data)
        return data


def read_ulog(source: Source) -> Log:
    data, log, damage = mapped(source.path), Log("PX4 ULog"), Damage()
    # Logs may be joined end to end, and each boot numbers its topics afresh.
    starts = [match.start() for match in re.finditer(re.escape(MAGIC), data)]
    topics: dict[str, list[tuple[int, dict[str, Any]]]] = defaultdict(list)
    lost: list[int] = []
    for boot, (start, end) in enumerate(pairwise([*starts, len(data)])):
        source.progress(start / len(data))
        part = _parse(data[start:end], source, damage)
        log.vehicle = log.vehicle or part.msg_info_dict.get("ver_hw")
        lost += [dropout.duration for dropout in part.dropouts]
        lowest = {each.name: each.data for each in reversed(part.data_list)}
        for name, columns in lowest.items():
            topics[name].append((boot, columns))
        if part.file_corruption:
            log.warnings.append("The file is damaged: what could not be read was skipped.")
    log.warnings += damage.warnings()
    if lost:
        log.warnings.append(
            f"The logger fell behind {counted(len(lost), 'time')} and lost {sum(lost):,} ms in all."
        )
    log.contents = counted(len(topics), "known topic")
    add_px4_topics(log, {name: _topic(parts) for name, parts in topics.items()})
    return log


def _parse(data: bytes, source: Source, damage: Damage) -> Any:
    file = _File(data)
    try:
        with redirect_stdout(io.StringIO()):  # it prints its warnings
            part = ULog(file, list(TOPIC_NAMES))
    except Exception as error:  # damage to the definitions surfaces as any kind of error
        raise InputError(f"{source.name} holds no flight that can be read: {error}") from None
    damage.cut_bytes += file.cut
    return part


def _topic(parts: list[tuple[int, dict[str, Any]]]) -> Topic:
    # A publisher that never set the timestamp leaves it at zero.
    stamped = [columns["timestamp"] > 0 for _, columns in parts]

    def column(name: str) -> Any:
        pieces = [each[name][kept] for (_, each), kept in zip(parts, stamped, strict=True)]
        return np.concatenate(pieces).astype(np.float64)

    # The order of writing is not kept, but it follows the times, less their wild values.
    boots = np.repeat([boot for boot, _ in parts], [kept.sum() for kept in stamped])
    steady = median_filter(column("timestamp"), 3, mode="nearest").clip(0, 2**54).astype(np.int64)
    return Topic(
        column("timestamp") / 1e6,
        np.maximum.accumulate((boots.astype(np.int64) << 55) + steady),
        column,
        lambda *names: all(name in each for _, each in parts for name in names),
    )
