"""Spreads independent trials over this process, local processes, or a Dask cluster."""

import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context, parent_process
from typing import Any, TypeVar

from carom_onboard.model.errors import InputError
from carom_sim.positioning import default_positioning, load_positioning
from carom_sim.realism import Realism, default_realism, load_realism

Result = TypeVar("Result")
Cases = Sequence[tuple[Any, ...]]
_Spread = Callable[[Callable[..., Any], Cases], Iterator[tuple[int, Any]]]


def _in_this_process(function: Callable[..., Any], cases: Cases) -> Iterator[tuple[int, Any]]:
    return ((index, function(*case)) for index, case in enumerate(cases))


def _under(
    realism: Realism, positioning: str, function: Callable[..., Result], *case: Any
) -> Result:
    with default_realism(realism), default_positioning(positioning):
        return function(*case)


class Runner:
    """A trial is a module-level function whose result depends on its arguments alone.

    Each runs under the caller's default realism and positioning.
    Arguments and results must pickle.
    `Runner()` works in this process.
    """

    def __init__(self, spread: _Spread = _in_this_process) -> None:
        self._spread = spread
        self.report: Callable[[float, float | None], None] = lambda done, total: None

    def each(self, function: Callable[..., Result], cases: Cases) -> Iterator[tuple[int, Result]]:
        """Each case's index and result, in the order in which they finish."""
        self.report(0, len(cases))
        trial = partial(_under, load_realism(), load_positioning(), function)
        for done, finished in enumerate(self._spread(trial, cases), 1):
            yield finished
            self.report(done, len(cases))

    def map(self, function: Callable[..., Result], cases: Cases) -> list[Result]:
        """`function(*case)` for each case, in the cases' order."""
        results = dict(self.each(function, cases))
        return [results[index] for index in range(len(cases))]


@contextmanager
def open_runner(workers: int | None = None, scheduler: str | None = None) -> Iterator[Runner]:
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield Runner(partial(_on_cluster, client))
    elif (workers := workers or os.cpu_count() or 1) == 1:
        yield Runner()
    else:
        pool = ProcessPoolExecutor(workers, get_context("spawn"), _follow_parent)
        try:
            yield Runner(partial(_in_pool, pool))
        finally:
            pool.shutdown(cancel_futures=True)


def _follow_parent() -> None:
    """Leaves Ctrl-C to the parent, and ends this worker if the parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = parent_process()
    assert parent is not None

    def wait_and_exit() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=wait_and_exit, daemon=True).start()


def _in_pool(
    pool: ProcessPoolExecutor, function: Callable[..., Any], cases: Cases
) -> Iterator[tuple[int, Any]]:
    waiting = {pool.submit(function, *case): index for index, case in enumerate(cases)}
    try:
        for future in as_completed(waiting):
            yield waiting.pop(future), future.result()
    except BrokenProcessPool:
        raise InputError("a worker process was killed, perhaps for lack of memory") from None


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: run `pip install '.[cluster]'` in Carom's checkout"
        ) from None
    try:
        return Client(scheduler, timeout=20, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {scheduler}: {error}") from None


def _on_cluster(
    client: Any, function: Callable[..., Any], cases: Cases
) -> Iterator[tuple[int, Any]]:
    import distributed

    # Bound beforehand, since Dask would look into tuples and lists for tasks of its own.
    waiting = {
        client.submit(partial(function, *case), pure=False): index
        for index, case in enumerate(cases)
    }
    for future in distributed.as_completed(list(waiting), loop=client.loop):
        yield waiting.pop(future), future.result()
        future.release()
