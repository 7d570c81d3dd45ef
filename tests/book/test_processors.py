"""The tool that runs the checks under several instruction sets."""

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from tools import processors
from tools.refresh import refresh

# The two sets differ in NOISE, as processors do in their last bits.
CELLS = {
    "imports": "import os\n\nfrom lumpylib.display import below, number, table\n"
    "from lumpylib.replication import compare\n\n"
    "noise = float(os.environ.get('NOISE', 0))",
    "sound": "table({'x': 0.1231 + noise})",
    "tie": "print(number(0.0125 + noise * 1e-10))",
    "never shown": "label = number(0.123495 + noise)",
    "small error": "print(below(noise, 1e-3))",
    "near": "table({'x': 0.123495 + noise})",
    "turned": "table({'x': 0.1234995 + noise})",
    "too long": "print(number(0.12345 + noise / 10, 6))",
    "compared": "compare('le_jones', 'Section 4.1', {'positive root α_P': 1.10941 + 20 * noise})",
    "large error": "print(below(noise, 2e-6))",
    "unrounded": "print(0.5 + noise)",
}


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """What the tool finds after one set, and after the other."""
    folder = tmp_path_factory.mktemp("processors")
    path = folder / "chapter.ipynb"
    cells = [new_markdown_cell("Text"), *map(new_code_cell, CELLS.values())]
    nbformat.write(new_notebook(cells=cells), path)
    refresh(path)
    with pytest.MonkeyPatch.context() as patch:
        sets = {"host": {}, "other": {"NOISE": "1e-6"}}
        patch.setattr(processors, "available", lambda: sets)
        found = [dict(processors.gather(path, [name], folder)) for name in sets]
    return [list(processors.findings(path, results)) for results in found]


def about(cell, report):
    start = f"Cell {list(CELLS).index(cell)}:"
    return "".join(finding for finding in report if finding.startswith(start))


def test_the_set_that_stored_the_outputs_finds_nothing(reports):
    assert reports[0] == []


@pytest.mark.parametrize(
    "cell", ["sound", "tie", "near", "turned", "never shown", "small error"]
)
def test_a_safe_number_is_not_reported(reports, cell):
    assert not about(cell, reports[1])


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("too long", "0.123450 is undetermined"),
        ("compared", "1.1094 is undetermined"),
        ("large error", "below 2e-6 is undetermined"),
    ],
)
def test_a_fragile_number_is_reported_though_both_sets_print_it_alike(
    reports, cell, words
):
    assert words in about(cell, reports[1])
    assert "differs" not in about(cell, reports[1])


def test_a_difference_from_the_stored_output_is_reported(reports):
    lines = [line.strip() for line in about("unrounded", reports[1]).splitlines()]
    assert lines[1:] == [
        "differs from the stored output under other:",
        "- 0.5",
        "+ 0.500001",
    ]


def test_a_result_is_kept_until_the_code_changes_and_a_failure_is_not(
    tmp_path, monkeypatch
):
    path, outcomes = tmp_path / "chapter.ipynb", [{}, {}, {"error": "it broke"}]
    monkeypatch.setattr(processors, "run_notebook", lambda *_: outcomes.pop())
    monkeypatch.setattr(processors, "findings", lambda *_: [])

    def run(source):
        nbformat.write(new_notebook(cells=[new_code_cell(source)]), path)
        options = ["--no-check", "--set", "host", "--folder", str(tmp_path)]
        return processors.main([str(path), *options]), len(outcomes)

    assert [run(x) for x in "aaab"] == [(1, 2), (0, 1), (0, 1), (0, 0)]


@pytest.mark.parametrize(
    ("machine", "features", "names"),
    [
        ("x86_64", ["X86_V3", "X86_V4"], ["host", "avx512", "avx2", "plain"]),
        ("AMD64", ["AVX", "FMA3", "AVX2"], ["host", "avx2", "plain"]),
        ("x86_64", ["AVX"], ["host", "plain"]),
        ("arm64", ["ASIMDHP"], ["host", "plain"]),
    ],
)
def test_only_sets_that_the_processor_can_run_are_offered(machine, features, names):
    sets = processors.instruction_sets(machine, features)
    assert list(sets) == names
    assert ("x86" in sets["plain"]["NUMBA_CPU_NAME"]) == (machine != "arm64")
    assert sets["plain"]["NPY_DISABLE_CPU_FEATURES"].split() == features
