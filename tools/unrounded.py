"""The values behind a notebook's printed numbers, and whether their digits can be trusted."""

import importlib
import math
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

#: The type of the extra output in which `watch` lists a cell's numbers.
MIME = "application/vnd.lumpylib.printed+json"

#: A few instruction sets show only part of the noise, so allow this many times their spread.
SAFETY = 10
#: A value within this share of its last digit from a tie may be rounded either way.
TIE = 0.1
#: The code that starts `watch` in a kernel, wherever that is running.
WATCH = (
    f"__import__('sys').path.append({str(Path(__file__).parent.parent)!r}); "
    "__import__('tools.unrounded').unrounded.watch()"
)
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?)")


class Printed(NamedTuple):
    """A number as a page shows it."""

    text: str
    value: float
    unit: float  # of its last digit
    margin: float  # how far the value can move before a check would fail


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
            margin = (0.5 + TIE) * unit - abs(kept - float(text))
            seen.append(Printed(text, kept, unit, margin))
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


def same_but_for_ties(stored: str, now: str, printed: Sequence[Printed]) -> bool:
    """Whether two outputs differ only in numbers that lie next to a tie in their rounding.

    Among thousands of numbers some always do, however few digits are shown, and a solver's
    tolerance can then turn them either way. `printed` holds the values behind `now`.
    """
    old, new = (_NUMBER.split(text) for text in (stored, now))
    words = [["".join(x.split()) for x in parts[::2]] for parts in (old, new)]
    return words[0] == words[1] and all(
        a == b
        or any(
            x.text == b
            and len(a.partition(".")[2]) == len(b.partition(".")[2])
            and abs(x.value - float(a)) <= (0.5 + TIE) * x.unit
            for x in printed
        )
        for a, b in zip(old[1::2], new[1::2], strict=True)
    )


def fragile(runs: Sequence[Sequence[Printed]], shown: str) -> list[str]:
    """Describe the numbers in the text `shown` on which another processor could fail a check.

    Each run lists one cell's numbers under one instruction set.
    """
    if len({len(run) for run in runs}) > 1:
        return ["the sets do not print the same count of numbers"]
    found = []
    for versions in dict.fromkeys(zip(*runs, strict=True)):
        texts, values, _, margins = zip(*versions, strict=True)
        spread = max(values) - min(values)
        if SAFETY * spread > min(margins) and texts[0] in shown:
            found.append(
                f"{' or '.join(dict.fromkeys(texts))} is undetermined: "
                f"{values[0]:.10g} varies by {spread:.1e}"
            )
    return found
