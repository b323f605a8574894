"""Lets glibc reuse freed arrays while units of work run on a Dask worker.

Dask starts its workers with MALLOC_TRIM_THRESHOLD_, so every large array goes back to the system when it is
freed. A search frees thousands a second, and would spend a seventh of its time on their page faults.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

# From mallopt(3): each threshold's variable, its parameter, and the most that glibc would choose by itself.
_THRESHOLDS = ("MALLOC_TRIM_THRESHOLD_", -1, 2**26), ("MALLOC_MMAP_THRESHOLD_", -3, 2**25)
_DEFAULT = 2**17

_lock, _units = threading.Lock(), 0


@contextmanager
def reusing_memory() -> Iterator[None]:
    """The worker has its own thresholds again once no unit runs."""
    _count_units(1)
    try:
        yield
    finally:
        _count_units(-1)


def _count_units(change: int) -> None:
    global _units
    with _lock:
        _units += change
        for parameter, own, ample in _fixed_thresholds():
            _libc().mallopt(parameter, ample if _units else own)


@cache
def _fixed_thresholds() -> list[tuple[int, int, int]]:
    """Those that are too low. None while glibc adapts them, which a call of mallopt would end for good."""
    if sys.platform != "linux" or _THRESHOLDS[0][0] not in os.environ or not hasattr(_libc(), "mallopt"):
        return []
    texts = [
        (os.environ.get(name, str(_DEFAULT)), parameter, ample) for name, parameter, ample in _THRESHOLDS
    ]
    return [(p, int(text), ample) for text, p, ample in texts if text.isdecimal() and int(text) < ample]


@cache
def _libc() -> Any:
    return ctypes.CDLL(None)
