"""The values behind a notebook's printed numbers, and whether their digits can be trusted."""

import importlib
import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

#: The type of the extra output in which `watch` lists a cell's numbers.
MIME = "application/vnd.lumpylib.printed+json"

#: A few instruction sets show only part of the noise, so allow this many times their spread.
SAFETY = 10


class Printed(NamedTuple):
    """A number as a page shows it."""

    text: str
    value: float
    unit: float  # of its last digit
    margin: float  # how far the value can move before the text changes


def watch() -> None:
    """In a kernel, make every later cell publish the numbers that it rounds for display."""
    from IPython import display, get_ipython

    tables = importlib.import_module("lumpylib.display._tables")
    plain_number, plain_below = tables.number, tables.below
    seen: list[Printed] = []

    def number(value: float, digits: int = 3) -> str:
        text, unit = plain_number(value, digits), 10.0**-digits
        if math.isfinite(value):
            kept = tables.without_noise(value)
            seen.append(Printed(text, kept, unit, unit / 2 - abs(kept - float(text))))
        return text

    def below(error: ArrayLike, tolerance: float) -> str:
        text, largest = plain_below(error, tolerance), float(np.max(np.abs(error)))
        if math.isfinite(largest):
            seen.append(Printed(text, largest, tolerance, abs(tolerance - largest)))
        return text

    def publish(_: object) -> None:
        if seen:
            display.display({MIME: [list(x) for x in seen]}, raw=True)
        seen.clear()

    # Modules that imported these by name hold their own references.
    for module in [m for name, m in sys.modules.items() if name.startswith("lumpylib")]:
        if vars(module).get("number") is plain_number:
            vars(module)["number"] = number
        if vars(module).get("below") is plain_below:
            vars(module)["below"] = below
    get_ipython().events.register("post_run_cell", publish)


def fragile(runs: Sequence[Sequence[Printed]], shown: str) -> list[str]:
    """Describe the numbers in the text `shown` that another processor could print otherwise.

    Each run lists one cell's numbers under one instruction set. A number is *undetermined* if
    the noise reaches half its last digit, and otherwise *near a boundary* of rounding if the
    noise reaches that.
    """
    if len({len(run) for run in runs}) > 1:
        return ["the sets do not print the same count of numbers"]
    found = []
    for versions in dict.fromkeys(zip(*runs, strict=True)):
        texts, values, units, margins = zip(*versions, strict=True)
        spread, margin = max(values) - min(values), max(min(margins), 0.0)
        if spread > 0 and SAFETY * spread > margin and texts[0] in shown:
            kind = (
                "undetermined" if SAFETY * spread > units[0] / 2 else "near a boundary"
            )
            found.append(
                f"{' or '.join(dict.fromkeys(texts))} is {kind}: {values[0]:.10g} "
                f"varies by {spread:.1e}, and is {margin:.1e} from printing otherwise"
            )
    return found
