"""The paper's tables of aggregate moments, with the sampling errors that it leaves out."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import pandas as pd

from lumpylib.analysis import business_cycle_moments, sampling_error, series_moments

__all__ = ["Estimates", "cycle_table", "investment_rate_table"]

_CYCLE = ["output", "productivity", "hours", "consumption", "investment", "capital"]


class Estimates(NamedTuple):
    """Statistics of simulations, and their standard errors in the same layout."""

    values: pd.DataFrame
    errors: pd.DataFrame


def investment_rate_table(histories: Mapping[str, pd.DataFrame]) -> Estimates:
    """Return the persistence, sd, skewness and excess kurtosis of I/K (Tables 3 and 5).

    ``histories`` holds simulations by name, and each gets a row.
    """

    def moments(history: pd.DataFrame) -> pd.Series:
        return series_moments(history["investment_rate"]).drop("mean")

    return _estimate(moments, histories)


def cycle_table(histories: Mapping[str, pd.DataFrame]) -> Estimates:
    """Return the volatility and comovement of HP-filtered logs (Table 4).

    ``histories`` holds simulations by name, and each gets a column. The sd of output is in per
    cent, every other sd is relative to it, and correlations are with output.
    """

    def moments(history: pd.DataFrame) -> pd.Series:
        cycle = business_cycle_moments(history[_CYCLE], 100, _CYCLE)
        others = cycle.drop("output")
        return pd.concat(
            [
                pd.Series({"sd of output (%)": cycle["sd"]["output"]}),
                others["relative_sd"].add_prefix("relative sd of "),
                others["output_correlation"].add_prefix("correlation of "),
            ]
        )

    values, errors = _estimate(moments, histories)
    return Estimates(values.T, errors.T)


def _estimate(
    statistic: Callable[[pd.DataFrame], pd.Series],
    histories: Mapping[str, pd.DataFrame],
) -> Estimates:
    values = {name: statistic(x) for name, x in histories.items()}
    errors = {name: sampling_error(statistic, x) for name, x in histories.items()}
    return Estimates(pd.DataFrame(values).T, pd.DataFrame(errors).T)
