"""The check on the chapters can fail: nbval with this project's settings."""

import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from tools.notebooks import ROOT
from tools.refresh import refresh

TABLE = "from lumpylib.display import table\n\ntable({'target': 1 / 7})"


def unexecute(cell):
    cell.execution_count, cell.outputs = None, []


def change_the_code(cell):
    cell.source = cell.source.replace("1 / 7", "1 / 7.05")


def change_the_page(cell):
    data = cell.outputs[0].data
    data["text/html"] = data["text/html"].replace("0.143", "0.144")


def opt_out(cell):
    cell.metadata.tags = ["nbval-ignore-output"]


def skip(cell):
    cell.source = "# NBVAL_SKIP\n" + cell.source


def move_past_a_tie(cell):
    cell.source = cell.source.replace("1 / 7", "0.14235")


def turn_a_tie(cell):
    cell.source = cell.source.replace("1 / 7", "0.14249")


EDITS = [unexecute, change_the_code, change_the_page, opt_out, skip, move_past_a_tie]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """Run nbval on a notebook whose first and last cells are sound, and whose others are not."""
    path = tmp_path_factory.mktemp("nbval") / "chapter.ipynb"
    cells = [new_code_cell(TABLE) for _ in range(2 + len(EDITS))]
    nbformat.write(new_notebook(cells=cells), path)
    refresh(path)
    notebook = nbformat.read(path, as_version=4)
    for edit, cell in zip([*EDITS, turn_a_tie], notebook.cells[1:], strict=True):
        edit(cell)
    nbformat.write(notebook, path)
    command = [sys.executable, "-m", "pytest", "-v", "-c", "pyproject.toml", path]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout


def test_unchanged_cell_passes(report):
    assert "Cell 0 PASSED" in report


def test_a_number_next_to_a_tie_may_be_rounded_either_way(report):
    assert f"Cell {len(EDITS) + 1} PASSED" in report


@pytest.mark.parametrize("edit", EDITS)
def test_tampered_cell_fails(report, edit):
    cell = f"Cell {EDITS.index(edit) + 1}"
    assert f"{cell} FAILED" in report or f"{cell} ERROR" in report


def test_refresh_leaves_a_failing_notebook_as_it_was(tmp_path):
    path = tmp_path / "chapter.ipynb"
    warns = new_code_cell("import warnings\nwarnings.warn('careful')")
    nbformat.write(new_notebook(cells=[warns]), path)
    before = path.read_bytes()
    with pytest.raises(ValueError, match="careful"):
        refresh(path)
    assert path.read_bytes() == before
