"""A pytest plugin that closes nbval's ways of passing without comparing anything."""

import re

import pytest
from nbval.plugin import IPyNbCell

from tools.notebooks import use_one_thread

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
