"""How the numerical kernels are compiled and run.

To step through them in a debugger, set the environment variable ``NUMBA_DISABLE_JIT=1``.
"""

import contextlib
import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numba.extending import is_jitted, overload
from threadpoolctl import ThreadpoolController

from ._cache import KernelCache

_P = ParamSpec("_P")
_R = TypeVar("_R")
# Arithmetic may be rearranged, so that sums over plants can use the processor's vectors.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Let kernels call a small function, which is written into them. It stays plain Python.

    It may not create or return arrays, which spares it numba's counting of references.
    """
    return _for_kernels(function, forceinline=True)


def helper(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Mark a function that is like an `inlined` one, but too long to copy into its callers."""
    return _for_kernels(function)


def _for_kernels(function: Callable[_P, _R], **options: bool) -> Callable[_P, _R]:
    """Do as numba's ``register_jitable``, but compile a constant flag as a constant."""
    settings: Any = {**_OPTIONS, **options, "_nrt": False}
    register = overload(function, settings, strict=False, prefer_literal=True)
    register(lambda *args, **kwargs: function)
    return function


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a function on its first call, and keep the result on disk if there is a place.

    It must not return a NamedTuple: numba crashes if Ctrl-C arrives while it is making one.
    """
    compiled = numba.njit(**_OPTIONS)(function)
    if not is_jitted(compiled):  # divide by zero as quietly as compiled code does
        return np.errstate(all="ignore")(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written
        compiled._cache = KernelCache(function, _OPTIONS)  # type: ignore[attr-defined]
    return cast(Callable[_P, _R], compiled)


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def single_threaded(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Hold linear algebra to one thread while a solver runs.

    Our matrices are small: more threads only spin, and they would make the last digits of a
    result depend on the number of cores.
    """

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with _thread_pools().limit(limits=1, user_api="blas"):
            try:
                return function(*args, **kwargs)
            except SystemError as error:
                # This is how numba reports an interruption as a kernel returns its arrays.
                cause: BaseException = error
                while isinstance(cause, SystemError) and cause.__cause__:
                    cause = cause.__cause__
                raise cause from None

    return wrapper
