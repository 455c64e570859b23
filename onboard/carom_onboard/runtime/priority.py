"""Puts the control loop before other work, and work that can wait after ingest."""

import ctypes
import os
import sys
import threading
from contextlib import suppress

_BELOW_NORMAL_PRIORITY_CLASS = 0x4000
_THIS_PROCESS = ctypes.c_void_p(-1)
_STEP = 10  # of niceness


def raise_priority() -> None:
    """Of every thread, as one that waits for a core while it holds the interpreter stops the loop.

    Only root may, or a user whom `ulimit -e` allows. The systemd unit does it for the agent.
    """
    if sys.platform == "linux":
        wanted = max(os.nice(0) - _STEP, -_STEP)
        for thread in threading.enumerate():
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, thread.native_id or 0, wanted)


def lower_priority() -> None:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetPriorityClass(_THIS_PROCESS, _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(_STEP - min(os.nice(0), 0))
