"""The finished trials of a campaign, one JSON line each, so that it can resume."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Literal

from pydantic import BaseModel, ValidationError

from carom_onboard.model.errors import InputError


class TrialResult(BaseModel):
    version: Literal[1] = 1
    key: str  # a digest of all that the trial was flown with
    seed: int
    outcome: str
    reason: str | None = None
    duration: float | None = None
    impacts: int = 0
    peak_force: float | None = None
    flight_id: str | None = None  # of a failed trial


class Journal:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.results: dict[str, TrialResult] = {}
        file.seek(0)
        whole, newline, _cut_short = file.read().rpartition(b"\n")
        for number, line in enumerate(whole.splitlines(), 1):
            try:
                result = TrialResult.model_validate_json(line)
            except ValidationError:
                raise InputError(
                    f"line {number} of {file.name} is damaged, or from a newer Carom"
                ) from None
            self.results[result.key] = result
        file.truncate(len(whole + newline))

    def add(self, result: TrialResult) -> None:
        self._file.write(result.model_dump_json().encode() + b"\n")
        self._file.flush()
        self.results[result.key] = result


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a+b") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another campaign is writing to {path.parent}") from None
        yield Journal(file)
