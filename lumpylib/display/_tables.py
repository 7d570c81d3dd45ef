"""Numbers and tables that print the same on every machine."""

import html
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike


def number(value: float, digits: int = 3) -> str:
    """Write a number with `digits` decimals, ignoring floating-point noise.

    The last bits of a result vary between processors. Plain formatting lets
    them show, as ``-0.000`` or as a tie such as 0.0125 rounded either way.
    A missing value is written as a dash.
    """
    if math.isnan(value):
        return "–"
    return f"{without_noise(value):z.{digits}f}"


def without_noise(value: float) -> float:
    """Keep ten significant digits, which rounding errors alone do not reach."""
    return float(f"{value:.10g}")


def below(error: ArrayLike, tolerance: float) -> str:
    """Report a numerical error by a bound, since its own digits are noise.

    Returns ``"below 1e-8"`` if every ``abs(error)`` is under that tolerance, and
    otherwise ``"NOT below 1e-8"`` with the largest error.
    """
    largest = float(np.max(np.abs(error)))
    bound = re.sub(r"e-0", "e-", f"{tolerance:g}")
    if largest < tolerance:
        return f"below {bound}"
    return f"NOT below {bound} ({largest:.1e})"


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """A table of text that shows as HTML in a notebook. Made by `table`."""

    cells: pd.DataFrame
    title: str = ""
    index: bool = True

    def __repr__(self) -> str:
        return f"{self.title}\n{self.cells.to_string(index=self.index)}".lstrip("\n")

    def _repr_html_(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            body = self.cells.to_html(border=0, index=self.index, justify="right")
        title = f"<p><b>{html.escape(self.title)}</b></p>" if self.title else ""
        return scrolling(title + re.sub(r"\n\s*", "", body))


def scrolling(content: str) -> str:
    """Wrap HTML so that on a narrow screen it scrolls and the page does not."""
    return f'<div class="lumpy-table" style="overflow-x:auto">{content}</div>'


def table(
    data: pd.DataFrame | pd.Series | Mapping[Any, Any],
    digits: int | Mapping[Any, int] = 3,
    *,
    title: str = "",
    index: bool = True,
) -> Table:
    """Round a table for display. Every row and column is shown.

    Parameters
    ----------
    data
        A DataFrame, a Series, a dict of columns or a dict of single values.
    digits
        Decimals to show: one number, or a dict by column or row label (three
        for those that it leaves out). Integers and text are shown as they are.
    title
        A line of plain text above the table.
    index
        Whether to show the row labels.
    """
    if isinstance(data, Mapping):
        single = all(np.isscalar(value) for value in data.values())
        data = pd.Series(data, dtype=object) if single else pd.DataFrame(data)
    if isinstance(data, pd.Series):
        data = data.to_frame("" if data.name is None else data.name)

    def cell(value: Any, row: Any, column: Any) -> str:
        if not isinstance(value, Real) or isinstance(value, Integral):
            return "–" if value is None or value is pd.NA else str(value)
        if isinstance(digits, Mapping):
            return number(float(value), digits.get(column, digits.get(row, 3)))
        return number(float(value), digits)

    cells = [
        [cell(v, row, column) for v, column in zip(values, data.columns, strict=True)]
        for row, *values in data.itertuples(name=None)
    ]
    return Table(pd.DataFrame(cells, data.index, data.columns), title, index)
