"""Aggregate investment rates, from the series in statsmodels or a file from FRED."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from lumpylib.files import File, Frequency, numeric, parse_periods, read_table
from lumpylib.model import checks

from ._series import unbroken

__all__ = ["investment_rate", "read_fred", "us_investment"]

_DATE = ("observation_date", "date", "quarter", "year", "period_start_date", "sasdate")


def us_investment() -> pd.Series:
    """Return US real gross private domestic investment, 1959Q1 to 2009Q3.

    This is ``realinv`` in the ``macrodata`` set of statsmodels. It comes from the
    Bureau of Economic Analysis through FRED, and is in billions of chained 2005 dollars
    at an annual rate. It includes housing and inventories.
    """
    from statsmodels.datasets import macrodata

    data = macrodata.load_pandas().data
    quarters = pd.PeriodIndex.from_fields(
        year=data["year"].astype(int), quarter=data["quarter"].astype(int), freq="Q"
    )
    return data["realinv"].set_axis(quarters.rename("date"))


def read_fred(
    file: File,
    column: str | None = None,
    *,
    frequency: Frequency | None = None,
    dayfirst: bool | None = None,
    **options: Any,
) -> pd.Series:
    """Read one series from a file downloaded from FRED.

    It may be a CSV, text, Excel or zip file from the site, JSON or XML from the API, or
    a FRED-MD or FRED-QD table.

    Parameters
    ----------
    file
        A path or an open file, with a column of dates headed ``observation_date``,
        ``date``, ``quarter`` or ``year``.
    column
        The series to read, if the file has several.
    frequency, dayfirst, **options
        As in `lumpylib.panel.read`, for files that can be read in two ways. FRED's
        older workbooks may have 0 for a missing value; ``missing=[0]`` says so.

    Returns
    -------
    pandas.Series
        Oldest first, indexed by period (by integer, if annual). Missing values at
        either end are dropped, and any in between are NaN.
    """
    table = read_table(file, [_DATE], holding=column, **options)
    old_workbook = "FRED Graph" in table.attrs["title"]
    table = table[~table[_DATE[0]].isin(["factors", "transform", "Transform:"])]
    table = table.drop(columns=[name for name in table if name.startswith("realtime_")])
    dates = parse_periods(table.pop(_DATE[0]), frequency=frequency, dayfirst=dayfirst)
    names = list(table)
    if column is not None:
        names = [name for name in names if name.casefold() == column.casefold()]
    elif len(names) > 1:  # pass over a column of remarks
        numbers = table.apply(pd.to_numeric, errors="coerce")
        names = [name for name in names if numbers[name].notna().any()]
    if table.columns.empty:
        raise ValueError("the file has a column of dates but no series")
    if len(names) != 1:
        raise ValueError(
            f"column must name one of the file's series, {list(table)}, not {column!r}"
        )
    if dates.duplicated().any():
        line = dates.index[dates.duplicated()][0]
        raise ValueError(f"line {line} repeats the date {dates[line]}")
    values = (
        numeric(table[names[0]]).set_axis(pd.Index(dates, name="date")).sort_index()
    )
    if values.isna().all():
        raise ValueError(f"column {names[0]!r} has no values")
    if old_workbook and options.get("missing") is None and values.eq(0).any():
        warnings.warn(
            f"{names[0]} is zero in {values.eq(0).idxmax()}, and FRED's older workbooks "
            "write a missing value as zero: pass missing=[0] if it is missing, and "
            "missing=[] if it is a true zero",
            stacklevel=2,
        )
    values.attrs = {}
    return values.loc[values.first_valid_index() : values.last_valid_index()]


def investment_rate(
    investment: pd.Series, delta: float, *, trend_periods: int = 40
) -> pd.Series:
    r"""Return I/K, with the capital stock built by perpetual inventory.

    .. math:: K_{t+1} = (1 - \delta) K_t + I_t, \qquad K_0 = \hat I_0 / (g + \delta)

    The first stock is that of a balanced path with the level :math:`\hat I_0` and
    growth rate g of a trend fitted to the first observations. Its error fades by about
    :math:`g + \delta` a period, so begin the series well before the dates of interest
    if you can.

    Parameters
    ----------
    investment
        Real investment, oldest first. Its units cancel, so it may be a quantity index
        or be stated at an annual rate.
    delta
        Depreciation per period of the series: about 0.02 for a quarter.
    trend_periods
        Number of observations to which the trend is fitted.

    Returns
    -------
    pandas.Series
        Investment in each period over capital at the start of that period.
    """
    delta = checks.number("delta", delta, "(0, 1)")
    trend_periods = checks.count("trend_periods", trend_periods, 2)
    series = unbroken("investment", investment)
    if len(series) < trend_periods:
        raise ValueError(
            f"investment has {len(series)} observations, fewer than "
            f"trend_periods={trend_periods}: use a longer series, or lower that"
        )
    if series.min() <= 0:
        raise ValueError(
            f"investment must be positive, but is {series.min():g} at "
            f"{series.idxmin()}: use its level, not its growth rate"
        )
    flows = series.to_numpy()
    growth, level = np.polyfit(range(trend_periods), np.log(flows[:trend_periods]), 1)
    if np.expm1(growth) + delta <= 0:
        raise ValueError(
            "investment at first shrinks faster than capital depreciates, so its trend "
            "implies no initial stock: raise trend_periods, or check delta"
        )
    capital = [np.exp(level) / (np.expm1(growth) + delta)]
    for flow in flows[:-1]:
        capital.append((1 - delta) * capital[-1] + flow)
    return (series / np.array(capital)).rename("investment_rate")
