"""Every call that the last release accepted is still accepted, and imports run one way."""

import ast
import dataclasses
import importlib
import importlib.util
import json
import subprocess
import sys
from pathlib import Path

import pytest

from lumpylib._aliases import ALIASES
from tools.notebooks import ROOT
from tools.public_names import parameters

RELEASED = json.loads(Path(__file__).with_name("names.json").read_bytes())


def split(listed):
    """Return the parameters that may be given by position, and the others."""
    stars = [n for n, p in enumerate(listed) if p.startswith("*")]
    end = stars[0] if stars else len(listed)
    return listed[:end], set(listed[end:]) - {"*"}


def accepts(now, then):
    (old, old_keywords), (new, new_keywords) = split(then), split(now)
    added = {*new, *new_keywords} - {*old, *old_keywords}

    def kept(was, is_now):  # a parameter may gain a default
        return is_now == was or is_now.partition("=")[0] == was

    return (
        len(new) >= len(old)
        and all(map(kept, old, new))
        and all(any(kept(p, q) for q in {*new, *new_keywords}) for p in old_keywords)
        and all("=" in p or p.startswith("*") for p in added)
    )


@pytest.mark.parametrize(
    ("now", "verdict"),
    [
        (["a", "b=1", "d=3", "*", "c=2", "e=4"], True),
        (["a=0", "b=1", "c=2"], True),
        (["a", "d=3", "b=1", "*", "c=2"], False),
        (["a", "b=5", "*", "c=2"], False),
        (["a", "*", "b=1", "c=2"], False),
        (["a", "b=1"], False),
        (["a", "b=1", "*", "c=2", "e"], False),
    ],
)
def test_the_rule_allows_additions_and_nothing_else(now, verdict):
    assert accepts(now, ["a", "b=1", "*", "c=2"]) == verdict


def test_every_released_name_takes_its_released_arguments():
    broken = []
    for path, then in RELEASED.items():
        module, _, names = path.partition(":")
        value = importlib.import_module(module)
        for name in names.split(".") if names else []:
            fields = (
                dataclasses.fields(value) if dataclasses.is_dataclass(value) else []
            )
            if then is None and name in [field.name for field in fields]:
                continue
            if not hasattr(value, name):
                broken.append(f"{path} is gone")
                break
            value = getattr(value, name)
        else:
            if then is not None and not accepts(parameters(value), then):
                broken.append(f"{path} took {then}, and takes {parameters(value)}")
    assert not broken


def test_a_paper_is_one_module_by_every_path_in_a_new_process():
    code = """
import lumpylib.bce.sectors, lumpylib as ll
from lumpylib.khan_thomas.calibration import economy
from lumpylib.le_jones import Firm
from lumpylib.analysis import sector_data
assert economy is ll.khan_thomas.economy and Firm is ll.le_jones.firm.Firm
assert lumpylib.bce.sectors.simulate_sector is ll.bce.simulate_sector
assert ll.analysis.sector_data is sector_data and ll.analysis.heteroscedasticity
assert ll.bce is ll.papers.bce
"""
    subprocess.run([sys.executable, "-c", code], check=True)


LAYERS = [
    {"errors", "files"},
    {"model"},
    {"solvers"},
    {"analysis", "display"},
    {"panel"},
    {"estimation"},
    {"papers", *(alias.split(".")[1] for alias in ALIASES if alias.count(".") == 1)},
    {"replication"},
]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


def imported(file):
    """Yield the parts of the library that a file imports."""
    package = ".".join(file.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            source = "." * getattr(node, "level", 0) + (
                getattr(node, "module", "") or ""
            )
            base = importlib.util.resolve_name(source, package) + "." if source else ""
            for alias in node.names:
                top, part, *_ = f"{base}{alias.name}.".split(".")
                if top == "lumpylib" and part in RANK:
                    yield part


def test_imports_run_one_way():
    upward = []
    for file in (ROOT / "lumpylib").glob("*/**/*.py"):
        part = file.relative_to(ROOT).parts[1]
        if file.name != "__main__.py":  # a command may offer any paper's economy
            upward += [(file.name, x) for x in imported(file) if RANK[x] > RANK[part]]
    assert not upward
    assert "solvers" in imported(ROOT / "lumpylib/analysis/stimulus.py")
