"""A test of whether a model has the data's variances and autocovariances (Section 5.1)."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import chdtrc, chdtri

from lumpylib.analysis import hp_cycle
from lumpylib.model import Array, checks

from .aggregate_data import read_fred

__all__ = ["chi_square_test", "read_aggregates", "us_aggregates"]

_YEARS = range(1960, 1997)


def chi_square_test(
    data: pd.DataFrame,
    model: pd.DataFrame,
    *,
    observed: pd.DataFrame | None = None,
    fitted: int = 0,
    lags: int = 2,
    smoothing: float | None = 100,
) -> pd.Series:
    r"""Test a model's variance and first autocovariance of each series in ``data``.

    With :math:`g` the data's moments less the model's, and :math:`T` observations,

    .. math:: J = T \, g' S^{-1} g,

    where :math:`S` is the Newey–West estimate, from the data, of the moments' long-run
    covariance. The model's moments are taken to be exact, so use a long simulation. If the model
    is true, :math:`J` is chi-square in large samples. In a few decades of annual data it is
    larger than that, and the test rejects far too often.

    Parameters
    ----------
    data : DataFrame
        The series in levels. They are logged and HP-filtered with weight ``smoothing``.
    model : DataFrame
        The ``sd`` (in per cent) and ``persistence`` of each, as from `business_cycle_moments`.
    observed : DataFrame, optional
        Published moments in the same layout, to test against in place of the data's. The data
        then supply only :math:`S` and :math:`T`, after each series is scaled to its published
        ``sd``.
    fitted : int
        Parameters fitted to these moments. Each removes a degree of freedom.
    lags : int
        Autocovariances in the Newey–West estimate.

    Returns
    -------
    Series
        The ``statistic``, ``degrees_of_freedom``, 5% ``critical_value`` and ``p_value``, and the
        ``condition`` number of :math:`S` as a correlation matrix.
    """
    names, count = list(data), 2 * data.shape[1]
    lags = checks.count("lags", lags, 0)
    checks.number("fitted", checks.count("fitted", fitted, 0), f"[0, {count})")
    if len(data) <= 2 * count + lags:
        raise ValueError(
            f"data must have more than {2 * count + lags} rows for {count} moments"
        )
    logs = [
        100 * np.log(checks.series(name, data[name], positive=True)) for name in names
    ]
    cycles = np.column_stack(
        [x - x.mean() if smoothing is None else hp_cycle(x, smoothing) for x in logs]
    )
    if observed is not None:
        cycles *= np.sqrt(
            _moments("observed", observed, names)[: len(names)]
        ) / cycles.std(axis=0)
    terms = np.hstack([cycles[1:] ** 2, cycles[1:] * cycles[:-1]])
    actual = (
        terms.mean(axis=0)
        if observed is None
        else _moments("observed", observed, names)
    )
    gap = actual - _moments("model", model, names)

    covariance = _newey_west(terms - terms.mean(axis=0), lags)
    scale = np.sqrt(covariance.diagonal())
    condition = (
        np.linalg.cond(covariance / np.outer(scale, scale)) if scale.all() else np.inf
    )
    if condition > 1e10:
        raise ValueError(
            "a series in data is constant or repeats the others: leave it out"
        )
    statistic, freedom = (
        len(terms) * gap @ np.linalg.solve(covariance, gap),
        count - fitted,
    )
    return pd.Series(
        {
            "statistic": statistic,
            "degrees_of_freedom": freedom,
            "critical_value": chdtri(freedom, 0.05),
            "p_value": chdtrc(freedom, statistic),
            "condition": condition,
        }
    )


def read_aggregates(
    file: str | Path, consumption_year: int = 2000, investment_year: int = 1996
) -> pd.DataFrame:
    """Build the paper's annual series, 1960 to 1996, from your own file of US data.

    Parameters
    ----------
    file : path
        A CSV or Excel file with a row for each ``year``. For ``consumption`` and for private
        nonresidential ``equipment`` and ``structures`` it has current dollars (``nom_consumption``
        and so on, from table 1.1.5 of the national accounts) and a quantity index
        (``qty_consumption``, table 1.1.3). ``emp_private`` is total private employment.
    consumption_year, investment_year : int
        The years in whose dollars the two series are stated. The defaults are those of the
        paper's Appendix B.1. They matter only to output, which is C + I.

    Returns
    -------
    DataFrame
        ``output``, ``consumption``, ``investment`` (a Fisher chain of equipment and structures)
        and ``hours`` (employment), for `chi_square_test`.
    """
    consumption = _chained(file, ["consumption"], consumption_year)
    investment = _chained(file, ["equipment", "structures"], investment_year)
    series = {
        "output": consumption + investment,
        "consumption": consumption,
        "investment": investment,
        "hours": _annual(file, "emp_private", _YEARS),
    }
    return pd.DataFrame(series).rename_axis("year")


def us_aggregates() -> pd.DataFrame:
    """Return annual US series for the paper's years, 1960 to 1996, from statsmodels' macrodata.

    They only stand in for the paper's. ``consumption`` is the same concept. ``investment``
    includes housing and inventories, which the paper leaves out. ``hours`` is population times
    one less the unemployment rate, in place of private payrolls. ``output`` is C + I.
    """
    from statsmodels.datasets import macrodata

    quarters = macrodata.load_pandas().data
    series = pd.DataFrame(
        {
            "output": quarters["realcons"] + quarters["realinv"],
            "consumption": quarters["realcons"],
            "investment": quarters["realinv"],
            "hours": quarters["pop"] * (1 - quarters["unemp"] / 100),
        }
    )
    return series.groupby(quarters["year"].astype(int)).mean().loc[1960:1996]


def _annual(file: str | Path, column: str, years: range) -> pd.Series:
    series = read_fred(file, column)
    if isinstance(series.index, pd.PeriodIndex):
        raise ValueError("the file must be annual, with one row for each year")
    series = series.reindex(years)
    if not (series > 0).all():
        raise ValueError(
            f"{column} must be positive in every year from {years[0]} to {years[-1]}, "
            f"but is missing or not positive in {(series > 0).idxmin()}"
        )
    return series


def _chained(file: str | Path, goods: list[str], base: int) -> pd.Series:
    """Return spending on the goods together, in chained dollars of the year ``base``."""
    base = checks.count("a base year", base)
    years = range(min(base, _YEARS[0]), max(base, _YEARS[-1]) + 1)
    dollars, quantity = (
        pd.concat(
            {good: _annual(file, f"{kind}_{good}", years) for good in goods}, axis=1
        )
        for kind in ("nom", "qty")
    )
    total, growth = dollars.sum(axis=1), quantity / quantity.shift()
    shares = dollars.div(total, axis=0)
    laspeyres = (shares.shift() * growth).sum(axis=1, skipna=False)
    paasche = 1 / (shares / growth).sum(axis=1, skipna=False)
    index = ((laspeyres * paasche) ** 0.5).fillna(1).cumprod()
    return (index * total[base] / index[base]).loc[_YEARS]


def _moments(name: str, table: pd.DataFrame, series: list[str]) -> Array:
    """Return the variances and then the autocovariances."""
    wanted = table.reindex(index=series, columns=["sd", "persistence"])
    if wanted.isna().any(axis=None):
        raise ValueError(
            f"{name} must have columns sd and persistence, and rows {series}"
        )
    sd, persistence = wanted.to_numpy(float).T
    return np.r_[sd**2, sd**2 * persistence]


def _newey_west(terms: Array, lags: int) -> Array:
    total = terms.T @ terms
    for lag in range(1, lags + 1):
        product = terms[lag:].T @ terms[:-lag]
        total += (1 - lag / (lags + 1)) * (product + product.T)
    return total / len(terms)
