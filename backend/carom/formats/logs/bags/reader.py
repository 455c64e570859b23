"""Reads a bag: one MCAP, SQLite or ROS 1 file, or the files of a ROS 2 bag's folder."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from carom.formats.exports.mcap import EVENT_TYPE, METADATA, SAMPLE_TYPE
from carom.formats.wording import counted
from carom_onboard.model.errors import InputError

from ..binary import mapped
from ..log import Log, Signal, Source, part_of
from ..own.mcap import read_carom_mcap
from ..own.samples import OwnFlight
from .decoding import standard_name
from .mcap_file import MAGIC, McapFile
from .px4_messages import add_px4_messages, px4_name
from .recorded import Bag
from .ros1_file import MAGIC as ROS1_MAGIC
from .ros1_file import Ros1File
from .ros_messages import ROS_TYPES, add_ros_topics
from .sqlite_file import read_sqlite

_TOPICS_SHOWN = 12


def read_bag(source: Source, files: Sequence[Path]) -> Log | OwnFlight:
    bag = Bag(_is_wanted)
    for index, path in enumerate(files):
        progress = part_of(
            source.progress, 0.7 * index / len(files), 0.7 * (index + 1) / len(files)
        )
        name, data = source.name if len(files) == 1 else path.name, mapped(path)
        if data[: len(MAGIC)] == MAGIC:
            McapFile(data, bag, progress)
        elif data[: len(ROS1_MAGIC)] == ROS1_MAGIC:
            Ros1File(data, bag, progress)
        else:
            try:
                read_sqlite(path, name, bag, progress)
            except InputError as error:
                if len(files) == 1:
                    raise
                bag.warnings.append(f"Left out a part of the bag: {error}.")
    if METADATA in bag.metadata:
        return read_carom_mcap(bag, source)
    bag.put_in_order()
    topics = [topic for topic in bag.topics.values() if topic.times]
    listing = ", ".join(f"{t.name} ({t.type or t.encoding})" for t in topics[:_TOPICS_SHOWN])
    contents = counted(len(topics), "topic") + (f": {listing}" if topics else "")
    log = Log("ROS bag", warnings=bag.warnings, contents=contents)
    for topic in topics:
        if topic.encoding not in ("cdr", "ros1"):
            topic.payloads.clear()
    add_px4_messages(log, bag, source)
    add_ros_topics(log, bag, source)
    if topics:
        times = np.concatenate([np.array(topic.times, dtype=float) for topic in topics]) / 1e9
        order = np.concatenate([topic.order for topic in topics])
        log.offer(Signal.ANYTHING, times, 0 * times, order)
    return log


def _is_wanted(type_name: str) -> bool:
    own = type_name in (SAMPLE_TYPE, EVENT_TYPE)
    return own or standard_name(type_name) in ROS_TYPES or px4_name(type_name) is not None
