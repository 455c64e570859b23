"""Limits the time that a plug-in takes from the control loop, and breaks off one that hangs."""

import ctypes
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar
from weakref import ref

from ..model.plugins import OverrunError
from ..model.port import TICK

ALLOWANCE = TICK / 2  # s that a call may take on average
_MOST_DEBT = 0.1  # s over that allowance
# One call's cost is capped, since a garbage collection or a busy machine can stretch any call.
_MOST_WORK, _MOST_WAITING = 0.02, 0.003  # s
_LOOK_PERIOD = 0.01  # s
_Value = TypeVar("_Value")
_raise_in_thread = ctypes.pythonapi.PyThreadState_SetAsyncExc


class _BrokenOff(BaseException):
    """Not an Exception, which a plug-in might catch."""


class Budget:
    """A thread looks in on the calls, and counts its own looks so that a stall is no overrun."""

    longest_call = 1.0  # s; a real-time host shortens it

    def __init__(self) -> None:
        self._debt, self._calls = 0.0, 0
        self._caller: int | None = None  # the thread that is in a call
        self._lock = threading.Lock()
        if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGURG, lambda *_: None)
        threading.Thread(target=_watch, args=(ref(self),), name="budget", daemon=True).start()

    def __call__(self, function: Callable[..., _Value], *arguments: Any) -> _Value:
        began, worked, thread = time.perf_counter(), time.thread_time(), threading.get_ident()
        self._calls += 1
        try:
            try:
                self._caller = thread
                result = function(*arguments)
            finally:
                with self._lock:
                    if self._caller is None:  # it was broken off just as it returned
                        _raise_in_thread(ctypes.c_ulong(thread), None)
                    self._caller = None
        except _BrokenOff:
            raise OverrunError(f"one call took over {self.longest_call:g} s") from None
        work, wait = time.thread_time() - worked, time.perf_counter() - began
        cost = max(min(work, _MOST_WORK), min(wait, _MOST_WAITING))
        self._debt = max(self._debt + cost - ALLOWANCE, 0.0)
        if self._debt > _MOST_DEBT:
            self._debt = 0.0
            raise OverrunError(f"it keeps taking over {ALLOWANCE * 1e3:g} ms a tick")
        return result

    def look(self, seen: tuple[int, int]) -> tuple[int, int]:
        """Takes and gives the call that was running, and for how many looks."""
        with self._lock:
            call, caller = self._calls, self._caller
            looks = seen[1] + 1 if caller is not None and call == seen[0] else 0
            if caller is not None and looks * _LOOK_PERIOD >= self.longest_call:
                self._caller = None
                _raise_in_thread(ctypes.c_ulong(caller), ctypes.py_object(_BrokenOff))
                if sys.platform != "win32":  # wakes a call that sleeps or waits
                    signal.pthread_kill(caller, signal.SIGURG)
        return call, looks


def _watch(weak: "ref[Budget]") -> None:
    seen = (0, 0)
    while (budget := weak()) is not None:
        seen = budget.look(seen)
        del budget
        time.sleep(_LOOK_PERIOD)
