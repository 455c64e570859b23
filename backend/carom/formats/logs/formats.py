"""Recognises a log by its content, and reads it."""

import gzip
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import zstandard

from carom_onboard.model.errors import InputError
from carom_onboard.model.recording import Block
from carom_onboard.runtime.link.spool_file import MAGIC as SPOOL_MAGIC
from carom_onboard.runtime.link.spool_file import read_spool

from ..tables.encoding import as_text
from .bags.containers import ROS1_MAGIC, SQLITE_MAGIC
from .bags.mcap_file import MAGIC as MCAP_MAGIC
from .dataflash.messages import looks_like_dataflash
from .dataflash.reader import read_dataflash
from .log import Log, Source
from .own.samples import OwnFlight
from .px4.ulog import MAGIC as ULOG_MAGIC
from .px4.ulog import read_ulog

_HEAD_BYTES = 65536
_GZIP_MAGIC, _ZSTD_MAGIC = b"\x1f\x8b\x08", b"\x28\xb5\x2f\xfd"
_BAG_MAGICS = (MCAP_MAGIC, SQLITE_MAGIC, ROS1_MAGIC)
_BAG_INDEX = "rosbag2_bagfile_information"
_LARGEST_UNPACKED = 8 * 10**9  # bytes
_KNOWN = "a PX4 ULog, MAVLink tlog, ArduPilot DataFlash log, MCAP, ROS bag, CSV or Carom spool"


def files_of(source: Source) -> list[Path]:
    """The file itself or, for a ROS 2 bag's folder or its metadata.yaml, the bag's files."""
    folder = source.path
    if not folder.is_dir():
        if _BAG_INDEX not in (as_text(_head(source.path, source.name)) or ""):
            return [source.path]
        folder = folder.parent
    parts = [p for p in folder.iterdir() if re.search(r"\.(db3|mcap)(\.zstd)?$", p.name, re.I)]
    if not parts or (not any(folder.glob("*.[yY][aA][mM][lL]")) and len(parts) > 1):
        what = "a folder but no ROS 2 bag" if folder == source.path else "only a ROS 2 bag's index"
        raise InputError(f"{source.name} is {what}; give the log, or the bag's .db3 or .mcap file")
    return sorted(parts, key=lambda path: (len(path.name), path.name))


def read_log(source: Source) -> Log | OwnFlight:
    warnings: list[str] = []
    with _unpacked(files_of(source), source.name, warnings) as files:
        found = _read(replace(source, path=files[0]), files)
    found.warnings[:0] = warnings
    return found


def _read(source: Source, files: list[Path]) -> Log | OwnFlight:
    # Readers that bring large libraries are loaded only for their own files.
    head = _head(source.path, source.name)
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
    if head.startswith(b"ULogEnc"):
        raise InputError(f"{source.name} is an encrypted ULog; decrypt it with PX4's tools first")
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{source.name} is an archive or a workbook; unpack it, or save it as CSV")
    raise InputError(f"{source.name} is not {_KNOWN}")


def _refuse_other_text(text: str, name: str) -> None:
    start = text.lstrip()
    if not start:
        raise InputError(f"{name} is empty")
    if start[:7].upper() == "QGC WPL" or re.search(
        r'"fileType"|^\W*steps"?\s*:|"steps"\s*:', text, re.M
    ):
        raise InputError(f"{name} is a mission and not a log; fly it, or import it as a mission")
    if start.startswith(("{", "<")):
        raise InputError(f"{name} is not {_KNOWN}")
    if re.match(r"FMT, ?128", start):
        raise InputError(f"{name} is a DataFlash log turned into text; give its .bin file")


def _head(path: Path, name: str) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError(f"{name} is not a regular file")
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{name} can't be read: {error.strerror}") from None


@contextmanager
def _unpacked(files: list[Path], name: str, warnings: list[str]) -> Iterator[list[Path]]:
    """Files packed with gzip or zstd are unpacked for as long as they are being read."""
    with TemporaryDirectory(prefix="carom-") as folder:
        plain = []
        for path in files:
            head = _head(path, name)
            if head.startswith((_GZIP_MAGIC, _ZSTD_MAGIC)):
                path, packed = Path(folder) / path.stem, path
                if not _unpack(packed, path, head.startswith(_GZIP_MAGIC), name):
                    warnings.append("The packed file is cut short or damaged; its end is lost.")
            if not _head(path, name):
                raise InputError(f"{name} is empty")
            plain.append(path)
        yield plain


def _unpack(packed: Path, plain: Path, is_gzip: bool, name: str) -> bool:
    with (
        gzip.open(packed) if is_gzip else zstandard.open(packed, "rb") as reader,
        plain.open("wb") as out,
    ):
        try:
            while piece := reader.read1(2**20):
                if out.write(piece) and out.tell() > _LARGEST_UNPACKED:
                    raise InputError(f"{name} unpacks to more than {_LARGEST_UNPACKED // 10**9} GB")
        except (EOFError, gzip.BadGzipFile, zlib.error, zstandard.ZstdError):
            return False
    return True
