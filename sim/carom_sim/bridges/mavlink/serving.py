"""Runs a simulated vehicle by the clock, but never far ahead of its agent."""

import time

from .vehicle import STEP, MavlinkVehicle

_LONGEST_LEAD = 2.5 * STEP  # s
_FIRST_REMINDER, _LAST_REMINDER = 0.002, 0.1  # s
_FORGIVEN = 0.02  # s behind the clock that are made up
_SHORTEST_SLEEP = 0.0005  # s


class Clock:
    """Keeps simulated time to at most `speed` times the real one."""

    def __init__(self) -> None:
        self._deadline = time.monotonic()

    def pass_time(self, seconds: float, speed: float) -> None:
        now = time.monotonic()
        self._deadline = max(self._deadline + seconds / speed, now - _FORGIVEN)
        if self._deadline - now > _SHORTEST_SLEEP:
            time.sleep(self._deadline - now)


class Server:
    """It waits `patience` real seconds for an agent that has fallen behind, then leaves it."""

    def __init__(self, vehicle: MavlinkVehicle, speed: float, patience: float) -> None:
        self._vehicle, self._speed, self._patience = vehicle, speed, patience
        self._clock = Clock()

    def step(self) -> None:
        vehicle = self._vehicle
        vehicle.step()
        # With no agent to keep up with it, there is no point in hurrying.
        alone = vehicle.answered is None
        self._clock.pass_time(STEP, min(self._speed, 1.0) if alone else self._speed)
        vehicle.listen()
        if self._patience and self._agent_is_behind():
            self._wait_for_agent()

    def _agent_is_behind(self) -> bool:
        answered = self._vehicle.answered
        return answered is not None and self._vehicle.time - answered > _LONGEST_LEAD

    def _wait_for_agent(self) -> None:
        vehicle, now = self._vehicle, time.monotonic()
        give_up_at, pause = now + self._patience, _FIRST_REMINDER
        remind_at = now + pause
        while self._agent_is_behind():
            vehicle.listen(max(remind_at - now, 0.0))
            now = time.monotonic()
            if now > give_up_at:
                vehicle.answered = None
            elif now >= remind_at:  # the question or its answer may have been lost
                if pause == _LAST_REMINDER:  # or a new agent is waiting for a heartbeat
                    vehicle.beat()
                vehicle.ask_time()
                pause = min(2 * pause, _LAST_REMINDER)
                remind_at = now + pause
