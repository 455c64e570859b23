"""Where Carom keeps what it records, and who may read it."""

import os
import stat
from contextlib import suppress
from pathlib import Path


def data_home() -> Path:
    """Carom's folder when no option names one."""
    shared = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    return Path(os.environ.get("CAROM_DATA") or shared / "carom").expanduser()


def make_private_folder(folder: Path) -> None:
    """Makes it and any missing parents, for their owner alone."""
    if not folder.parent.exists():
        make_private_folder(folder.parent)
    folder.mkdir(mode=0o700, exist_ok=True)


def close_to_others(path: Path) -> None:
    """Makes it private if everyone can read it. One that is shared with a group alone stays so."""
    with suppress(OSError):  # it is missing, another user's, or on a read-only disk
        mode = stat.S_IMODE(path.stat().st_mode)
        if mode & stat.S_IRWXO:
            path.chmod(mode & stat.S_IRWXU)
