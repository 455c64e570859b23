"""Conditions that have lasted long enough to count, and what each asks of the vehicle."""

from dataclasses import dataclass
from enum import IntEnum, auto

from carom_onboard.control.flight import Flight
from carom_onboard.model.events import AlarmChanged


class Response(IntEnum):
    """From the mildest to the gravest."""

    WARN = auto()
    HOLD = auto()  # leave contact and hover; the step goes on when the alarm clears
    ABORT = auto()  # end the step, leave contact and hover inside the fence
    RETURN = auto()
    LAND = auto()
    HAND_OVER = auto()  # the agent can't fly: the autopilot lands
    KILL = auto()


@dataclass(frozen=True, slots=True)
class Alarm:
    text: str
    response: Response


class Alarms:
    def __init__(self, flight: Flight) -> None:
        self.active: dict[str, Alarm] = {}
        self._flight = flight
        self._since: dict[str, float] = {}

    def lasted(self, condition: str, holds: bool) -> float:
        """For how long the condition has held without a break; negative if it does not hold."""
        if not holds:
            self._since.pop(condition, None)
            return -1.0
        now = self._flight.state.time
        return now - self._since.setdefault(condition, now)

    def raise_(self, name: str, text: str, response: Response = Response.WARN) -> None:
        known = self.active.get(name)
        if known is None or known.response != response:
            self.active[name] = Alarm(text, response)
            self._announce(name)

    def clear(self, name: str) -> None:
        if self.active.pop(name, None) is not None and self._flight.start_time is not None:
            text = f"{name.replace('_', ' ')}: cleared"
            self._flight.report(AlarmChanged(name, active=False), text)

    def gravest(self) -> Alarm | None:
        return max(self.active.values(), key=lambda alarm: alarm.response, default=None)

    def reset(self) -> None:
        self.active.clear()
        self._since.clear()

    def _announce(self, name: str) -> None:
        if self._flight.start_time is not None:
            self._flight.report(AlarmChanged(name, active=True), self.active[name].text)
