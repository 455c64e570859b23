"""The agent's own record of its flights: one file each, kept until its room is needed.

A flight that the station has committed moves to `delivered/`, and only those are ever deleted.
When the disk or the limit is reached, records wait in memory for the station instead.
"""

import errno
import os
import threading
from array import array
from contextlib import suppress
from pathlib import Path
from tempfile import NamedTemporaryFile

from filelock import FileLock, Timeout

from carom_onboard.model.errors import InputError

from ..folders import make_private_folder
from .spool_file import OPENING, SUFFIX, entries, framed, read_entry
from .wire import Notice, Record

DEFAULT_LIMIT = 2_000_000_000  # bytes
_SYNC_PERIOD = 0.5  # s of flight that a power cut can lose
_NOT_ON_DISK = -1


class Spool:
    def __init__(self, folder: Path, limit: int = DEFAULT_LIMIT) -> None:
        self.folder, self._limit = folder, limit
        self.problem: str | None = None  # why the last write failed
        self.waiting: list[SpooledFlight] = []  # not yet delivered, oldest first
        try:
            make_private_folder(folder / "delivered")
            self._lock = FileLock(folder / "lock", timeout=0, thread_local=False)
            self._lock.acquire()
        except Timeout:
            raise InputError(
                f"another agent is running with the spool {folder}; give this one its own name"
            ) from None
        except OSError as error:
            raise InputError(f"the spool {folder} can't be made: {error.strerror}") from None
        self._delivered = _oldest_first(folder / "delivered")
        left = _oldest_first(folder)
        self._used = sum(path.stat().st_size for path in self._delivered + left)
        for path in left:
            with suppress(InputError, OSError):  # an unreadable file stays for a person to look at
                self.waiting.append(SpooledFlight.recovered(self, path))
        self._unsynced: set[Path] = set()
        self._closing = threading.Event()
        self._syncer = threading.Thread(target=self._sync, name="spool", daemon=True)
        self._syncer.start()

    def begin(self, notice: Notice) -> "SpooledFlight":
        flight = SpooledFlight(self, self.folder / f"{notice.id}{SUFFIX}", notice)
        self.waiting.append(flight)
        return flight

    def deliver(self, flight: "SpooledFlight") -> None:
        self.waiting.remove(flight)
        with suppress(OSError):
            self._delivered.append(
                flight.path.replace(self.folder / "delivered" / flight.path.name)
            )

    def append(self, path: Path, offset: int, data: bytes) -> bool:
        """Whether it was written. A failed write is overwritten by the next."""
        while self._used + len(data) > self._limit:
            if not self._make_room():
                self.problem = f"the spool has reached its limit of {self._limit / 1e6:g} MB"
                return False
        try:
            with path.open("r+b" if offset else "wb", buffering=0) as file:
                written = 0
                file.seek(offset)
                while written < len(data):
                    written += os.write(file.fileno(), data[written:])
        except OSError as error:
            self.problem = f"the spool can't be written: {error.strerror}"
            if error.errno == errno.ENOSPC:
                self._make_room()
            return False
        self._used += len(data)
        self._unsynced.update((path, self.folder) if offset == 0 else (path,))
        self.problem = None
        return True

    def close(self) -> None:
        self._closing.set()
        self._syncer.join()
        self._lock.release()

    def _make_room(self) -> bool:
        if not self._delivered:
            return False
        with suppress(OSError):
            oldest = self._delivered.pop(0)
            self._used -= oldest.stat().st_size
            oldest.unlink()
        return True

    def _sync(self) -> None:
        """In a thread of its own, because an SD card can take seconds, and commands can't wait."""
        closing = False
        while not closing:
            closing = self._closing.wait(_SYNC_PERIOD)
            for _ in range(len(self._unsynced)):
                with suppress(OSError):
                    path = self._unsynced.pop()
                    # Windows syncs only what is open for writing, and no folder.
                    file = os.open(path, os.O_RDONLY if path == self.folder else os.O_RDWR)
                    try:
                        os.fsync(file)
                    finally:
                        os.close(file)


class SpooledFlight:
    def __init__(self, spool: Spool, path: Path, notice: Notice) -> None:
        self.path, self.notice = path, notice
        self.held_bytes = 0
        self._spool = spool
        self._offsets = array("q")
        self._held: dict[int, bytes] = {}  # records that the disk has not taken, in order
        self._size = 0
        self._written_revision = -1

    @classmethod
    def recovered(cls, spool: Spool, path: Path) -> "SpooledFlight":
        """A flight that an earlier run left. It ends where its file does."""
        notice, offsets = None, array("q")
        for offset, entry in entries(path):
            if isinstance(entry, Notice):
                notice = entry
            elif entry.number >= len(offsets):
                offsets.extend([_NOT_ON_DISK] * (entry.number - len(offsets)) + [offset])
        if notice is None:
            raise InputError(f"{path.name} holds no flight")
        offsets.extend([_NOT_ON_DISK] * ((notice.records or 0) - len(offsets)))
        # The station may hold a later revision than reached the disk.
        ending = {"records": len(offsets), "revision": notice.revision + 1000}
        flight = cls(spool, path, notice.model_copy(update=ending))
        flight._offsets, flight._written_revision = offsets, flight.notice.revision
        return flight

    def __len__(self) -> int:
        return len(self._offsets)

    @property
    def held(self) -> int:
        """How many records are neither on this disk nor committed by the station."""
        return len(self._held)

    def save_elsewhere(self) -> Path:
        """Writes all that is left of it among the temporary files, which may be another disk."""
        with NamedTemporaryFile(prefix=f"{self.notice.id}-", suffix=SUFFIX, delete=False) as file:
            try:
                file.write(OPENING + framed(self.notice))
                for number in range(len(self)):
                    if body := self.body(number):
                        file.write(framed(Record(self.notice.id, number, False, body)))
                file.flush()
            except OSError:
                Path(file.name).unlink()
                raise
        return Path(file.name)

    def revise(self, **changes: object) -> None:
        self.notice = self.notice.model_copy(
            update={**changes, "revision": self.notice.revision + 1}
        )
        self.write_held()

    def add(self, body: bytes) -> None:
        self._held[len(self)] = body
        self.held_bytes += len(body)
        self._offsets.append(_NOT_ON_DISK)
        self.write_held()

    def write_held(self) -> None:
        if self._written_revision != self.notice.revision:
            if not self._write((b"" if self._size else OPENING) + framed(self.notice)):
                return
            self._written_revision = self.notice.revision
        while self._held:
            number, offset = next(iter(self._held)), self._size
            if not self._write(framed(Record(self.notice.id, number, False, self._held[number]))):
                return
            self._offsets[number] = offset
            self.held_bytes -= len(self._held.pop(number))

    def release(self, committed: int) -> None:
        """Frees the memory of records that the station has committed."""
        while self._held and (number := next(iter(self._held))) < committed:
            self.held_bytes -= len(self._held.pop(number))

    def body(self, number: int) -> bytes | None:
        """None if it has been lost."""
        if self._offsets[number] == _NOT_ON_DISK:
            return self._held.get(number)
        with suppress(OSError), self.path.open("rb") as file:
            file.seek(self._offsets[number])
            entry = read_entry(file)
            return entry.body if isinstance(entry, Record) else None
        return None

    def _write(self, data: bytes) -> bool:
        written = self._spool.append(self.path, self._size, data)
        self._size += len(data) * written
        return written


def _oldest_first(folder: Path) -> list[Path]:
    return sorted(folder.glob(f"*{SUFFIX}"), key=lambda path: path.stat().st_mtime)
