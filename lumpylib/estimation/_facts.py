"""What is known of plants: moments, and how precisely they are measured."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..display import Table, table
from ..model import checks
from ..solvers import SteadyState

#: The names of ``SteadyState.investment_moments``.
MOMENTS = (
    "mean", "sd", "skewness", "autocorrelation", "inaction", "positive_spike",
    "negative_spike", "positive", "negative", "shock_correlation",
)  # fmt: skip
SHARES = MOMENTS[4:9]

Statistic = Callable[[SteadyState], float]
Numbers: TypeAlias = Mapping[str, float] | pd.Series


@dataclass(frozen=True, eq=False, repr=False)
class Facts:
    """Moments of plants' investment rates. `facts` and `published` make these.

    Attributes
    ----------
    moments, covariance : Series, DataFrame
        The moments, named as in ``SteadyState.investment_moments``, and their sampling covariance.
    limits : pair of floats or None
        Rates beyond these were left out of every moment but the shares. So are the model's.
    periods_per_year : float or None
        The frequency of the data, if it is known.
    counts : Series
        The rows that were read, dropped for each reason, and used.
    rates : Series
        Each row's ``i / k``, untrimmed, by plant and period. Published facts have none.
    implied : bool
        Whether investment was implied by capital, and not observed.
    curvature : float or None
        The elasticity of profit to capital with which the shock was measured.
    functions : dict
        The model's side of each moment that `with_moment` added.
    notes : tuple of str
        Cautions, which the summary repeats.
    """

    moments: pd.Series
    covariance: pd.DataFrame
    limits: tuple[float, float] | None = None
    periods_per_year: float | None = None
    counts: pd.Series = field(default_factory=lambda: pd.Series(dtype=int))
    rates: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))
    implied: bool = False
    curvature: float | None = None
    functions: Mapping[str, Statistic] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    @property
    def std_errors(self) -> pd.Series:
        """The standard error of each moment."""
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.moments.index)

    def with_moment(
        self, name: str, function: Statistic, value: float, std_error: float
    ) -> "Facts":
        """Return these facts and one more, measured independently of them.

        ``function`` takes a steady state and returns the model's counterpart of ``value``.

        Examples
        --------
        >>> from lumpylib import analysis
        >>> data = published({"autocorrelation": 0.058}, {"autocorrelation": 0.003})
        >>> more = data.with_moment("elasticity", analysis.interest_elasticity, 7.2, 1.0)
        >>> more.moments.to_dict()
        {'autocorrelation': 0.058, 'elasticity': 7.2}
        """
        if name in self.moments or name in MOMENTS:
            raise ValueError(f"there is already a moment called {name!r}")
        if not callable(function):
            raise TypeError(f"function must take a steady state; it is {function!r}")
        moments = self.moments.copy()
        moments[name] = checks.number("value", value)
        names = moments.index
        covariance = self.covariance.reindex(index=names, columns=names, fill_value=0.0)
        covariance.loc[name, name] = (
            checks.number("std_error", std_error, "(0, inf)") ** 2
        )
        functions = {**self.functions, name: function}
        return replace(
            self, moments=moments, covariance=covariance, functions=functions
        )

    @property
    def summary(self) -> Table:
        """The moments, the count of rows and any cautions, to print or to show in a notebook."""
        columns = {"data": self.moments, "std. error": self.std_errors}
        tables = [table(columns, 4, title="Moments of i/k")]
        if len(self.counts):
            tables.append(table(self.counts[self.counts > 0].rename("count")))
        return replace(tables[-1], above=tables[:-1], notes=self.notes)

    def __repr__(self) -> str:
        return repr(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()


def published(
    moments: Numbers,
    std_errors: Numbers | None = None,
    *,
    covariance: pd.DataFrame | ArrayLike | None = None,
    limits: tuple[float, float] | None = None,
    periods_per_year: float = 1,
) -> Facts:
    """Return moments from a paper as `Facts`.

    Parameters
    ----------
    moments : dict or Series
        Named as in ``SteadyState.investment_moments``. Shares are fractions, not percentages.
    std_errors, covariance
        Give one. With standard errors alone, the moments are taken to be uncorrelated.
    limits : pair of floats, optional
        The least and the greatest ``i / k`` that the authors kept, for all but the shares.
    periods_per_year : float
        One for annual data, four for quarterly.

    Examples
    --------
    >>> published({"autocorrelation": 0.058}, {"autocorrelation": 0.003}).std_errors.to_dict()
    {'autocorrelation': 0.003}
    """
    values = {}
    for name, value in dict(moments).items():
        checks.choice("a moment", name, *MOMENTS)
        interval = {"mean": "(-inf, inf)", "skewness": "(-inf, inf)", "sd": "[0, inf)"}
        usual = "[0, 1]" if name in SHARES else "[-1, 1]"
        values[name] = checks.number(name, value, interval.get(name, usual))
    names = list(values)
    if (std_errors is None) == (covariance is None):
        raise ValueError("give either std_errors or covariance")
    if std_errors is not None:
        errors = [
            checks.number(f"the standard error of {n}", std_errors.get(n), "(0, inf)")
            for n in names
        ]
        covariance = np.diag(np.square(errors))
    return Facts(
        moments=pd.Series(values, dtype=float),
        covariance=pd.DataFrame(
            checked_matrix("covariance", covariance, names), names, names
        ),
        limits=checked_limits(limits),
        periods_per_year=checks.number(
            "periods_per_year", periods_per_year, "(0, inf)"
        ),
    )


def checked_limits(limits: tuple[float, float] | None) -> tuple[float, float] | None:
    """Return the least and the greatest rate to keep. Either may be infinite."""
    if limits is None:
        return None
    if np.shape(limits) != (2,) or not float(limits[0]) < float(limits[1]):
        raise ValueError(f"limits must be a pair (lowest, highest), not {limits!r}")
    return float(limits[0]), float(limits[1])


def checked_matrix(name: str, matrix: object, names: list[str]) -> np.ndarray:
    """Return a symmetric, positive semidefinite matrix in the order of ``names``."""
    if isinstance(matrix, pd.DataFrame):
        matrix = matrix.reindex(index=names, columns=names)
    square = np.array(matrix, dtype=float)
    if square.shape != (len(names),) * 2 or not np.isfinite(square).all():
        raise ValueError(f"{name} must have a finite entry for each of {names}")
    noise = 1e-8 * np.abs(square).max(initial=0)
    if (np.abs(square - square.T) > noise).any() or (
        np.linalg.eigvalsh(square) < -noise
    ).any():
        raise ValueError(f"{name} must be symmetric and positive semidefinite")
    return square
