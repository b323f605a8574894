"""A crew of Dask workers. It runs the same units of work as the threads do."""

from __future__ import annotations

import io
import pickle
import threading
import uuid
import warnings
from queue import Empty, SimpleQueue
from typing import TYPE_CHECKING, Any

from exactgeo.errors import InputError
from exactgeo.model.customers import Customers
from exactgeo.model.watch import Stopped, Watch
from exactgeo.solvers.crew import POLL_SECONDS, Worker

if TYPE_CHECKING:
    from distributed import Client, Future

_ATTEMPTS = 5  # a unit that takes down this many workers is itself the cause
_SLICE_SECONDS = 1.0


class Cluster:
    """Hires crews for one market, which it sends once.

    The market travels as a task's argument, not as scattered data: the scheduler then keeps a copy, and
    restores it when the workers that hold it die.
    """

    def __init__(self, client: Client, market: Customers, jobs: int | None = None) -> None:
        self.client, self.market, self._jobs = client, market, jobs
        self._sent: Future[Customers] | None = None
        self._lock = threading.Lock()

    def __call__(self, worker: Worker, watch: Watch) -> _DaskCrew:
        with self._lock, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            if self._sent is None:
                plain = Customers(*(getattr(self.market, name) for name in _COLUMNS))
                self._sent = self.client.submit(pickle.loads, pickle.dumps(plain), pure=False)
        packed = io.BytesIO()
        _WithoutMarket(packed, self.market).dump(worker)
        return _DaskCrew(self, self.client.submit(_unpack, packed.getvalue(), self._sent, pure=False), watch)

    def size(self) -> int:
        """Two units for each thread, so that the next is there when one ends."""
        return self._jobs or max(1, 2 * sum(self.client.nthreads().values()))


_COLUMNS = ("x", "y", "demand", "budget", "travel_cost")


class _WithoutMarket(pickle.Pickler):
    def __init__(self, file: io.BytesIO, market: Customers) -> None:
        super().__init__(file)
        self._market = market

    def persistent_id(self, obj: Any) -> str | None:
        return "market" if obj is self._market else None


def _unpack(packed: bytes, market: Customers) -> Worker:
    class WithMarket(pickle.Unpickler):
        def persistent_load(self, pid: Any) -> Customers:
            return market

    return WithMarket(io.BytesIO(packed)).load()


class _RemoteWatch(Watch):
    """Dask cannot stop a running task, so a long one asks the scheduler whether it is still wanted."""

    def __init__(self, seconds: float, wanted: str) -> None:
        super().__init__(seconds)
        self._wanted, self._quiet = wanted, Watch(_SLICE_SECONDS)

    def check(self) -> None:
        if self._quiet.stopped:
            from distributed import Event

            if not Event(self._wanted).is_set():
                self.interrupt()
            self._quiet = Watch(_SLICE_SECONDS)
        super().check()


def _work(worker: Worker, unit: bytes, seconds: float, wanted: str) -> bytes | None:
    try:
        return pickle.dumps(worker(pickle.loads(unit), _RemoteWatch(seconds, wanted)))
    except Stopped:
        return None


class _DaskCrew:
    def __init__(self, cluster: Cluster, worker: Future[Worker], watch: Watch) -> None:
        from distributed import Event

        self.size = cluster.size()
        self._client, self._worker, self._watch = cluster.client, worker, watch
        self._wanted = Event(f"exactgeo-{uuid.uuid4()}", self._client)
        self._wanted.set()
        self._running: dict[Future[bytes | None], tuple[Any, int]] = {}
        self._finished: SimpleQueue[Future[bytes | None]] = SimpleQueue()

    def start(self, unit: Any, attempt: int = 1) -> None:
        arguments = self._worker, pickle.dumps(unit), self._watch.seconds_left, self._wanted.name
        future = self._client.submit(_work, *arguments, pure=False)
        self._running[future] = unit, attempt
        future.add_done_callback(self._finished.put)

    def collect(self) -> tuple[Any, Any]:
        from distributed import KilledWorker

        while True:
            self._watch.check()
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
