"""The simulator's truth as CSV, to score a flight that an agent in another process recorded."""

import time
from pathlib import Path

from carom_onboard.model.channels.flight import TRUTH
from carom_onboard.model.channels.table import names
from carom_onboard.model.errors import InputError

from .plant import Plant

_COLUMNS = ("t", "unix_time", *names(TRUTH), *(f"truth.attitude.{part}" for part in "wxyz"))


class TruthFile:
    """`t` is the simulator's clock, which firmware behind it shares."""

    def __init__(self, path: Path, plant: Plant) -> None:
        try:
            self._file = path.open("x", encoding="utf-8", buffering=1)
        except OSError as error:
            raise InputError(f"{path} can't be written: {error.strerror}") from None
        self._plant, self._written = plant, -1
        self._file.write(",".join(_COLUMNS) + "\n")

    def write(self) -> None:
        """Adds a row if time has moved."""
        plant, truth = self._plant, self._plant.truth
        if plant.ticks > self._written:
            self._written = plant.ticks
            values = (*truth.position, *truth.velocity, *truth.force, *truth.attitude)
            row = ",".join(f"{value:.5f}" for value in values)
            self._file.write(f"{plant.time:.3f},{time.time():.4f},{row}\n")

    def close(self) -> None:
        self._file.close()
