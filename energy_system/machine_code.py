"""Compiles functions with numba, and keeps their machine code on disk where that is possible.

The cache only saves time. So a cache that cannot be written, or that is damaged, must never stop a command.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, serialize

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, signature: Any = None, **options: Any) -> Function:
    """Like `numba.njit` with `cache=True`. With a `signature` it compiles at once, and otherwise on the first call."""
    # Nothing calls these functions from C, and that entry point would add a tenth to the time of compiling.
    dispatcher = numba.njit(no_cfunc_wrapper=True, **options)(function)
    if dispatcher is function:  # NUMBA_DISABLE_JIT is set
        return function
    # numba raises RuntimeError if it finds no folder that it can write to.
    with suppress(RuntimeError, OSError):
        # `cache=True` does the same with numba's own class, and numba has no option for another.
        dispatcher._cache = _OptionalCache(function)
    if signature is not None:
        dispatcher.compile(signature)
        dispatcher.disable_compile()
    return cast(Function, dispatcher)


class _CheckedCode(caching.CompileResultCacheImpl):  # type: ignore[misc]
    """Saves the code with its hash, because damaged machine code may load, and then crash or give wrong numbers."""

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(result))
        return hashlib.sha256(content).digest(), content

    def rebuild(self, target_context: Any, payload: tuple[bytes, bytes]) -> Any:
        digest, content = payload
        if hashlib.sha256(content).digest() != digest:
            raise ValueError("the cached code is damaged")
        return super().rebuild(target_context, pickle.loads(content))


class _OptionalCache(caching.FunctionCache):  # type: ignore[misc]
    """Treats any failure as a miss. Unpickling a damaged file can raise an exception of any type."""

    _impl_class = _CheckedCode

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:
            # An empty index lets the newly compiled code take the place of the damaged files.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, result)
