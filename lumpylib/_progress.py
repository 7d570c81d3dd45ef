"""Progress bars that appear only when somebody is watching."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from tqdm import tqdm


@contextmanager
def progress_bar(
    label: str, total: int, unit: str, show: bool | None = None
) -> Iterator[tqdm]:
    """Provide a bar that appears after two seconds and removes itself.

    With ``show=None`` it appears in a terminal or a live notebook, and never in the output of a
    notebook that a program is executing.
    """
    live = _in_live_notebook()
    if show is None:
        show = live or (sys.stderr is not None and sys.stderr.isatty())
    kind = tqdm
    if show and live:
        from tqdm import notebook

        kind = notebook.tqdm
    with kind(
        desc=label, total=total, unit=unit, disable=not show, leave=False, delay=2
    ) as bar:
        yield bar
        bar.total = bar.n  # a notebook would mark an early finish as a failure


def in_unwatched_notebook() -> bool:
    """Whether a program is executing a notebook, whose outputs it will store or compare."""
    return _kernel() is not None and not _in_live_notebook()


def _in_live_notebook() -> bool:
    """A front end offers the kernel a keyboard; nbclient and nbval do not."""
    kernel = _kernel()
    if kernel is None or not hasattr(kernel, "get_parent"):
        return False
    return bool(kernel.get_parent().get("content", {}).get("allow_stdin"))


def _kernel() -> Any:
    ipython = sys.modules.get("IPython")
    return getattr(ipython and ipython.get_ipython(), "kernel", None)
