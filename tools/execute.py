"""Executing notebooks, one on each core."""

import os
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode


def cores() -> int:
    """Return how many kernels to run at once. Each may need 1 GB of memory."""
    linux = sys.platform == "linux"
    return min(len(os.sched_getaffinity(0)) if linux else os.cpu_count() or 1, 4)


def execute(
    notebook: NotebookNode, path: Path, environment: dict[str, str] | None = None
) -> None:
    """Replace the outputs of the notebook that lives at `path`."""
    NotebookClient(
        notebook,
        timeout=600,
        startup_timeout=180,
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        resources={"metadata": {"path": path.parent}},
    ).execute(env=environment or dict(os.environ))


def execute_all(paths: list[Path]) -> Iterator[tuple[Path, NotebookNode, float]]:
    """Yield each notebook as it finishes, with its path and the seconds that it took."""

    def timed(path: Path) -> tuple[Path, NotebookNode, float]:
        start, notebook = time.perf_counter(), nbformat.read(path, as_version=4)
        try:
            execute(notebook, path)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise RuntimeError(f"{path} failed: {error}") from None
        return path, notebook, time.perf_counter() - start

    # The replications are the slowest. Starting with them leaves no core idle for long.
    paths = sorted(paths, key=lambda path: path.parent.name != "replications")
    pool = ThreadPoolExecutor(cores())
    try:
        for done in as_completed([pool.submit(timed, path) for path in paths]):
            yield done.result()
    finally:
        pool.shutdown(cancel_futures=True)
