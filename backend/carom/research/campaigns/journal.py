"""The finished trials of a campaign, one JSON line each, so that it can resume."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, Literal

from filelock import FileLock, Timeout
from pydantic import BaseModel, ValidationError

from carom_onboard.model.errors import InputError

REFUSED = "rejected"  # the outcome of a trial that the vehicle would not fly


class TrialResult(BaseModel):
    version: Literal[1] = 1
    key: str  # a digest of all that the trial was flown with
    seed: int
    outcome: str
    reason: str | None = None
    duration: float | None = None
    impacts: int = 0
    peak_force: float | None = None
    metrics: dict[str, int | float | None] = {}  # the score's figures, and those of plug-ins
    flight_id: str | None = None  # if it was kept
    warnings: list[str] = []  # of plug-ins that failed

    def figures(self) -> dict[str, float | None]:
        own = {"duration": self.duration, "impacts": self.impacts, "peak_force": self.peak_force}
        return {} if self.outcome == REFUSED else own | self.metrics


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
    try:
        held = FileLock(path.with_name(f".{path.name}.lock"), timeout=0).acquire()
    except Timeout:
        raise InputError(f"another campaign is writing to {path.parent}") from None
    with held, path.open("a+b") as file:
        yield Journal(file)
