"""A pytest plugin that closes nbval's ways of passing without comparing anything.

It also lets a number that lies next to a tie be rounded either way.
"""

import re
from functools import partial
from typing import Any

import pytest
from nbval.plugin import IPyNbCell

from tools.notebooks import use_one_thread
from tools.unrounded import MIME, WATCH, Printed, same_but_for_ties

_TIMING = re.compile(r"process_time|perf_counter|timeit|%time\b")

use_one_thread()  # leaves the cores to pytest's workers; it must precede any import of numba


def pytest_runtest_setup(item: pytest.Item) -> None:
    """Fail a cell that has no stored result, or that opts out of the comparison."""
    if not isinstance(item, IPyNbCell) or not item.cell.source.strip():
        return
    if item.cell.execution_count is None:
        pytest.fail(
            "this cell was committed unexecuted: run python -m tools.refresh",
            pytrace=False,
        )
    exempt = not item.options["check"] and not _TIMING.search(item.cell.source)
    if exempt or item.options["skip"]:
        pytest.fail("only a timing may be exempt from comparison", pytrace=False)


def pytest_runtest_call(item: pytest.Item) -> None:
    """Have the kernel say what lies behind the numbers that it prints."""
    if isinstance(item, IPyNbCell):
        notebook: Any = item.parent
        if getattr(notebook, "watched", None) is not notebook.kernel:
            notebook.watched = notebook.kernel
            notebook.kernel.kc.execute(WATCH, silent=True, reply=True)
        item.compare_outputs = partial(_compare, item)


def _compare(cell: IPyNbCell, now: list[Any], stored: list[Any]) -> bool:
    """Compare outputs as nbval does, once those that differ only in ties are made alike."""
    printed = [Printed(*x) for out in now for x in out.get("data", {}).get(MIME, [])]
    now = [out for out in now if MIME not in out.get("data", {})]
    for new, old in zip(now, stored, strict=False):
        new, old = new.get("data", new), old.get("data", old)
        for key in {"text", "text/plain", "text/html"} & {*new} & {*old}:
            if same_but_for_ties(old[key], new[key], printed):
                new[key] = old[key]
    return IPyNbCell.compare_outputs(cell, now, stored)
