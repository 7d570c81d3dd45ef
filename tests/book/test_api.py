"""The library reference shows each released name once, under a path that imports."""

import importlib
import inspect
import json
import re
from collections import Counter

from tools.api import reference
from tools.notebooks import ROOT


def documented():
    """Yield the module and the name of each entry, as Sphinx reads the directives."""
    for kind, name in re.findall(r"^\.\. (\w+):: (\S+)", reference(), re.MULTILINE):
        if kind.endswith("module"):
            module = name
        else:
            yield module, name


def imported(module, name):
    return getattr(importlib.import_module(module), name)


def test_every_released_name_is_shown_once():
    shown = Counter(id(imported(*entry)) for entry in documented())
    for path in json.loads((ROOT / "tests/released/names.json").read_bytes()):
        module, _, name = path.partition(":")
        if name and "." not in name:
            value = imported(module, name)
            assert inspect.ismodule(value) or shown[id(value)] == 1, path


def test_the_core_comes_first_and_papers_have_their_short_names():
    entries = list(documented())
    modules = list(dict.fromkeys(module for module, _ in entries))
    assert entries[0] == ("lumpylib", "Economy")
    assert modules.index("lumpylib.display") < modules.index("lumpylib.bce")
    assert ("lumpylib.khan_thomas", "economy") in entries
    assert not any(".papers" in module for module in modules)
