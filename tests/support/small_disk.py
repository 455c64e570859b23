"""A real file system of a few megabytes, in a mount namespace of its own."""

import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from .commands import CAROM


class SmallDisk:
    """Commands run by `program` see it at `place`; this process sees it at `path`."""

    def __init__(self, place, megabytes):
        self.place = place
        place.mkdir()
        if not shutil.which("unshare"):
            pytest.skip("needs Linux's namespaces")
        script = f'mount -t tmpfs -o size={megabytes}m disk "$0" && echo mounted && exec cat'
        command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, place]
        self._holder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        if not self._holder.stdout.readline():
            pytest.skip("this user may not make namespaces")
        self.path = Path(f"/proc/{self._holder.pid}/root{place}")
        self._enter = ("nsenter", "-t", str(self._holder.pid), "-U", "-m", "--preserve-credentials")
        self.program = (*self._enter, *CAROM)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._holder.communicate()

    def fill(self):
        with suppress(OSError), (self.path / "filler").open("ab", buffering=0) as file:
            while True:
                file.write(bytes(4096))

    def empty(self):
        (self.path / "filler").unlink()

    def free(self):
        return shutil.disk_usage(self.path).free

    def make_read_only(self):
        subprocess.run([*self._enter, "mount", "-o", "remount,bind,ro", self.place], check=True)
