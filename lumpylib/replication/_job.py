"""A slow computation, described so that it can be run row by row and checked cheaply."""

import json
import math
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lumpylib.model import Economy

Row = dict[str, Any]
Rows = dict[str, Row]


class Precision(NamedTuple):
    """How far a number can move while every solver stays within its tolerance.

    On another processor an iteration may stop a step sooner or later, so a result is fixed
    by the tolerances and not by rounding error. The loosest in a simulation is that of
    `solve`, 2e-5 in a log, and a calibrated parameter has 1e-4. The default is five times that.
    """

    relative: float = 5e-4
    absolute: float = 1e-7


# The numbers below can lie near zero, where they have no relative precision.
#: A forecast's error in logs is known to the tolerance of `solve`.
LOG_ERROR, PERCENT_ERROR = Precision(absolute=2e-5), Precision(absolute=100 * 2e-5)
#: A skewness, a kurtosis or a slope divides that error by a standard deviation of about 1%.
STANDARDIZED = Precision(absolute=2e-5 / 0.01)
#: A share in per cent is known as well as the whole of which it is part.
PERCENT_SHARE = Precision(absolute=100 * Precision().relative)
#: The estimator stops at steps of 1e-3 on a scale that spans a factor of 1,000, or seven in
#: logs. A chi-square statistic needs as much room, as it magnifies the errors of its moments.
ESTIMATED = Precision(relative=7e-3)


@dataclass(frozen=True, kw_only=True)
class Job:
    """One table of results that is too slow for a chapter to compute.

    Attributes
    ----------
    title
        One line that says what the table holds.
    compute
        Called as ``compute(seed=seed, **arguments, **files)`` for each row. It returns
        that row's numbers by column.
    rows
        The label of each row, and its arguments as plain numbers and strings.
    miniature
        A few more rows, whose arguments make `compute` finish in a second or two. They
        are recorded with the table and never shown. If they come out differently
        today, the code has changed and the table is stale. So between them they must
        have every cost, moment and method that `rows` use.
    precision
        The `Precision` of columns that lack the default one, by patterns such as ``"se *"``.
    seed
        The seed of every row.
    files
        The user's own files that the job reads: a keyword and a description of each.
    stand_ins
        For each of `files`, a function that writes a simulated one to a given path,
        for the miniature to read.
    """

    title: str
    compute: Callable[..., Mapping[str, float] | pd.Series]
    rows: Mapping[str, Mapping[str, Any]]
    miniature: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    stand_ins: Mapping[str, Callable[[Path], object]] = field(default_factory=dict)
    seed: int = 0
    files: Mapping[str, str] = field(default_factory=dict)
    precision: Mapping[str, Precision] = field(default_factory=dict)

    def agree(self, column: str, a: float | str, b: float | str) -> bool:
        """Whether two values of a column are the same, as far as the solvers can tell."""
        if isinstance(a, str) or isinstance(b, str) or math.isnan(a):
            return str(a) == str(b)
        own = (p for name, p in self.precision.items() if fnmatchcase(column, name))
        relative, absolute = next(own, Precision())
        return math.isclose(a, b, rel_tol=relative, abs_tol=absolute)

    def settings(self, arguments: Mapping[str, Any]) -> dict[str, Any]:
        """Return a row's seed and arguments, as they read back from a result file."""
        return json.loads(json.dumps({"seed": self.seed, **arguments}))

    def run(self, arguments: Mapping[str, Any], paths: Mapping[str, str]) -> Row:
        """Compute one row, as a result file holds it."""
        start = time.process_time()
        values = self.compute(seed=self.seed, **arguments, **paths)
        return {
            "settings": self.settings(arguments),
            "values": {str(key): _plain(value) for key, value in values.items()},
            "seconds": round(time.process_time() - start, 1),
        }

    def run_miniature(self) -> Rows:
        """Compute the rows of the miniature."""
        with tempfile.TemporaryDirectory() as folder:
            paths = {key: str(Path(folder, f"{key}.csv")) for key in self.stand_ins}
            for key, write in self.stand_ins.items():
                write(Path(paths[key]))
            return {
                label: self.run(arguments, paths)
                for label, arguments in self.miniature.items()
            }


def shrunk(
    rows: Mapping[str, Mapping[str, Any]], shrink: int
) -> dict[str, dict[str, Any]]:
    """Return a miniature that has these rows, with samples `shrink` times smaller."""
    return {label: {**row, "shrink": shrink} for label, row in rows.items()}


def coarsened(economy: Economy, shrink: int, every_state: bool = False) -> Economy:
    """Return the economy on coarse grids if `shrink` is above one, as in a miniature.

    A job divides its sample sizes by `shrink`, and this scales the grids. So a
    miniature depends on the full sizes, and notices when they are changed. Sectors need
    `every_state` of productivity, and so do plants with large and persistent shocks,
    which on a short chain would hardly ever invest.
    """
    if shrink == 1:
        return economy
    states = economy.n_eps if every_state else economy.n_eps // 4 + 1
    return economy.replace(k_step=3 * economy.k_step, n_eps=states)


def _plain(value: float) -> float | str:
    """Keep seven digits. JSON has no NaN or infinity, so those are written as text."""
    return float(f"{value:.7g}") if math.isfinite(value) else str(float(value))
