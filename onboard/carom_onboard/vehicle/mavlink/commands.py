"""Sends commands until they are acknowledged, without ever waiting for them.

An acknowledgement names only a command's number, so one of each number is in flight at a time.
"""

from collections import deque
from dataclasses import dataclass
from math import inf

from .connection import Connection, Message, mavlink

_RETRY_PERIOD = 0.3  # s
_IN_PROGRESS_WAIT = 3.0  # s
_TRIES = 5
_RESULTS = {1: "temporarily rejected", 2: "denied", 3: "unsupported", 4: "failed"}


@dataclass(slots=True)
class LongCommand:
    number: int
    parameters: tuple[float, ...]
    result: str | None = None  # "accepted" or why not, once that is known
    tries: int = 0
    due: float = -inf


class CommandSender:
    def __init__(self, connection: Connection) -> None:
        self.target = (1, 1)
        self._connection = connection
        self._queues: dict[int, deque[LongCommand]] = {}

    def busy_with(self, number: int) -> bool:
        return number in self._queues

    def queue(self, number: int, *parameters: float) -> LongCommand:
        command = LongCommand(number, (*parameters, *(0.0,) * (7 - len(parameters))))
        self._queues.setdefault(number, deque()).append(command)
        return command

    def replace(self, number: int, *parameters: float) -> LongCommand:
        self.cancel(number)
        return self.queue(number, *parameters)

    def cancel(self, number: int) -> None:
        for command in self._queues.pop(number, ()):
            command.result = "withdrawn"

    def acknowledge(self, ack: Message, now: float) -> None:
        queue = self._queues.get(ack.command)
        if not queue or not queue[0].tries:
            return
        if ack.target_component not in (0, self._connection.send.srcComponent):
            return
        if ack.result == mavlink.MAV_RESULT_IN_PROGRESS:
            queue[0].due = now + _IN_PROGRESS_WAIT
        else:
            self._settle(queue, _RESULTS.get(ack.result, "refused") if ack.result else "accepted")

    def advance(self, now: float) -> None:
        for queue in list(self._queues.values()):
            command = queue[0]
            if now < command.due:
                continue
            if command.tries == _TRIES:
                self._settle(queue, "unanswered")
                continue
            send = self._connection.send
            send.command_long_send(*self.target, command.number, command.tries, *command.parameters)
            command.tries, command.due = command.tries + 1, now + _RETRY_PERIOD

    def _settle(self, queue: deque[LongCommand], result: str) -> None:
        command = queue.popleft()
        command.result = result
        if not queue:
            del self._queues[command.number]
