"""A pool of Dask workers. It runs the same units of work as the threads do."""

from __future__ import annotations

import io
import pickle
import threading
import uuid
import warnings
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

from gmpy2 import mpq

from exactgeo.errors import InputError
from exactgeo.running.allocator import reusing_memory
from exactgeo.running.deadline import Deadline, Stopped
from exactgeo.running.pool import POLL_SECONDS, Worker
from exactgeo.running.versions import check_workers, own_digest, require_same

if TYPE_CHECKING:
    from distributed import Client, Future

_ATTEMPTS = 5  # a unit that takes down this many workers is itself the cause
_SLICE_SECONDS = 1.0


class Cluster:
    """Makes pools whose workers share one large object, the market, which it sends once.

    That travels as a task's argument, not as scattered data: the scheduler then keeps a copy, and
    restores it when the workers that hold it die.
    """

    def __init__(self, client: Client, shared: object, sent: object, jobs: int | None) -> None:
        self.client, self._shared, self._sent, self._jobs = client, shared, sent, jobs
        self._remote: Future[object] | None = None
        self._lock = threading.Lock()
        check_workers(client)

    def __call__(self, worker: Worker, deadline: Deadline) -> _DaskPool:
        with self._lock, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if self._remote is None:
                self._remote = self.client.submit(pickle.loads, pickle.dumps(self._sent), pure=False)
        remote = self.client.submit(_unpack, _pack(worker, self._shared), self._remote, pure=False)
        return _DaskPool(self, remote, deadline)

    def capacity(self) -> tuple[int, int]:
        """A pool's `size` and `threads`: two units for each, so that the next is there when one ends."""
        threads = max(1, sum(self.client.nthreads().values()))
        return self._jobs or 2 * threads, min(threads, self._jobs or threads)


def _pack(worker: Worker, shared: object) -> bytes:
    class WithoutShared(pickle.Pickler):
        def persistent_id(self, obj: Any) -> str | None:
            return "shared" if obj is shared else None

    WithoutShared(packed := io.BytesIO()).dump(worker)
    return packed.getvalue()


def _unpack(packed: bytes, shared: object) -> Worker:
    class WithShared(pickle.Unpickler):
        def persistent_load(self, pid: Any) -> object:
            return shared

    return WithShared(io.BytesIO(packed)).load()


class _RemoteDeadline(Deadline):
    """Dask cannot stop a running task, so a long one asks the scheduler whether it is still wanted."""

    def __init__(self, seconds: float, gap: mpq | None, wanted: str) -> None:
        super().__init__(seconds, gap=gap)
        self._wanted, self._quiet = wanted, Deadline(_SLICE_SECONDS)

    def check(self) -> None:
        if self._quiet.stopped:
            from distributed import Event

            if not Event(self._wanted).is_set():
                self.interrupt()
            self._quiet = Deadline(_SLICE_SECONDS)
        super().check()


def _work(
    worker: Worker, unit: bytes, seconds: float, gap: mpq | None, wanted: str, digest: str | None
) -> bytes | None:
    from distributed import get_worker

    require_same(own_digest(), digest, get_worker().address)  # it may have joined during the run
    try:
        with reusing_memory():
            return pickle.dumps(worker(pickle.loads(unit), _RemoteDeadline(seconds, gap, wanted)))
    except Stopped:
        return None


class _DaskPool:
    def __init__(self, cluster: Cluster, worker: Future[Worker], deadline: Deadline) -> None:
        from distributed import Event

        self.size, self.threads = cluster.capacity()
        self._client, self._worker, self._deadline = cluster.client, worker, deadline
        self._wanted = Event(f"exactgeo-{uuid.uuid4()}", self._client)
        self._wanted.set()
        self._running: dict[Future[bytes | None], tuple[Any, int]] = {}
        self._finished: SimpleQueue[Future[bytes | None]] = SimpleQueue()

    def start(self, unit: Any, attempt: int = 1) -> None:
        terms = self._deadline.seconds_left, self._deadline.gap, self._wanted.name, own_digest()
        future = self._client.submit(_work, self._worker, pickle.dumps(unit), *terms, pure=False)
        self._running[future] = unit, attempt
        future.add_done_callback(self._finished.put)

    def collect(self) -> tuple[Any, Any]:
        from distributed import KilledWorker

        while True:
            self._deadline.check()
            if self._client.status != "running":
                raise InputError("The connection to the Dask scheduler was lost.")
            try:
                future = self._finished.get(timeout=POLL_SECONDS)
                outcome = future.result(timeout=10 * POLL_SECONDS)
            except Empty:
                continue
            except TimeoutError:  # its worker died with the result, which Dask now computes again
                self._finished.put(future)
                continue
            except KilledWorker:
                unit, attempt = self._running.pop(future)
                if attempt == _ATTEMPTS:
                    raise
                self.start(unit, attempt + 1)
                continue
            unit, attempt = self._running.pop(future)
            if outcome is not None:
                return unit, pickle.loads(outcome)
            self.start(unit, attempt)

    def close(self) -> None:
        if self._client.status == "running":
            self._wanted.clear()
            self._client.cancel(list(self._running))
