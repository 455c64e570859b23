"""Builds the levels of extremes that let a plot of any span read about the same few rows.

Only whole rows are made. The end of a flight is read from the levels below, so a flight that is
still being written, or was cut off, needs nothing special.
"""

from dataclasses import dataclass

from carom_onboard.model.recording import Block

from .extremes import Extremes

_FIRST_BUCKET = 32  # samples
_FAN_OUT = 8
_ROW = 256  # buckets


def bucket_size(level: int) -> int:
    return int(_FIRST_BUCKET * _FAN_OUT ** (level - 1)) if level else 1


def row_size(level: int) -> int:
    return _ROW * bucket_size(level)


@dataclass(frozen=True, slots=True)
class LevelRow:
    level: int
    first: int
    extremes: Extremes


class Pyramid:
    def __init__(self) -> None:
        self._spare: Block | None = None  # too few samples for a bucket
        self._waiting: dict[int, list[Extremes]] = {}
        self._made: dict[int, int] = {}

    def add(self, block: Block) -> list[LevelRow]:
        """The rows that these samples complete."""
        if self._spare:
            block = Block.joined([self._spare, block])
        whole = len(block) - len(block) % _FIRST_BUCKET
        self._spare = Block(block.channels, block.t[whole:].copy(), block.values[:, whole:].copy())
        if not whole or not block.channels:
            return []
        buckets = Extremes.of_buckets(block.t[:whole], block.values[:, :whole], _FIRST_BUCKET)
        return self._climb(1, buckets)

    def _climb(self, level: int, buckets: Extremes) -> list[LevelRow]:
        waiting = self._waiting.setdefault(level, [])
        waiting.append(buckets)
        rows = []
        while sum(map(len, waiting)) >= _ROW:
            joined = Extremes.joined(waiting)
            waiting[:] = [joined[_ROW:].copy()]
            made = self._made.get(level, 0)
            self._made[level] = made + 1
            rows.append(LevelRow(level, made * row_size(level), joined[:_ROW]))
            rows += self._climb(level + 1, joined[:_ROW].merged(_FAN_OUT))
        return rows
