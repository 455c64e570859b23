"""The clock for deadlines and silences."""

import sys
import time

_CLOCK = getattr(time, "CLOCK_BOOTTIME", None) or getattr(time, "CLOCK_MONOTONIC", 0)


def steady_time() -> float:
    """A command must age while a laptop sleeps, which `time.monotonic` does only on Windows."""
    if sys.platform == "win32":
        return time.monotonic()
    return time.clock_gettime(_CLOCK)
