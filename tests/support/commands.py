"""Runs `carom` as a user would."""

import json
import subprocess
import sys
import time

CAROM = (sys.executable, "-m", "carom")


def carom(*arguments, code=0, program=CAROM, **options):
    """Runs it to its end, and checks its exit code and that it shows no traceback."""
    command = [*program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == code, done.stderr + done.stdout
    assert "Traceback" not in done.stderr, done.stderr
    return done


def carom_json(*arguments, **options):
    return json.loads(carom(*arguments, "--json", **options).stdout)


def refusal(*arguments, **options):
    """The message of a command that must exit 2."""
    return carom(*arguments, code=2, **options).stderr


def wait_until(condition, what, deadline=120):
    """The condition's first true value."""
    end = time.monotonic() + deadline
    while not (value := condition()):
        if time.monotonic() > end:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return value
