"""What every notebook, and every chapter, must have. Nothing is executed here."""

import ast
import re

import nbformat
import pytest
from IPython.core.inputtransformer2 import TransformerManager

from lumpylib.replication._compare import RULE
from lumpylib.replication._verdict import DIFFERS, UNREPRODUCED
from tools.comparisons import REPLICATIONS, stored_claims, stored_comparisons
from tools.notebooks import BOOK, pages

NOTEBOOKS = sorted(
    [*BOOK.glob("*.ipynb"), *BOOK.glob("appendices/*.ipynb"), *REPLICATIONS.values()]
)
CHAPTERS = [p for p in NOTEBOOKS if p.parent == BOOK and p.stem != "intro"]
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)
each_chapter = pytest.mark.parametrize("path", CHAPTERS, ids=lambda p: p.stem)


def cells(path):
    return nbformat.read(path, as_version=4).cells


def code_cells(path):
    return [cell for cell in cells(path) if cell.cell_type == "code"]


def is_hidden(cell):
    hiding = {"hide-input", "hide-cell", "remove-input", "remove-cell"}
    return bool(hiding & set(cell.metadata.get("tags", [])))


def syntax(cell):
    return ast.parse(TransformerManager().transform_cell(cell.source))


def functions_defined(cell):
    tree = syntax(cell)
    kinds = ast.FunctionDef | ast.ClassDef
    return {node.name for node in tree.body if isinstance(node, kinds)}


def names_used(cell):
    """The names that a cell reads, and has not set itself."""
    nodes = list(ast.walk(syntax(cell)))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    own = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    own |= {node.arg for node in nodes if isinstance(node, ast.arg)}
    return {node.id for node in names} - own - functions_defined(cell)


def text_of(output):
    return output.get("text") or output.get("data", {}).get("text/plain", "")


def is_slider(output):
    return text_of(output).startswith("Slider for ")


@each_notebook
def test_is_in_the_contents_under_its_own_label(path):
    assert path in pages()
    assert cells(path)[0].source.startswith(f"({path.stem})=\n")


@each_notebook
def test_is_small(path):
    assert path.stat().st_size < 1_500_000


@each_notebook
def test_was_executed_in_order(path):
    counts = [cell.execution_count for cell in cells(path) if cell.cell_type == "code"]
    assert counts == list(range(1, len(counts) + 1))


@each_notebook
def test_outputs_are_clean_and_rounded(path):
    for cell in cells(path):
        for output in cell.get("outputs", []):
            assert output.output_type != "error", cell.source
            assert output.get("name") != "stderr", cell.source
            noise = re.search(r"NOT below|\.\d{11}| at 0x", text_of(output))
            assert not noise, cell.source


@each_notebook
def test_figures_have_a_caption_and_alt_text(path):
    for cell in cells(path):
        shown = [o for o in cell.get("outputs", []) if "data" in o]
        if any("image/png" in output.data for output in shown):
            options = cell.metadata.get("mystnb", {})
            assert len(shown) == 1, cell.source
            assert options.get("figure", {}).get("caption"), cell.source
            alt = is_slider(shown[0]) or options.get("image", {}).get("alt")
            assert alt, cell.source


@each_notebook
def test_every_gap_from_a_paper_has_a_reason(path):
    entries = stored_comparisons([path])
    unexplained = entries[
        entries["verdict"].isin([DIFFERS, UNREPRODUCED]) & (entries["why"] == "")
    ]
    assert unexplained.empty, unexplained[["source", "row", "column"]]


@each_chapter
def test_chapter_has_a_slider(path):
    assert any(is_slider(o) for cell in cells(path) for o in cell.get("outputs", []))


@each_notebook
def test_no_page_chooses_its_own_tolerance(path):
    assert set(stored_comparisons([path])["rule"]) <= {RULE}


@each_notebook
def test_no_table_is_titled_with_a_shell_command(path):
    for cell in code_cells(path):
        for output in cell.outputs:
            html = output.get("data", {}).get("text/html", "")
            assert not re.search(r"<b>[^<]*python -m", html), cell.source


@each_notebook
def test_no_visible_cell_uses_a_function_from_a_hidden_one(path):
    unseen = set()
    for cell in code_cells(path):
        if is_hidden(cell):
            unseen |= functions_defined(cell)
        else:
            assert not unseen & names_used(cell), cell.source
            unseen -= functions_defined(cell)


@each_chapter
def test_chapter_shows_one_short_comparison_and_links_to_its_replication(path):
    entries = stored_comparisons([path])
    assert entries["output"].nunique() == 1
    assert len(entries) <= 20
    text = "\n".join(cell.source for cell in cells(path))
    for paper in entries["paper"].unique():
        assert re.search(rf"replications/{paper}\.ipynb|[<`(#]{paper}[>`)]", text)


@pytest.mark.parametrize("paper", REPLICATIONS)
def test_replication_judges_three_to_five_claims_of_its_paper(paper):
    made = stored_claims([REPLICATIONS[paper]])
    assert made["output"].nunique() == 1
    assert 3 <= len(made) <= 5
    assert set(made["paper"]) == {paper}


@each_chapter
def test_chapter_has_four_exercises_with_fold_out_solutions(path):
    text = "\n".join(cell.source for cell in cells(path))
    exercises = re.findall(r"\{exercise(?:-start)?\}.*\n(?::.*\n)*?:label: (\S+)", text)
    solutions = re.findall(r"\{solution(?:-start)?\} (\S+)\n:class: dropdown", text)
    assert len(exercises) >= 4
    assert solutions == exercises
