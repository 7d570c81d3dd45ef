"""List what users may call: ``python -m tools.public_names > tests/released/names.json``.

Run it on a release. The tests then require every later library to accept the same calls.
"""

import dataclasses
import functools
import importlib
import inspect
import json
import pkgutil
from collections.abc import Iterator
from typing import Any

import lumpylib
from lumpylib._aliases import ALIASES


def parameters(value: Any) -> list[str] | None:
    """Describe a callable's parameters, such as ``["economy", "*", "price=None"]``."""
    try:
        signature = inspect.signature(value)
    except (TypeError, ValueError):
        return None
    found: list[str] = []
    for p in signature.parameters.values():
        if p.kind is p.KEYWORD_ONLY and not any(x.startswith("*") for x in found):
            found.append("*")
        bare = p.replace(annotation=p.empty)
        found.append(f"{p.name}=..." if " at 0x" in str(bare) else str(bare))
    return found


def _members(kind: type) -> Iterator[str]:
    """Yield a class's fields and documented members. The others serve the library."""
    if dataclasses.is_dataclass(kind):
        yield from (field.name for field in dataclasses.fields(kind))
    yield from getattr(kind, "_fields", ())
    kinds = property | functools.cached_property | classmethod | staticmethod
    for base in kind.__mro__:
        if base.__module__.startswith("lumpylib"):
            for name, x in vars(base).items():
                if (inspect.isfunction(x) or isinstance(x, kinds)) and x.__doc__:
                    yield name


def public_names() -> dict[str, list[str] | None]:
    """Return each ``module``, ``module:name`` and ``module:Class.member``, with its parameters."""
    found: dict[str, list[str] | None] = {}
    classes: list[type] = []
    children = pkgutil.walk_packages(lumpylib.__path__, "lumpylib.")
    for path in ["lumpylib", *(child.name for child in children), *ALIASES]:
        if "._" in path:
            continue
        module, found[path] = importlib.import_module(path), None
        for name in getattr(module, "__all__", []):
            value = getattr(module, name)
            found[f"{path}:{name}"] = parameters(value)
            # A class's members are listed once, under the first path that has it.
            if inspect.isclass(value) and value not in classes:
                classes.append(value)
                for member in _members(value):
                    method = getattr(value, member, None)
                    if not member.startswith("_"):
                        found[f"{path}:{name}.{member}"] = (
                            parameters(method) if inspect.isroutine(method) else None
                        )
    return found


if __name__ == "__main__":
    lines = [f"{json.dumps(k)}: {json.dumps(v)}" for k, v in public_names().items()]
    print("{", ",\n".join(lines), "}", sep="\n")
