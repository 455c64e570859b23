"""Finds the files of a log, or the logs in a folder, and unpacks them."""

import gzip
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import zstandard

from carom_onboard.model.errors import InputError

from ..tables.table import LONGEST_LINE, as_text
from .binary import MOST_PACKING, most_unpacked
from .log import Source

_HEAD_BYTES, _PIECE = 2**16, 2**20
_GZIP_MAGIC, _ZSTD_MAGIC = b"\x1f\x8b\x08", b"\x28\xb5\x2f\xfd"
_LARGEST_UNPACKED = 8 * 10**9  # bytes
_BAG_INDEX = b"rosbag2_bagfile_information"
_BAG_PART = re.compile(r"(.*?)(_\d+)?\.(db3|mcap)(\.zstd)?", re.IGNORECASE)
# Names serve only to pass over what lies beside logs in a folder.
_NO_LOG = re.compile(
    r"\..*|.*-(wal|shm)|(readme|licen[cs]e)(\..*)?|.*\.(md|json|ya?ml|toml|xml|html?|pdf|png|jpe?g|gif|svg"
    r"|mp4|mov|avi|py|m|sh|ipynb|plan|waypoints|params?|ini|db|docx|pptx)",
    re.IGNORECASE,
)


def files_of(source: Source) -> list[Path]:
    """The file itself or, for a ROS 2 bag's folder or its metadata.yaml, the bag's files."""
    path = source.path
    if path.name.endswith((".db3-wal", ".db3-shm")):
        return [path.with_suffix(".db3")]
    if not path.is_dir() and not _is_index(path, source.name):
        return [path]
    if parts := bag_parts(path if path.is_dir() else path.parent):
        return parts
    what = "a folder but no ROS 2 bag" if path.is_dir() else "only a ROS 2 bag's index"
    raise InputError(f"{source.name} is {what}; give the log, or the bag's .db3 or .mcap file")


def bag_parts(folder: Path) -> list[Path]:
    """Empty for a folder that is no ROS 2 bag. A recorder that dies leaves no metadata.yaml."""
    entries = [path for path in folder.iterdir() if not path.name.startswith(".")]
    named = {p: match for p in entries if p.is_file() and (match := _BAG_PART.fullmatch(p.name))}
    indexed = any(
        p.suffix.lower() == ".yaml" and p.is_file() and _is_index(p, p.name)
        for p in entries
        if named
    )
    alone = all(path in named or _NO_LOG.fullmatch(path.name) for path in entries)
    # flight_1.mcap and flight_2.mcap may be two flights. A bag's parts bear its folder's name.
    split = len({match[1] for match in named.values()}) == 1 and all(
        match[2] and (match[3].lower() == "db3" or match[1] == folder.absolute().name)
        for match in named.values()
    )
    is_bag = indexed or (alone and (split or len(named) == 1))
    return sorted(named, key=lambda path: (len(path.name), path.name)) if is_bag else []


def logs_in(path: Path) -> list[Path]:
    """The log at `path`, or all that may be logs in that folder and below it."""
    if not path.is_dir() or not os.access(path, os.R_OK | os.X_OK) or bag_parts(path):
        return [path]
    entries = [p for p in sorted(path.iterdir()) if not (p.is_symlink() and p.is_dir())]
    entries = [
        p
        for p in entries
        if not p.name.startswith(".") and (p.is_dir() or not _NO_LOG.fullmatch(p.name))
    ]
    return [log for entry in entries for log in logs_in(entry)]


def head_of(path: Path, name: str) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError(f"{name} is not a regular file")
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"{name} can't be read: {error.strerror}") from None


@contextmanager
def unpacked(files: list[Path], name: str, warnings: list[str]) -> Iterator[list[Path]]:
    """Files packed with gzip or zstd are unpacked for as long as they are being read."""
    with TemporaryDirectory(prefix="carom-") as folder:
        plain = []
        for path in files:
            head = head_of(path, name)
            if head.startswith((_GZIP_MAGIC, _ZSTD_MAGIC)):
                path, packed = Path(folder) / path.stem, path
                warnings += _unpack(packed, path, head.startswith(_GZIP_MAGIC), name)
            if head_of(path, name):
                plain.append(path)
            else:
                warnings.append(f"Left out {path.name}, which is empty.")
        if not plain:
            raise InputError(f"{name} is empty")
        yield plain


def _is_index(path: Path, name: str) -> bool:
    head = head_of(path, name).replace(b"\0", b"")[:4096]
    return re.search(rb"(?m)^\W{0,4}" + _BAG_INDEX, head) is not None


def _unpack(packed: Path, plain: Path, is_gzip: bool, name: str) -> list[str]:
    """Gives its warnings."""
    with packed.open("rb") as file, plain.open("wb") as out:
        reader = gzip.open(file) if is_gzip else zstandard.open(file, "rb")  # noqa: SIM115
        tail = b""
        try:
            while piece := reader.read1(_PIECE):
                out.write(piece)
                tail = (
                    tail[-LONGEST_LINE:] + piece
                    if out.tell() > most_unpacked(file.tell()) - 2 * _PIECE
                    else b""
                )
                if out.tell() > _LARGEST_UNPACKED:
                    raise InputError(f"{name} unpacks to more than {_LARGEST_UNPACKED // 10**9} GB")
                if out.tell() > most_unpacked(file.tell()):
                    return [_why_so_large(tail, name)]
        except (EOFError, gzip.BadGzipFile, zlib.error, zstandard.ZstdError):
            return ["The packed file is cut short or damaged; its end is lost."]
    return []


def _why_so_large(tail: bytes, name: str) -> str:
    """A log that runs into zeros is read as far as it goes. Anything else is refused."""
    if not tail[-_PIECE:].strip(b"\0"):
        return "The packed file runs into megabytes of zeros, and was not unpacked beyond them."
    if as_text(tail[-4096:]) and not re.search(rb"[\r\n]", tail):
        raise InputError(f"{name} has a line longer than the limit of {LONGEST_LINE:,} characters")
    raise InputError(
        f"{name} unpacks to over {MOST_PACKING} times its size, which no log does; "
        "if it is one, unpack it first"
    )
