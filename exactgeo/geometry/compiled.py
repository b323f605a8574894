"""How hot loops are compiled: cached, without the GIL, and in strict IEEE arithmetic."""

import hashlib
import inspect
import logging
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.environment import Environment
from numba.core.runtime.nrt import rtsys

from exactgeo.geometry.filters import FILTERS

__all__ = ["FILTERS", "compiled", "inlined"]

Function = TypeVar("Function", bound=Callable[..., Any])


_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": False, "error_model": "numpy"}
_UNCOUNTED: dict[str, Any] = {"_nrt": False}  # as numba compiles its own sorting and string helpers


class _LeanResults(CompileResultCacheImpl):
    """Stored without the callees' empty environments, which only object mode would read.

    Loading one imports its module, and those of numba's own array functions take as long as all the rest.
    """

    def reduce(self, result: Any) -> tuple[Any, ...]:
        return tuple(map(_without_empty_environments, super().reduce(result)))


def _without_empty_environments(part: object) -> object:
    if type(part) is tuple and all(isinstance(item, Environment) for item in part):
        return tuple(environment for environment in part if environment.consts)
    return part


class _Cache(FunctionCache):
    """Before it loads machine code, numba imports all that it could compile, and SciPy's linear algebra.

    That is a third of a short run. Loading needs only the runtime, and the compiler does its own imports.
    """

    _impl_class = _LeanResults

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # these are numba's internals, so its own way remains
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        return super().load_overload(signature, context)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """numba notices a change only in the function's own file."""
        return super()._index_key(signature, codegen), _digests(self._py_func.__module__)


@cache
def _digests(name: str) -> frozenset[bytes]:
    """Of a module's source, and of those in its package that it has names from, and so on."""
    module, package = sys.modules[name], name.partition(".")[0] + "."
    owners = {_owner(value) for value in list(vars(module).values())} - {name}
    own = hashlib.sha256(inspect.getsource(module).encode()).digest()
    return frozenset([own]).union(*(_digests(other) for other in owners if other.startswith(package)))


def _owner(value: object) -> str:
    return value.__name__ if inspect.ismodule(value) else str(getattr(value, "__module__", ""))


def compiled(function: Function) -> Function:
    """Import a constant through its module, or beside a function: the cache then notices its changes.

    Code that every run loads spells out sums and extremes: numba's own import SciPy, even from the cache.
    """
    dispatcher = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # no cache folder can be written: compile in every process
        dispatcher._cache = _Cache(function)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """For a helper of compiled code that makes no array and returns none.

    It counts no references to its arrays: those counts are atomic, and cost several times the work itself.
    """
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options, **_UNCOUNTED, **_OPTIONS)(function))


@cache
def _announce_once() -> None:
    logging.getLogger("exactgeo").info(
        "Compiling the part of the solver that this question needs. Later runs reuse it if it can be cached."
    )


class _Announcer(event.Listener):
    def on_start(self, happening: Any) -> None:
        if happening.data["dispatcher"].py_func.__module__.startswith("exactgeo."):
            _announce_once()

    def on_end(self, happening: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
