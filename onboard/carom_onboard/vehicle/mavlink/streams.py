"""Asks for the messages that the agent needs, within the line's budget, and counts what comes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil, inf

from .commands import CommandSender, LongCommand
from .connection import mavlink

_SET_INTERVAL = 511
_WINDOW = 1.0  # s of the autopilot's time
_ASK_AGAIN = 2.0  # s
_OVERHEAD = 1000.0  # bytes a second of heartbeats, time sync, answers and text


@dataclass(frozen=True, slots=True)
class Stream:
    name: str
    rate: float  # Hz
    size: int  # bytes of its largest frame
    least: float = 0.0  # Hz, below which the vehicle must not fly

    @property
    def number(self) -> int:
        return int(getattr(mavlink, f"MAVLINK_MSG_ID_{self.name}"))


IMU = Stream("HIGHRES_IMU", 250, 75, 100)
ATTITUDE = Stream("ATTITUDE_QUATERNION", 125, 60, 40)
POSITION = Stream("LOCAL_POSITION_NED", 50, 40, 15)
MOTORS = Stream("SERVO_OUTPUT_RAW", 125, 49)
THRUST = Stream("ATTITUDE_TARGET", 25, 49)
VALIDITY = Stream("ESTIMATOR_STATUS", 10, 54, 2)
TACTILE = Stream("DEBUG_FLOAT_ARRAY", 125, 264)  # PX4 budgets a whole array, however few are used
_SLOWEST_TACTILE = 25.0  # Hz
STATUS = (Stream("SYS_STATUS", 5, 43), Stream("EXTENDED_SYS_STATE", 5, 14))


def serial_budget(baud: int) -> float:
    """Bytes a second. PX4 uses half of a line, and slows its streams without notice past that."""
    return baud / 10 / 2


def within_budget(streams: Sequence[Stream], baud: int | None) -> list[Stream]:
    """Tactile arrays get what the others leave. If that is too little, all are slowed together."""
    budget = inf if baud is None else max(serial_budget(baud) - _OVERHEAD, 50.0)
    spare = budget - sum(s.rate * s.size for s in streams if s is not TACTILE)
    tactile = replace(TACTILE, rate=min(max(spare / TACTILE.size, _SLOWEST_TACTILE), TACTILE.rate))
    streams = [tactile if stream is TACTILE else stream for stream in streams]
    share = min(round(budget / sum(s.rate * s.size for s in streams), 6), 1.0)
    # ArduPilot takes whole milliseconds only.
    return [replace(s, rate=1000 / ceil(1000 / max(s.rate * share, 1.0))) for s in streams]


class Streams:
    def __init__(
        self, commands: CommandSender, wanted: Sequence[Stream], unwanted: Sequence[int]
    ) -> None:
        self.wanted = wanted
        self.rates: dict[int, float] | None = None  # Hz by message number, in the last window
        self.counts: Counter[int] = Counter()
        self._commands, self._unwanted = commands, unwanted
        self._requests: dict[int, LongCommand] = {}
        self._window_start: float | None = None
        self._asked_at = -inf

    def rate(self, stream: Stream) -> float:
        return self.rates.get(stream.number, 0.0) if self.rates else 0.0

    def clock(self, time: float) -> None:
        """Takes the autopilot's time. Its own clock keeps rates true in a simulation too."""
        if self._window_start is not None and (span := time - self._window_start) >= _WINDOW:
            self.rates = {number: count / span for number, count in self.counts.items()}
            self._window_start = None
        if self._window_start is None:
            self._window_start = time
            self.counts.clear()

    def advance(self, now: float, silent: bool, armed: bool) -> None:
        if self._commands.busy_with(_SET_INTERVAL):
            self._asked_at = now
        if now - self._asked_at < _ASK_AGAIN:
            return
        first, self._asked_at = self._asked_at == -inf, now
        for stream in self.wanted:
            enough = stream.least if armed else max(stream.least, 0.5 * stream.rate)
            if first or silent or self.rate(stream) < enough:
                self._ask_for(stream)
        for number in self._unwanted:
            if first or (self.rates or {}).get(number):
                self._commands.queue(_SET_INTERVAL, number, -1)

    def _ask_for(self, stream: Stream) -> None:
        interval = 1000 * round(1000 / stream.rate)  # µs
        last = self._requests.get(stream.number)
        if last is not None:
            # ArduPilot denies a rate that is too near its loop's, and then sends nothing.
            slower = 1000 if last.result == "denied" else 0
            interval = min(round(last.parameters[1]) + slower, 3 * interval)
        self._requests[stream.number] = self._commands.queue(_SET_INTERVAL, stream.number, interval)

    def problems(self, baud: int | None) -> Iterator[str]:
        if self.rates is None:
            yield "measuring the autopilot's message rates"
            return
        for stream in self.wanted:
            if (rate := self.rate(stream)) < stream.least:
                slow = (
                    f"; {baud} baud is too slow, use 921600" if stream.rate < stream.least else ""
                )
                yield f"{stream.name} comes at {rate:.0f} Hz, and {stream.least:g} are needed{slow}"
