"""Who runs the units of work. The caller only waits, so it can stop on time whatever they are doing."""

from __future__ import annotations

import atexit
import logging  # noqa: F401  # for the order of the fork hooks, below
import os
import threading
from collections.abc import Callable
from contextlib import closing
from queue import Empty, SimpleQueue
from typing import Any, Protocol

from exactgeo.running.deadline import Deadline

Worker = Callable[[Any, Deadline], Any]  # does one unit of work; holds the market, and can be pickled

POLL_SECONDS = 0.05


class WorkerPool(Protocol):
    """Runs one worker's units, several at a time."""

    @property
    def size(self) -> int:
        """The units that may be under way."""
        ...

    @property
    def threads(self) -> int:
        """The units that run at once. Any more wait, which hides the time that they take to travel."""
        ...

    def start(self, unit: Any) -> None: ...

    def collect(self) -> tuple[Any, Any]:
        """A finished unit and its outcome. Raises Stopped when the deadline says so."""
        ...

    def close(self) -> None:
        """Abandon the units that still run."""
        ...


PoolFactory = Callable[[Worker, Deadline], WorkerPool]

_threads: dict[threading.Thread, Deadline] = {}  # those alive, each with its pool's deadline


class ThreadPool:
    """Threads of this process. The compiled loops and HiGHS release the GIL."""

    def __init__(self, worker: Worker, deadline: Deadline, size: int = 1) -> None:
        self.size = self.threads = size
        self._worker, self._deadline = worker, deadline
        self._own_deadline = Deadline(deadline.seconds_left, gap=deadline.gap)
        self._waiting: SimpleQueue[Any] = SimpleQueue()
        self._finished: SimpleQueue[tuple[Any, Any]] = SimpleQueue()
        self._started = self._busy = 0

    def start(self, unit: Any) -> None:
        self._busy += 1
        if self._busy > self._started:
            self._started += 1
            thread = threading.Thread(target=self._work, name="exactgeo", daemon=True)
            _threads[thread] = self._own_deadline
            thread.start()
        self._waiting.put(unit)

    def collect(self) -> tuple[Any, Any]:
        while True:
            self._deadline.check()
            try:
                unit, outcome = self._finished.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            self._busy -= 1
            if isinstance(outcome, BaseException):
                self._deadline.check()
                raise outcome
            return unit, outcome

    def close(self) -> None:
        self._own_deadline.interrupt()
        for _ in range(self._started):
            self._waiting.put(None)

    def _work(self) -> None:
        while (unit := self._waiting.get()) is not None:
            try:
                self._own_deadline.check()
                self._finished.put((unit, self._worker(unit, self._own_deadline)))
            except BaseException as error:
                self._finished.put((unit, error))
        del _threads[threading.current_thread()]


def run_aside(work: Callable[[], Any], deadline: Deadline) -> Any:
    """For a call that cannot look at the deadline, such as the first to a compiled function."""
    with closing(ThreadPool(lambda unit, _: unit(), deadline)) as pool:
        pool.start(work)
        return pool.collect()[1]


@atexit.register
def wait_for_threads(seconds: float | None = None) -> bool:
    """Whether all abandoned work has ended. A thread inside the compiler would crash Python's shutdown."""
    deadline = None if seconds is None else Deadline(seconds)
    for thread in list(_threads):
        thread.join(deadline.seconds_left if deadline else None)
    return not _threads


def _before_fork() -> None:
    """An abandoned thread may hold the import or compiler lock, which the child could then never take."""
    for thread, deadline in list(_threads.items()):
        if deadline.interrupted[0] and thread is not threading.current_thread():
            thread.join()


if hasattr(os, "register_at_fork"):
    # Later hooks run first. So this precedes logging's, which takes a lock that the threads may need.
    os.register_at_fork(before=_before_fork, after_in_child=_threads.clear)
