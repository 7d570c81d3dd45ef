"""Our numbers beside a paper's, with a verdict on each."""

import html
import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeAlias

import pandas as pd

from lumpylib.display._tables import number, scrolling
from lumpylib.replication._published import PAPERS, published
from lumpylib.replication._results import is_recorded
from lumpylib.replication._verdict import (
    CLOSE,
    CLOSENESS,
    DIFFERS,
    STANDARD_ERRORS,
    UNREPRODUCED,
    judge,
    tally,
    within,
)

#: Where a notebook's output keeps a comparison, for the scorecard to collect.
METADATA_KEY = "lumpylib_comparison"

#: What is shown under a table that is judged by the book's rule alone.
RULE = (
    "Matched: within the paper's rounding or sampling error. "
    f"Close: within {CLOSENESS:.0%}."
)

_R_SQUARED = re.compile(r"\bR(²|\^?2\b|-squared)")
_LONGEST_UNFOLDED = 12
_BLOCK = ["paper", "source", "label", "rule"]

_Numbers: TypeAlias = pd.DataFrame | pd.Series | Mapping[Any, float]
_Marks: TypeAlias = bool | Collection[Any]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`. Add two together to show them as one.

    Attributes
    ----------
    entries
        One row for each number: ``paper``, ``source``, ``row``, ``column``,
        ``printed``, ``decimals``, ``ours``, ``se``, ``null``, whether it is
        ``stored``, whether it ``agrees`` (see `matched`), ``verdict``, ``why``, the
        ``rule`` that gave the verdict, and the comparison's ``label``.
    """

    entries: pd.DataFrame

    @property
    def matched(self) -> bool:
        """Whether every entry is within rounding, sampling error or your tolerance.

        This asks only about distance: uninformative and fitted entries can pass.
        """
        return bool(self.entries["agrees"].all())

    def __add__(self, other: "Comparison") -> "Comparison":
        return Comparison(pd.concat([self.entries, other.entries], ignore_index=True))

    def __repr__(self) -> str:
        return "\n\n".join(
            "\n".join([title, rows.to_string(index=False), *notes])
            for title, rows, notes in self._blocks()
        )

    def _repr_html_(self) -> str:
        blocks = []
        for title, rows, notes in self._blocks():
            state = " open" if len(rows) <= _LONGEST_UNFOLDED else ""
            blocks.append(
                f"<details{state}><summary><b>{html.escape(title)}</b></summary>"
                f"{_html_table(rows)}</details>"
                f"<p><small>{'<br>'.join(map(html.escape, notes))}</small></p>"
            )
        return scrolling("".join(blocks))

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        data = {"text/plain": repr(self), "text/html": self._repr_html_()}
        return data, {METADATA_KEY: self._rounded().to_dict("split", index=False)}

    def _rounded(self) -> pd.DataFrame:
        """The entries as text."""
        entries = self.entries.copy()
        decimals = list(map(_decimals, entries["ours"], entries["decimals"]))
        for name in ("ours", "se", "null"):
            entries[name] = list(map(number, entries[name], decimals))
        return entries

    def _blocks(self) -> list[tuple[str, pd.DataFrame, list[str]]]:
        """A title, rows and footnotes for each published table."""
        blocks = []
        groups = self._rounded().groupby(_BLOCK, sort=False)
        for (paper, source, label, rule), group in groups:
            reasons = [why for why in group["why"].unique() if why]
            marks = {why: f" [{n}]" for n, why in enumerate(reasons, 1)}
            rows = pd.DataFrame(
                {
                    "": (group["row"] + ": " + group["column"]).str.strip(": "),
                    "paper": group["printed"],
                    "ours": group["ours"],
                    "s.e.": group["se"],
                    "null": group["null"],
                    "verdict": group["verdict"]
                    + [", stored" if stored else "" for stored in group["stored"]]
                    + [marks.get(w, "") for w in group["why"]],
                }
            )
            blank = [c for c in ("s.e.", "null") if set(rows[c]) == {number(math.nan)}]
            rows = rows.drop(columns=blank)
            name = ", ".join(filter(None, [PAPERS[paper], source, label]))
            title = f"{name}: {tally(group['verdict'])}"
            notes = [rule, *(f"{mark.strip()} {why}" for why, mark in marks.items())]
            blocks.append((title, rows, notes))
        return blocks


def compare(
    paper: str,
    source: str,
    ours: _Numbers,
    *,
    se: _Numbers | None = None,
    null: _Numbers | float | None = None,
    fitted: _Marks = False,
    stored: _Marks = False,
    atol: float = 0.0,
    rtol: float = 0.0,
    why: str | Mapping[Any, str] = "",
    label: str = "",
) -> Comparison:
    """Set our numbers beside a published table, and give each a verdict.

    A number passes if its gap from the paper's is within the paper's rounding, or 5%,
    or sampling error (2√2 standard errors, as the paper's draw is random too). The
    verdict is the first of these that applies.

    - *differs*: it does not pass.
    - *fitted*: it was used to choose a parameter.
    - *uninformative*: zero or `null` would pass too, or only sampling error lets a
      gap of over 5% pass.
    - *matched*: it is within rounding or sampling error.
    - *close*: it is within 5%.

    Parameters
    ----------
    paper, source
        A key of `PAPERS`, and a table, figure or section of that paper.
    ours
        A DataFrame with the published row and column labels, or a Series or dict
        keyed by row or by ``(row, column)``, in the units that the paper prints.
        It may cover part of the table. NaN means "cannot be reproduced".
    se
        Standard errors, laid out like `ours`, where both we and the paper simulate.
    null
        What one would guess without the mechanism under test: one number, or laid out
        like `ours`. For an R² it is one, unless you say otherwise.
    fitted, stored
        The entries that were used to choose a parameter, and those derived from
        `recorded` results: True for all, or a list of rows, columns and
        ``(row, column)`` pairs. A number copied from `recorded` is marked unasked.
    atol, rtol
        Your own absolute and relative tolerances, which widen the paper's rounding
        and are shown under the table. The book never uses them.
    why
        The reason for entries that do not match: one for all of them, or a dict
        keyed by ``(row, column)``, by row or by column.
    label
        What sets this comparison apart from another of the same table, such as
        "on the paper's grid".
    """
    if not (atol >= 0 and rtol >= 0):
        raise ValueError(f"atol and rtol must be at least 0, got {atol} and {rtol}")
    entries = published(paper, source).set_index(["row", "column"])
    values = _by_cell(ours, "ours", entries.index)
    errors = {} if se is None else _by_cell(se, "se", entries.index)
    if not values:
        raise ValueError("ours is empty")

    if isinstance(null, Real):
        null = dict.fromkeys(values, float(null))
    nulls = {} if null is None else _by_cell(null, "null", entries.index)
    fitted_cells = _marked(fitted, "fitted", entries.index)
    stored_cells = _marked(stored, "stored", entries.index)

    rows = []
    for cell, entry in entries.iterrows():
        if cell not in values:
            continue
        row, column = cell
        value, target = values[cell], entry["value"]
        error = errors.get(cell, math.nan)
        guess = nulls.get(cell, 1 if _R_SQUARED.search(" ".join(cell)) else math.nan)
        rounding = max(0.5 * 10.0 ** -entry["decimals"], atol, rtol * abs(target))
        noise = STANDARD_ERRORS * error if math.isfinite(error) else 0
        verdict, reason = judge(
            value,
            target,
            rounding=rounding,
            noise=noise,
            null=guess,
            fitted=cell in fitted_cells,
        )
        if verdict in (CLOSE, DIFFERS, UNREPRODUCED):
            reason = _reason(why, row, column, entry["note"])
        rows.append(
            {"paper": paper, "source": source, "row": row, "column": column}
            | {"printed": entry["printed"], "decimals": entry["decimals"]}
            | {"ours": value, "se": error, "null": guess}
            | {"stored": cell in stored_cells or is_recorded(value)}
            | {"agrees": within(value, target, max(rounding, noise))}
            | {"verdict": verdict, "why": reason}
            | {"rule": _rule(atol, rtol), "label": label}
        )
    return Comparison(pd.DataFrame(rows))


def _decimals(ours: float, printed: int) -> int:
    """One more than the paper prints, unless that would show a fifth significant digit.

    The solvers' tolerances do not determine it. In a number within 1% of one, such as an
    R², it is the distance from one that is determined, and so the decimal is kept.
    """
    more = max(printed + 1, 0)
    digits = number(abs(ours), more).replace(".", "").lstrip("0")
    return more if len(digits) < 5 or abs(ours - 1) < 0.01 else max(printed, 0)


def _marked(marks: _Marks, name: str, known: pd.Index) -> set[tuple[str, str]]:
    """The cells that a list of rows, columns and (row, column) pairs picks out."""
    if not isinstance(marks, Collection):
        return set(known) if marks else set()
    cells = set()
    for mark in [marks] if isinstance(marks, str) else marks:
        key = tuple(map(str, mark)) if isinstance(mark, tuple) else str(mark)
        found = {cell for cell in known if key == cell or key in cell}
        if not found:
            raise _unknown(name, mark, known)
        cells |= found
    return cells


def _unknown(name: str, key: Any, known: pd.Index) -> ValueError:
    return ValueError(
        f"{name} has the entry {key!r}, but the published rows are "
        f"{list(known.unique(0))} and the columns {list(known.unique(1))}"
    )


def _by_cell(
    numbers: _Numbers, name: str, known: pd.Index
) -> dict[tuple[str, str], float]:
    """Key numbers by (row, column), refusing any that the paper does not have."""
    if isinstance(numbers, pd.DataFrame):
        # A published table may have blank cells inside its rows and columns.
        rows, columns = known.get_level_values(0), known.get_level_values(1)
        numbers = {
            (row, column): value
            for column, series in numbers.rename(index=str, columns=str).items()
            for row, value in series.items()
            if (row, column) in known or row not in rows or column not in columns
        }
    cells = {}
    for key, value in numbers.items():
        row, column = map(str, key if isinstance(key, tuple) else (key, ""))
        if (row, column) not in known:
            raise _unknown(name, key, known)
        cells[row, column] = float(value)
    return cells


def _reason(why: str | Mapping[Any, str], row: str, column: str, note: str) -> str:
    if note.startswith("Misprint"):
        return note
    if isinstance(why, str):
        return why
    return next((why[key] for key in ((row, column), row, column) if key in why), "")


def _rule(atol: float, rtol: float) -> str:
    own = [f"{atol:g}"] * bool(atol) + [f"{100 * rtol:g}%"] * bool(rtol)
    return f"{RULE} Here a gap of {' or '.join(own)} is matched too." if own else RULE


def _html_table(rows: pd.DataFrame) -> str:
    def line(tag: str, cells: Any) -> str:
        first, *rest = map(html.escape, cells)
        others = "".join(f"<{tag}>{cell}</{tag}>" for cell in rest)
        return f'<tr><{tag} style="text-align:left">{first}</{tag}>{others}</tr>'

    body = "".join(line("td", cells) for cells in rows.to_numpy())
    head = line("th", rows.columns)
    return (
        f'<table class="dataframe"><thead>{head}</thead><tbody>{body}</tbody></table>'
    )
