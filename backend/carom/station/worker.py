"""Another process that does the station's slow work, and can be stopped in the middle of it."""

import _thread
import multiprocessing
import os
import signal
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from carom.store.errors import StoreUnavailableError
from carom_onboard.model.errors import InputError
from carom_onboard.runtime.plugins import PluginCode, load_plugins, loaded_code
from carom_onboard.runtime.priority import lower_priority

from .scratch import clear_abandoned, scratch_folder

Result = TypeVar("Result")
_GRACE = 2.0  # s for stopped work to remove what it has written


class BusyError(StoreUnavailableError):
    """The station can't do this now, and may later."""


class Worker:
    """It ends with the station, however that ends."""

    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, their_pipe = context.Pipe()
        their_line, self._lifeline = context.Pipe(duplex=False)
        given = (their_pipe, their_line, loaded_code())
        self._process = context.Process(target=_serve, args=given)
        self._process.start()
        self._ending = threading.Lock()
        their_pipe.close()
        their_line.close()

    @property
    def usable(self) -> bool:
        return not self._lifeline.closed and self._process.is_alive()

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """`function` stands at module level; its arguments, result and errors can be pickled."""
        try:
            self._pipe.send((function, arguments))
            result, error = self._pipe.recv()
        except (EOFError, OSError):
            self.end()
            raise BusyError("the work was cut off, perhaps for lack of memory") from None
        if error is not None:
            raise error
        answer: Result = result
        return answer

    def end(self) -> None:
        """Stops any work, and returns when the process is gone. Any thread may call it."""
        with self._ending:
            self._lifeline.close()
            self._process.join(_GRACE)
            self._process.kill()
            self._process.join()
        clear_abandoned()


def _serve(pipe: Connection, lifeline: Connection, plugins: tuple[PluginCode, ...]) -> None:
    def follow_station() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        _thread.interrupt_main(signal.SIGTERM)
        time.sleep(_GRACE)
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    lower_priority()
    load_plugins(plugins)
    shared = tempfile.gettempdir()
    try:
        with scratch_folder() as tempfile.tempdir, suppress(EOFError, BrokenPipeError):
            threading.Thread(target=follow_station, daemon=True).start()
            while True:
                if pipe.poll(0.1):  # as `interrupt_main` does not end a wait
                    pipe.send(_outcome(*pipe.recv()))
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        time.sleep(0.05)  # a killed station's pipes close just before it counts as gone
        clear_abandoned(shared)
        os._exit(0)


def _outcome(function: Callable[..., Any], arguments: tuple[Any, ...]) -> tuple[Any, Any]:
    try:
        return function(*arguments), None
    except InputError as error:
        return None, error
    except Exception:  # as text, since not every error can be pickled
        return None, RuntimeError(traceback.format_exc())
