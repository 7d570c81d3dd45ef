"""How the numerical kernels are compiled and run."""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
from threadpoolctl import ThreadpoolController

_P = ParamSpec("_P")
_R = TypeVar("_R")
_MARK = re.compile(rb"^@(kernel|inlined|helper)", re.MULTILINE)
# Arithmetic may be rearranged, so that sums over plants can use the processor's vectors.
_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    "fastmath": {"contract", "arcp", "reassoc", "nsz"},
}
_HELPER = {
    **_OPTIONS,
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


@functools.cache
def _kernel_digest() -> str:
    """Fingerprint every source file of the model and the solvers that holds a kernel."""
    root = Path(__file__).parent
    files = sorted([*root.glob("model/*.py"), *root.glob("solvers/*.py")])
    sources = [text for file in files if _MARK.search(text := file.read_bytes())]
    return hashlib.sha256(b"".join(sources)).hexdigest()[:8]


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Mark a small function to be written into the kernels that call it.

    It may not create or return arrays, which spares it numba's counting of references.
    """
    compile_ = numba.njit(forceinline=True, **_HELPER)
    return cast(Callable[_P, _R], compile_(function))


def helper(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Mark a function that is like an `inlined` one, but too long to copy into its callers."""
    return cast(Callable[_P, _R], numba.njit(**_HELPER)(function))


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile a function on its first call, and keep the result on disk if there is a place.

    Numba's cache watches only a function's own file, so after an edit to the plant's decision
    a solver would go on running the old one. The fingerprint in the name prevents that.
    """
    function.__qualname__ += f"_{_kernel_digest()}"
    compiled = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # no folder can be written
        compiled.enable_caching()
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
