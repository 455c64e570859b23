"""Runs heavy work in other processes, where it can't take the interpreter from live ingest."""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from typing import Any, TypeVar

from ..worker import BusyError, Worker

Result = TypeVar("Result")
MOST_WAITING = 64
# Set for each request. Once its body has been read, this returns when its client has gone.
departure: ContextVar[Callable[[], Awaitable[None]]] = ContextVar("departure")


class Workers:
    """The processes start when they are first needed. Work stops when its client has gone."""

    def __init__(self, count: int) -> None:
        self._waiting = 0
        self._turns = asyncio.Semaphore(count)
        self._threads = ThreadPoolExecutor(4 * count, "workers")  # to wait for, and end, each
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()

    async def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function` stands at module level; its arguments, result and errors can be pickled."""
        if self._waiting >= MOST_WAITING:
            raise BusyError(f"the station has {MOST_WAITING} such jobs waiting; try again later")
        self._waiting += 1
        work = asyncio.ensure_future(self._work(function, arguments))
        gone = asyncio.ensure_future(departure.get()())
        try:
            await asyncio.wait([work, gone], return_when=asyncio.FIRST_COMPLETED)
            if not work.done():
                raise BusyError("the client has gone")
            return work.result()
        finally:
            self._waiting -= 1
            work.cancel()
            gone.cancel()

    def close(self) -> None:
        list(self._threads.map(Worker.end, list(self._all)))
        self._threads.shutdown()

    async def _work(self, function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
        async with self._turns:
            self._idle = [worker for worker in self._idle if worker.usable]
            self._all.add(worker := self._idle.pop() if self._idle else Worker())
            call = self._threads.submit(worker.call, function, *arguments)
            try:
                return await asyncio.wrap_future(call)
            finally:
                if call.done() and worker.usable:
                    self._idle.append(worker)
                else:
                    self._all.remove(worker)
                    self._threads.submit(worker.end)
