"""Runs heavy work in other processes, where it can't take the interpreter from live ingest."""

import asyncio
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from carom.store.errors import StoreUnavailableError
from carom_onboard.runtime.plugins import PluginCode, load_plugins, loaded_code
from carom_onboard.runtime.priority import lower_priority

Result = TypeVar("Result")
MOST_WAITING = 64


class BusyError(StoreUnavailableError):
    """The station can't do this now, and may later."""


class Workers:
    """The processes start when they are first needed, and end with the station, however it ends."""

    def __init__(self, count: int) -> None:
        self._count, self._waiting = count, 0
        self._pool: ProcessPoolExecutor | None = None
        self._their_end, self._lifeline = multiprocessing.Pipe(duplex=False)

    async def run(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function` stands at module level; its arguments, result and errors can be pickled."""
        if self._waiting >= MOST_WAITING:
            raise BusyError(f"the station has {MOST_WAITING} such jobs waiting; try again later")
        if self._pool is None:
            context = multiprocessing.get_context("spawn")
            given = (self._their_end, loaded_code())
            self._pool = ProcessPoolExecutor(self._count, context, _prepare, given)
        pool = self._pool
        self._waiting += 1
        try:
            return await asyncio.wrap_future(pool.submit(function, *arguments))
        except BrokenProcessPool:
            if self._pool is pool:
                self._pool = None
            raise BusyError("the work was cut off, perhaps for lack of memory") from None
        finally:
            self._waiting -= 1

    def close(self) -> None:
        self._lifeline.close()
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)


def _prepare(lifeline: Connection, plugins: tuple[PluginCode, ...]) -> None:
    def follow_station() -> None:
        with suppress(EOFError):
            lifeline.recv()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    lower_priority()
    load_plugins(plugins)
    threading.Thread(target=follow_station, daemon=True).start()
