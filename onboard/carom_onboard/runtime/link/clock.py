"""The clock for deadlines and silences."""

import sys
import time


def steady_time() -> float:
    """A command must age while a laptop sleeps, which `time.monotonic` does only on Windows."""
    if sys.platform == "win32":
        return time.monotonic()
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))
