"""Reads a PX4 ULog."""

from ..binary import Records, mapped
from ..log import Log, Source
from ..wording import counted
from .topics import TOPIC_NAMES, Topic, add_px4_topics
from .ulog_records import ULogRecords


def read_ulog(source: Source) -> Log:
    file = ULogRecords(mapped(source.path), source, TOPIC_NAMES)
    log = Log("PX4 ULog", vehicle=file.info.get("ver_hw"), warnings=file.damage.warnings())
    if file.dropouts:
        log.warnings.append(
            f"The logger fell behind {counted(len(file.dropouts), 'time')} and lost "
            f"{sum(file.dropouts):,} ms in all."
        )
    log.contents = counted(len(file.subscribed), "topic")
    found = file.topics().items()
    add_px4_topics(log, {name: _topic(r) for name, r in found if r.has("timestamp")})
    return log


def _topic(records: Records) -> Topic:
    # A publisher that never set the timestamp leaves it at zero.
    stamped = records.where(records.column("timestamp") > 0)
    return Topic(stamped.column("timestamp") / 1e6, stamped.starts, stamped.column, stamped.has)
