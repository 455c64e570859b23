"""When a sensor reads and how late its reading arrives, on the simulator's grid of ticks."""

from collections import deque
from typing import Generic, TypeVar

from carom_onboard.model.port import TICK

TICK_RATE = round(1.0 / TICK)  # Hz

Value = TypeVar("Value")


class Cadence:
    """The ticks on which a sensor reads. A rate that does not divide 500 Hz holds on average."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._phase = TICK_RATE - rate

    def due(self) -> bool:
        """Call once a tick. The first tick is always due."""
        self._phase += self._rate
        if self._phase < TICK_RATE:
            return False
        self._phase -= TICK_RATE
        return True


class Delay(Generic[Value]):
    """Gives back what went in `seconds` ago, in whole ticks, and `initial` until then."""

    def __init__(self, seconds: float, initial: Value) -> None:
        self._line = deque([initial] * round(seconds * TICK_RATE))

    def shift(self, value: Value) -> Value:
        """Call once a tick."""
        self._line.append(value)
        return self._line.popleft()
