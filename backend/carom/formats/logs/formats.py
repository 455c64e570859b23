"""Recognises a log by its content, and reads it."""

import re
from dataclasses import replace
from pathlib import Path

from carom_onboard.model.errors import InputError
from carom_onboard.model.recording import Block
from carom_onboard.runtime.link.spool_file import MAGIC as SPOOL_MAGIC
from carom_onboard.runtime.link.spool_file import read_spool

from ..tables.table import as_text
from .bags.mcap_file import MAGIC as MCAP_MAGIC
from .bags.ros1_file import MAGIC as ROS1_MAGIC
from .bags.sqlite_file import MAGIC as SQLITE_MAGIC
from .dataflash.messages import looks_like_dataflash
from .dataflash.reader import read_dataflash
from .files import files_of, head_of, unpacked
from .frames import move_origin
from .log import Log, Source
from .own.samples import OwnFlight
from .px4.ulog import MAGIC as ULOG_MAGIC
from .px4.ulog import read_ulog

_BAG_MAGICS = (MCAP_MAGIC, SQLITE_MAGIC, ROS1_MAGIC)
_KNOWN = "a PX4 ULog, MAVLink tlog, ArduPilot DataFlash log, MCAP, ROS bag, CSV or Carom spool"


def read_log(source: Source) -> Log | OwnFlight:
    warnings: list[str] = []
    with unpacked(files_of(source), source.name, warnings) as files:
        found = _read(replace(source, path=files[0]), files)
    if isinstance(found, Log):
        move_origin(found)
    found.warnings[:0] = warnings
    return found


def _read(source: Source, files: list[Path]) -> Log | OwnFlight:
    # Readers that bring large libraries are loaded only for their own files.
    head = head_of(source.path, source.name)
    if head.startswith(b"ULogEnc"):
        raise InputError(f"{source.name} is an encrypted ULog; decrypt it with PX4's tools first")
    if not head.strip(b"\0"):
        raise InputError(f"{source.name} holds only zeros at its start, as after a power cut")
    if (
        not head.startswith((ULOG_MAGIC, SPOOL_MAGIC, *_BAG_MAGICS))
        and (text := as_text(head)) is not None
    ):
        from .csv_logs.reader import read_csv

        _refuse_other_text(text, source.name)
        return read_csv(source)
    if source.columns:
        raise InputError(f"{source.name} is no CSV, so it has no columns to map")
    if head.startswith(_BAG_MAGICS):
        from .bags.reader import read_bag

        return read_bag(source, files)
    if source.frame:
        raise InputError(f"--frame is for CSV files and ROS bags, and {source.name} is neither")
    if head.startswith(ULOG_MAGIC):
        return read_ulog(source)
    if head.startswith(SPOOL_MAGIC):
        spooled = read_spool(source.path)
        samples = Block.joined(spooled.blocks)
        return OwnFlight(samples, spooled.header, spooled.events)
    if looks_like_dataflash(head):
        return read_dataflash(source)
    from .tlog.packets import looks_like_tlog
    from .tlog.reader import read_tlog

    if looks_like_tlog(head):
        return read_tlog(source)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{source.name} is an archive or a workbook; unpack it, or save it as CSV")
    raise InputError(f"{source.name} is not {_KNOWN}")


def _refuse_other_text(text: str, name: str) -> None:
    start = text.lstrip()
    if not start:
        raise InputError(f"{name} is empty")
    if start[:7].upper() == "QGC WPL" or re.search(
        r'"fileType"|^[^\w\n]*steps"?\s*:|"steps"\s*:', text, re.M
    ):
        raise InputError(f"{name} is a mission and not a log; fly it, or import it as a mission")
    if start.startswith(("{", "<")):
        raise InputError(f"{name} is not {_KNOWN}")
    if re.match(r"FMT, ?128", start):
        raise InputError(f"{name} is a DataFlash log turned into text; give its .bin file")
