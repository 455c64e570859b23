"""Puts an export on disk, without harm to any file that is not an earlier export."""

import re
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path
from tempfile import TemporaryFile

from carom_onboard.model.channels.table import CHANNELS
from carom_onboard.model.errors import InputError

_HEAD = 2**16  # bytes
_OWN = re.compile(
    rb"\x89MCAP0\r\n\x01.{12}(ros2)?.{4}carom "
    rb"|(P5\n)?# Carom tactile map\n"
    rb'|glTF.{12}JSON.{,2000}"generator":"Carom tactile map"'
    rb"|ply\nformat ascii 1\.0\ncomment Carom "
    rb'|<!doctype html><html lang="en"><head><meta charset="utf-8"><title>[^<]*</title>'
    rb'<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">',
    re.DOTALL,
)


def is_own_export(path: Path) -> bool:
    """By how it begins."""
    with path.open("rb") as file:
        head = file.read(_HEAD)
    time, *names = head.partition(b"\n")[0].decode(errors="replace").split(",")
    is_own_csv = time == "t" and {"airborne", "contact"} <= set(names) <= CHANNELS.keys()
    return is_own_csv or _OWN.match(head) is not None


def require_replaceable(out: Path) -> None:
    if out.exists() and not (out.is_file() and (not out.stat().st_size or is_own_export(out))):
        raise InputError(f"{out} exists, and is not one of Carom's exports; --force replaces it")


def save(pieces: Iterable[bytes], out: Path, report: Callable[[int], None]) -> int:
    """Gives its size. A file that was there stays whole unless the new one is."""
    partial, size = out.with_name(f".{out.name[:100]}.part"), 0
    try:
        # It grows in a file with no name, of which a killed process leaves nothing.
        with TemporaryFile(dir=out.parent) as draft:
            for piece in pieces:
                size += draft.write(piece)
                report(size)
            draft.seek(0)
            try:
                with partial.open("wb") as file:
                    shutil.copyfileobj(draft, file, 2**20)
                partial.replace(out)
            finally:
                partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{out} can't be written: {error.strerror}") from None
    return size
