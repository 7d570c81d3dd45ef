"""Numbers and tables that print the same on every machine."""

import html
import math
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lumpylib._table import Rows, TextTable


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
class Table(TextTable):
    """A DataFrame of text, with any ``notes`` below it and other tables ``above``.

    `table` makes one. As text and as HTML it is laid out as pandas would.
    """

    cells: pd.DataFrame
    title: str = ""
    index: bool = True
    notes: Sequence[str] = ()
    above: Sequence["Table"] = ()

    @property
    def tables(self) -> list["Table"]:
        """Those above, and then this one alone, without the notes."""
        return [*self.above, Table(self.cells, self.title, self.index)]

    def _parts(self) -> list[Rows]:
        names = ["" if name is None else name for name in self.cells.index.names]
        flat = self.cells.reset_index(
            drop=not self.index, names=names, allow_duplicates=True
        )
        parts = flat.columns.to_frame().T, flat
        return [part.astype(object).map(str).to_numpy().tolist() for part in parts]

    def to_text(self) -> str:
        own = f"{self.title}\n{self.cells.to_string(index=self.index)}".lstrip("\n")
        notes = [textwrap.fill(note, 88) for note in self.notes]
        return "\n\n".join([*map(Table.to_text, self.above), own, *notes])

    def to_html(self) -> str:
        with pd.option_context("display.max_colwidth", None):
            body = self.cells.to_html(border=0, index=self.index, justify="right")
        title = f"<p><b>{html.escape(self.title)}</b></p>" if self.title else ""
        own = scrolling(title + re.sub(r"\n\s*", "", body))
        notes = [f"<p>{html.escape(note)}</p>" for note in self.notes]
        return "".join([*map(Table.to_html, self.above), own, *notes])

    def to_latex(self) -> str:
        return "\n\n".join([*map(Table.to_latex, self.above), super().to_latex()])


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
