"""The API reference: every name in each public module's ``__all__``, the core first."""

import importlib
import inspect
import pkgutil
from collections.abc import Iterator

import lumpylib
from lumpylib import model, papers, solvers
from lumpylib._table import TextTable

_TOOLS = ["analysis", "estimation", "panel", "display", "files"]


def reference() -> str:
    """Return the reference as Markdown. A name is shown once, where users import it."""
    rest = [x for x in lumpylib.__all__ if x not in model.__all__ + solvers.__all__]
    parts = [
        _section("## The economy", "lumpylib", _top_level(model.__all__, "Economy")),
        _section(
            "## The solvers", "lumpylib", _top_level(solvers.__all__, "steady_state")
        ),
        _section("## Errors and warnings", "lumpylib", rest),
    ]
    seen: set[int] = set()
    for name in _TOOLS:
        parts += _sections("##", f"lumpylib.{name}", seen)
    parts.append("## The papers")
    for paper in pkgutil.iter_modules(papers.__path__):
        parts += _sections("###", f"lumpylib.{paper.name}", seen)
    parts += _sections("##", "lumpylib.replication", seen)
    return "\n\n".join(parts)


def _top_level(names: list[str], first: str) -> list[str]:
    """Keep the names that ``lumpylib`` itself exports, and move one to the front."""
    return sorted((x for x in names if x in lumpylib.__all__), key=lambda x: x != first)


def _sections(level: str, path: str, seen: set[int]) -> Iterator[str]:
    """Document a module, then those of its children whose names it does not export."""
    module = importlib.import_module(path)
    names = getattr(module, "__all__", [])
    values = {id(getattr(module, name)) for name in names}
    if values and not seen & values:
        seen |= values
        yield _section(f"{level} `{path}`", path, names)
    for child in pkgutil.iter_modules(getattr(module, "__path__", [])):
        if not child.name.startswith("_"):
            yield from _sections(level, f"{path}.{child.name}", seen)


def _section(heading: str, path: str, names: list[str]) -> str:
    module = importlib.import_module(path)
    # The top level has several sections, and Sphinx describes a module only once.
    lines = [f".. {'currentmodule' if module is lumpylib else 'automodule'}:: {path}"]
    for name in names:
        value = getattr(module, name)
        if inspect.isclass(value):
            inherited = "\n   :inherited-members:" * issubclass(value, TextTable)
            lines.append(f".. autoclass:: {name}\n   :members:{inherited}")
        elif callable(value):
            lines.append(f".. autofunction:: {name}")
        elif not inspect.ismodule(value):
            lines.append(f".. autodata:: {name}\n   :no-value:")
    body = "\n\n".join(lines)
    return f"{heading}\n\n```{{eval-rst}}\n{body}\n```"
