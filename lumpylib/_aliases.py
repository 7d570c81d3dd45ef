"""Other paths to the papers' modules, which give the very same modules."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType

ALIASES = {
    "lumpylib.bce": "lumpylib.papers.bce",
    "lumpylib.cooper_haltiwanger": "lumpylib.papers.cooper_haltiwanger",
    "lumpylib.khan_thomas": "lumpylib.papers.khan_thomas",
    "lumpylib.le_jones": "lumpylib.papers.le_jones",
    "lumpylib.utilization": "lumpylib.papers.utilization",
    "lumpylib.analysis.aggregate_data": "lumpylib.papers.bce.aggregate_data",
    "lumpylib.analysis.heteroscedasticity": "lumpylib.papers.bce.heteroscedasticity",
    "lumpylib.analysis.sector_data": "lumpylib.papers.bce.sector_data",
}


class _Finder:
    """Answers an import of an alias, or of any module inside one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        for alias, home in ALIASES.items():
            if f"{name}.".startswith(f"{alias}."):
                real = home + name.removeprefix(alias)
                return find_spec(real) and ModuleSpec(name, self, loader_state=real)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, blank: ModuleType) -> None:
        assert blank.__spec__ is not None
        real = importlib.import_module(blank.__spec__.loader_state)
        sys.modules[blank.__name__] = real


def submodule(package: str, name: str, *own: str) -> ModuleType:
    """Import on first use an alias in a package, or one of its ``own`` subpackages."""
    if name in own or f"{package}.{name}" in ALIASES:
        return importlib.import_module(f"{package}.{name}")
    raise AttributeError(f"module {package!r} has no attribute {name!r}")


sys.meta_path.insert(0, _Finder())
