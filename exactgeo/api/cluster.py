"""Reaching a Dask scheduler by its address."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from exactgeo.errors import InputError
from exactgeo.extras import require

_CONNECT_SECONDS = 3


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
