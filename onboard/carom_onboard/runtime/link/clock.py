"""The clock for deadlines and silences."""

import time

# Linux's monotonic clock stands still while a laptop sleeps, and a command must age meanwhile.
_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)


def steady_time() -> float:
    return time.clock_gettime(_CLOCK)
