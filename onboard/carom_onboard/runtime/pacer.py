"""Keeps a loop to absolute deadlines, and counts how well it does."""

import time
from collections.abc import Callable

from .link.wire import LoopHealth

_FORGIVEN = 0.05  # s; a simulated vehicle makes up a smaller lag, and skips a greater one
_SHORTEST_SLEEP = 0.0002  # s


class Pacer:
    def __init__(
        self,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        self.health = LoopHealth()
        self.ticks = self.missed = 0
        self._clock, self._sleep = clock, sleep
        self._deadline = self._window_start = self._last = clock()
        self._window_ticks, self._lateness, self._gap = 0, 0.0, 0.0

    def wait(self, period: float) -> float:
        """Returns at the next deadline, with the time."""
        self._deadline += period
        if (early := self._deadline - self._clock()) > _SHORTEST_SLEEP:
            self._sleep(early)
        now = self._clock()
        late = now - self._deadline
        if late > _FORGIVEN:
            self._deadline = now
            self.missed += int(late / period) - 1
        return self._count(now, late, late > period)

    def observe(self, usual_period: float) -> float:
        """Counts a tick of a loop that its vehicle paces."""
        now = self._clock()
        late, self._deadline = now - self._deadline - usual_period, now
        return self._count(now, late, late > usual_period)

    def _count(self, now: float, late: float, missed: bool) -> float:
        self.ticks += 1
        self.missed += missed
        self._window_ticks += 1
        self._lateness = max(self._lateness, late)
        self._gap, self._last = max(self._gap, now - self._last), now
        if (span := now - self._window_start) >= 1.0:
            rate, worst = self._window_ticks / span, self._lateness
            self.health = LoopHealth(
                rate=rate, lateness=worst, gap=self._gap, missed=self.missed, ticks=self.ticks
            )
            self._window_start, self._window_ticks, self._lateness, self._gap = now, 0, 0.0, 0.0
        return now
