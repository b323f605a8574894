"""Where work runs: on threads of this process, or on a Dask cluster."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from exactgeo.errors import InputError
from exactgeo.extras import require
from exactgeo.running.cluster import Cluster
from exactgeo.running.pool import PoolFactory, ThreadPool

_CONNECT_SECONDS = 3


def choose_pool(jobs: int | None, executor: Any, shared: object, sent: object) -> tuple[int, PoolFactory]:
    """How many units run at once, and on what. A cluster gets `sent`, once, in place of `shared`."""
    if executor is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        size = jobs or cores or 1
        return size, partial(ThreadPool, size=size)
    if not hasattr(executor, "nthreads"):
        raise InputError(f"The executor must be a Dask client, not a {type(executor).__name__}.")
    cluster = Cluster(executor, shared, sent, jobs)
    return cluster.capacity()[0], cluster


@contextmanager
def connect(address: str) -> Iterator[Any]:
    distributed = require("distributed", "A Dask cluster")
    if not address.strip():
        raise InputError("The scheduler's address is empty. Give one such as tcp://127.0.0.1:8786.")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f'No Dask scheduler answers at "{address}": {error}.') from None
    try:
        yield client
    finally:
        client.close()
