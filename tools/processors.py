"""Run the checks as other processors would: ``python -m tools.processors [NOTEBOOK ...]``.

Under each instruction set this runs ``python -m lumpylib.replication --check`` and the
notebooks (by default, all). It reports outputs that differ from the stored ones, and
printed digits that vary so much between the sets that yet another could change them.
Results are kept until the code changes, so the sets can be run one at a time.
"""

import argparse
import difflib
import hashlib
import json
import os
import platform
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from tools.execute import execute
from tools.notebooks import ROOT, notebooks, use_one_thread
from tools.unrounded import MIME, WATCH, Printed, fragile, same_but_for_ties

#: What a run under one set found: an ``error`` or, for each code cell, its ``text`` and
#: the numbers ``printed``.
Result = dict[str, Any]


def instruction_sets(machine: str, features: list[str]) -> dict[str, dict[str, str]]:
    """Return the environment of each set that a processor can run.

    `features` are those that NumPy finds beyond its baseline. Numba, OpenBLAS, NumPy and
    the C library each choose their instructions, so each has to be told.
    """

    def limited(cpu: str, has: str, blas: str, off: list[str]) -> dict[str, str]:
        return {
            "NUMBA_CPU_NAME": cpu,
            "NUMBA_CPU_FEATURES": has,
            "OPENBLAS_CORETYPE": blas,
            "NPY_DISABLE_CPU_FEATURES": " ".join(off),
        }

    sets: dict[str, dict[str, str]] = {"host": {}}
    if machine.lower() not in ("x86_64", "amd64"):
        blas = "ARMV8" if machine.lower() in ("aarch64", "arm64") else ""
        return sets | {"plain": limited("generic", "", blas, features)}
    if {"AVX512_SKX", "X86_V4"} & {*features}:
        sets["avx512"] = limited("skylake-avx512", "+avx512f", "SkylakeX", [])
    if {"AVX2", "X86_V3"} & {*features}:
        wider = [name for name in features if name.startswith(("AVX512", "X86_V4"))]
        sets["avx2"] = limited("haswell", "+avx2,+fma", "Haswell", wider)
    libm = {"GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4"}
    return sets | {"plain": limited("x86-64", "+sse2", "Nehalem", features) | libm}


def available() -> dict[str, dict[str, str]]:
    """Return the `instruction_sets` of this processor."""
    config: Any = np.show_config(mode="dicts")
    found = config.get("SIMD Extensions", {}).get("found", [])
    return instruction_sets(platform.machine(), found)


def run_check(environment: dict[str, str]) -> Result:
    """Rerun the miniatures of the stored tables."""
    command = [sys.executable, "-m", "lumpylib.replication", "--check"]
    done = subprocess.run(
        command, env=environment, capture_output=True, encoding="utf-8", cwd=ROOT
    )
    if done.returncode == 0:
        return {}
    lines = (done.stdout + done.stderr).splitlines()
    news = [line for line in lines if not line.endswith("agrees with the code")]
    return {"error": "\n".join([f"exit status {done.returncode}", *news])}


def run_notebook(path: Path, environment: dict[str, str]) -> Result:
    """Execute a copy of a notebook, and note what lies behind each number printed."""
    notebook = nbformat.read(path, as_version=4)
    cells = _code_cells(notebook)
    watch = nbformat.v4.new_code_cell(WATCH)
    notebook.cells = [watch, *cells]
    try:
        execute(notebook, path, environment)
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        return {"error": str(error)}
    return {
        "text": [_text(cell) for cell in cells],
        "printed": [
            [x for out in cell.outputs for x in out.get("data", {}).get(MIME, [])]
            for cell in cells
        ],
    }


def _code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def _text(cell: NotebookNode) -> str:
    """Return a cell's output as text, unless it is a timing."""
    if "nbval-ignore-output" in cell.metadata.get("tags", []):
        return ""
    parts = []
    for output in cell.outputs:
        data = output.get("data", {})
        parts += [output.get("text"), data.get("text/plain") or data.get("text/html")]
    return "\n".join(part.rstrip("\n") for part in parts if part)


def findings(path: Path, results: Mapping[str, Result]) -> Iterator[str]:
    """Describe each fault in a notebook's results. Cells are counted as nbval counts them."""
    ran = {name: result for name, result in results.items() if "error" not in result}
    for n, cell in enumerate(_code_cells(nbformat.read(path, as_version=4))):
        differing: dict[str, list[str]] = {}
        runs = [[Printed(*x) for x in result["printed"][n]] for result in ran.values()]
        for (name, result), printed in zip(ran.items(), runs, strict=True):
            stored, now = _text(cell), result["text"][n]
            if not same_but_for_ties(stored, now, printed):
                differing.setdefault(_difference(stored, now), []).append(name)
        found = [
            f"differs from the stored output under {', '.join(names)}:{lines}"
            for lines, names in differing.items()
        ]
        found += fragile(runs, "\n".join(result["text"][n] for result in ran.values()))
        if found:
            first_line = cell.source.partition("\n")[0]
            yield "\n    ".join([f"Cell {n}: {first_line}", *found])


def _difference(stored: str, now: str) -> str:
    """Return the lines that differ, leaving out those that are only aligned anew."""
    old, new = (
        [" ".join(x.split()) for x in text.splitlines()] for text in (stored, now)
    )
    return "".join(f"\n        {x}" for x in difflib.ndiff(old, new) if x[0] in "+-")


def _fingerprint(path: Path | None) -> str:
    """Identify the code that a result comes from: the library's, ours and a notebook's."""
    files = sorted((ROOT / "lumpylib").rglob("*"))
    files += [Path(__file__), Path(__file__).with_name("unrounded.py")]
    parts = [f.read_bytes() for f in files if f.suffix in (".py", ".csv", ".json")]
    parts += [version(name).encode() for name in ("numba", "numpy", "scipy", "pandas")]
    if path:
        cells = _code_cells(nbformat.read(path, as_version=4))
        parts += [cell.source.encode() for cell in cells]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()


def gather(
    path: Path | None, chosen: list[str], folder: Path
) -> Iterator[tuple[str, Result]]:
    """Yield every set's result for a notebook, or for ``--check`` if there is no `path`.

    The `chosen` sets are run unless they have a result from the same code, free of errors.
    """
    run: Callable[[dict[str, str]], Result]
    run = partial(run_notebook, path) if path else run_check
    code = _fingerprint(path)
    for name, settings in available().items():
        file = folder / name / f"{path.stem if path else 'check'}-{code[:16]}.json"
        result = json.loads(file.read_bytes()) if file.exists() else None
        if name in chosen and (result is None or "error" in result):
            places = [str(ROOT), os.environ.get("PYTHONPATH", "")]
            own = {
                "NUMBA_CACHE_DIR": str(folder / name / "numba"),
                "PYTHONPATH": os.pathsep.join(filter(None, places)),
                "PYTHONUTF8": "1",
            }
            result = run(os.environ | settings | own)
            file.parent.mkdir(parents=True, exist_ok=True)
            draft = file.with_suffix(".draft")
            draft.write_text(json.dumps(result), encoding="utf-8")
            draft.replace(file)
        if result is not None:
            yield name, result


def main(arguments: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser("python -m tools.processors", description=__doc__)
    add = parser.add_argument
    add("paths", nargs="*", type=Path, metavar="NOTEBOOK")
    add(
        "--set",
        action="append",
        choices=list(available()),
        help="an instruction set to run; may be repeated (default: all of them)",
    )
    add("--no-check", action="store_true", help="run only the notebooks")
    add(
        "--folder",
        type=Path,
        default=ROOT / "_build" / "processors",
        help="where each set keeps its results and its compiled code",
    )
    given = parser.parse_args(arguments)
    for path in given.paths:
        if path.suffix != ".ipynb" or not path.is_file():
            parser.error(f"{path} is not a notebook")
    use_one_thread()
    paths = [path.resolve() for path in given.paths] or notebooks()
    failed = False
    for path in paths if given.no_check else [None, *paths]:
        results = dict(
            gather(path, given.set or [*available()], given.folder.resolve())
        )
        found = [f"{name}: {r['error']}" for name, r in results.items() if "error" in r]
        found += findings(path, results) if path else []
        verdict = f"({', '.join(results)}): {'FAILS' if found else 'passes'}"
        report = "\n".join([f"{path.name if path else '--check'} {verdict}", *found])
        print(report.replace("\n", "\n    "), flush=True)
        failed = failed or bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
