"""Does the agent's slow work in other processes, where it can't take the loop's time or lock.

Run as a module, it is such a process. The standard pools can't end a job that is running, and a
cancelled plan may run for minutes.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from importlib import import_module
from queue import SimpleQueue
from typing import Any

from ..model.jobs import Answer, Job, answer
from .plugins import load_plugins, loaded_code
from .priority import lower_priority

_PROCESSES = 2  # so that a long plan can't hold up the check of the command that replaces it
_GRACE = 150  # ticks for a cancelled job to end by itself, as a new process takes a while to start


class JobWorker:
    def __init__(self) -> None:
        self.pending = 0
        self._jobs: SimpleQueue[Job[Any] | None] = SimpleQueue()
        self._answers: deque[tuple[Job[Any], Answer]] = deque()
        self._running: dict[subprocess.Popen[bytes], Job[Any] | None] = {}
        self._closed = False
        self._threads = self._ticks = 0
        self._add_thread()

    def submit(self, job: Job[Any]) -> None:
        self.pending += 1
        self._jobs.put(job)
        if self._threads < min(self.pending, _PROCESSES):
            self._add_thread()

    def deliver(self) -> None:
        """Hands finished jobs their answers, and ends cancelled ones. Call it between ticks."""
        while self._answers:
            job, outcome = self._answers.popleft()
            job.deliver(outcome)
            self.pending -= 1
        cancelled = self.pending and [
            p for p, job in self._running.copy().items() if job and job.cancelled
        ]
        self._ticks = self._ticks + 1 if cancelled else 0
        if cancelled and self._ticks > _GRACE:
            self._ticks = 0
            for process in cancelled:
                process.kill()

    def close(self) -> None:
        self._closed = True
        for _ in range(self._threads):
            self._jobs.put(None)
        for process in self._running.copy():
            process.kill()
            process.wait()

    def _add_thread(self) -> None:
        self._threads += 1
        threading.Thread(target=self._serve, name="jobs", daemon=True).start()

    def _serve(self) -> None:
        while not self._closed:
            command = [sys.executable, "-P", "-m", __name__]
            pipe = subprocess.PIPE
            # In its own group, so that Ctrl-C reaches the agent alone. Not in its own session,
            # which Linux would give as much time as the agent's, however nice it is.
            process = subprocess.Popen(command, stdin=pipe, stdout=pipe, process_group=0)
            self._running[process] = None
            with suppress(OSError), process:
                self._feed(process)
            del self._running[process]

    def _feed(self, process: subprocess.Popen[bytes]) -> None:
        """Returns when the process is no longer of use."""
        assert process.stdin is not None and process.stdout is not None
        process.stdin.write(pickle.dumps(loaded_code()))
        process.stdin.flush()
        while (job := self._jobs.get()) is not None:
            if job.cancelled:
                self._answers.append((job, (None, "it was cancelled")))
                continue
            self._running[process] = job
            try:
                process.stdin.write(pickle.dumps((job.function, job.arguments)))
                process.stdin.flush()
                self._answers.append((job, pickle.load(process.stdout)))
            except Exception as error:  # its step fails, and a new process takes the next job
                self._answers.append((job, (None, f"{job.function.__name__} failed: {error!r}")))
                process.kill()
                return
            self._running[process] = None


def _answer_jobs() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a planner that prints must not garble an answer
    lower_priority()
    import_module("carom_onboard.steps.checking")
    jobs: SimpleQueue[Any] = SimpleQueue()

    def listen() -> None:
        """The input closes when the agent ends, however it ends and whatever job is running."""
        try:
            load_plugins(pickle.load(sys.stdin.buffer))
            while True:
                jobs.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            answers.write(pickle.dumps(answer(*jobs.get())))
            answers.flush()


if __name__ == "__main__":
    _answer_jobs()
