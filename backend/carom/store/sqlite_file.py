"""The store's SQLite file and its disk: privacy, network file systems, and room to delete in."""

import os
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from carom_onboard.runtime.folders import close_to_others

LOW_DISK = 200_000_000  # bytes
_RESERVE = 2**21  # bytes
_TO_OPEN = 2**17  # bytes that SQLite's index of its log needs, even to read
_NETWORK = frozenset(
    {"9p", "afpfs", "afs", "beegfs", "ceph", "cifs", "davfs", "gcsfuse", "glusterfs", "gpfs"}
    | {"gvfsd-fuse", "lustre", "nfs", "nfs4", "rclone", "s3fs", "smb3", "smbfs", "sshfs", "webdav"}
)


@dataclass(frozen=True, slots=True)
class SqliteFile:
    path: Path

    def beside(self, ending: str) -> Path:
        return self.path.with_name(f"{self.path.name}-{ending}")

    @property
    def draft(self) -> Path:
        """Where a backup grows until it is whole."""
        return self.beside("unfinished")

    def logs(self) -> list[Path]:
        """SQLite's files of changes that the main file may lack."""
        found = (self.beside("wal"), self.beside("journal"))
        return [path for path in found if path.exists() and path.stat().st_size]

    def free(self) -> int:
        return shutil.disk_usage(self.path.parent).free

    def is_read_only(self) -> bool:
        writable = os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)
        return self.path.exists() and not writable

    def is_too_full_to_open(self) -> bool:
        return self.path.exists() and self.free() < _TO_OPEN

    def network_system(self) -> str | None:
        """The kind of network file system that it is on, if any."""
        place = self.path.resolve()
        if place.drive.startswith("\\\\"):
            return "smb"
        mounts = [m for m in psutil.disk_partitions(all=True) if place.is_relative_to(m.mountpoint)]
        # Of several at one place, the last covers the others.
        mount = max(reversed(mounts), key=lambda m: len(m.mountpoint), default=None)
        if mount is None:
            return None
        kind: str = mount.fstype.removeprefix("fuse.")
        return kind if kind in _NETWORK or "remote" in mount.opts.split(",") else None

    def close_to_others(self) -> None:
        for path in (self.path, self.beside("wal"), self.beside("shm")):
            close_to_others(path)

    def fill_reserve(self) -> None:
        """Sets room aside, as far as there is any: even a deletion has to be logged first."""
        with suppress(OSError):
            self.beside("reserve").touch(0o600)
            with self.beside("reserve").open("ab", buffering=0) as file:
                # Random, so that a file system that compresses sets the room aside too.
                file.write(os.urandom(max(_RESERVE - file.tell(), 0)))

    def release_reserve(self) -> None:
        with suppress(OSError):
            os.truncate(self.beside("reserve"), 0)
