"""Temporary folders that are named after their process, so that a killed one's can be cleared."""

import os
import re
import shutil
import tempfile
from pathlib import Path

import psutil

_NAME = re.compile(r"carom-scratch-(\d+)-(\d+)-.*")


def scratch_folder() -> tempfile.TemporaryDirectory[str]:
    started = round(psutil.Process().create_time())
    prefix = f"carom-scratch-{os.getpid()}-{started}-"
    return tempfile.TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True)


def clear_abandoned(place: str | None = None) -> None:
    for folder in Path(place or tempfile.gettempdir()).glob("carom-scratch-*"):
        if (name := _NAME.fullmatch(folder.name)) and not _lives(int(name[1]), int(name[2])):
            shutil.rmtree(folder, ignore_errors=True)


def _lives(pid: int, started: int) -> bool:
    """In a container, each new station has the id of the last."""
    try:
        process = psutil.Process(pid)
        if pid == os.getpid():
            return bool(round(process.create_time()) == started)
        return bool(process.status() != psutil.STATUS_ZOMBIE)
    except psutil.Error as error:
        return not isinstance(error, psutil.NoSuchProcess)
