"""Compiled kernels on disk: numba's cache, made safe against edits and against damage."""

import contextlib
import functools
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from numba.core import caching, serialize

from ._progress import in_unwatched_notebook


class KernelCache(caching.FunctionCache):
    """The cache of one kernel, which is compiled with these ``options``.

    Numba watches only the kernel's own file, so after an edit to the plant's decision a solver
    would go on running the old one. Here the key covers all that is compiled into the kernel.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function)
        self._function, self._options = function, options
        self._cache_file = _CheckedFile(
            self.cache_path,
            self._impl.filename_base,
            self._impl.locator.get_source_stamp(),
        )

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        text = "\n".join(_ingredients([self._function, self._options], set()))
        return signature, codegen.magic_tuple(), hashlib.sha256(text.encode()).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the compiled kernel, or None if it must be compiled now."""
        try:
            found = super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            found = None
            with contextlib.suppress(OSError):
                self.flush()
        if found is None:
            _say_compiling()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep the compiled kernel. A full disk is no reason to stop the solver."""
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)


class _CheckedFile(caching.IndexDataCacheFile):
    """Stores a checksum with the machine code, since running damaged code would crash Python."""

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps(data)
        super().save(key, (_checksum(key, content), content))

    def load(self, key: Any) -> Any:
        checksum, content = super().load(key) or (None, b"")
        return pickle.loads(content) if checksum == _checksum(key, content) else None


def _checksum(key: tuple[Any, ...], content: bytes) -> bytes:
    return hashlib.sha256(repr(key[1:]).encode() + content).digest()


def _ingredients(x: Any, seen: set[FunctionType]) -> Iterator[str]:
    """Describe a function's code, and every function and constant that it names."""
    x = getattr(x, "py_func", x)
    if isinstance(x, FunctionType):
        if x not in seen:
            seen.add(x)
            named = [x.__globals__.get(name) for name in x.__code__.co_names]
            yield from _ingredients([x.__code__, x.__defaults__, named], seen)
    elif isinstance(x, CodeType):
        yield from _ingredients([x.co_code, x.co_names, x.co_consts], seen)
    elif isinstance(x, dict):
        yield from _ingredients(list(x.items()), seen)
    elif isinstance(x, list | tuple | set):
        for item in sorted(x) if isinstance(x, set) else x:
            yield from _ingredients(item, seen)
    elif not isinstance(x, ModuleType):
        yield repr(getattr(x, "_fields", x))  # a NamedTuple class is its fields


@functools.cache
def _say_compiling() -> None:
    if sys.stderr is not None and not in_unwatched_notebook():
        print(
            "lumpylib is compiling its solvers. That takes some seconds, the first time only.",
            file=sys.stderr,
            flush=True,
        )
