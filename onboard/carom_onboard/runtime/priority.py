"""Lets work that can wait give way to the control loop and to ingest."""

import ctypes
import os
import sys

_BELOW_NORMAL_PRIORITY_CLASS = 0x4000
_THIS_PROCESS = ctypes.c_void_p(-1)


def lower_priority() -> None:
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetPriorityClass(_THIS_PROCESS, _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(10)
