"""The heteroscedasticity of a model's investment rate, and the maintenance that it implies."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lumpylib.analysis import sampling_error
from lumpylib.model import Economy, checks
from lumpylib.solvers import solve
from lumpylib.solvers.linear import around

from . import heteroscedasticity

__all__ = ["fit_maintenance", "long_sample_ranges", "simulated_rates"]

_US_SAMPLE = 184  # the quarters of the appendix's data
_CHI_GRID = np.arange(10) / 10


def simulated_rates(
    economy: Economy, periods: int = 10_000, seed: int = 0
) -> pd.DataFrame:
    """Simulate aggregate I/K (``actual``), and that of the ``linear`` economy on the same shocks.

    As in the appendix, plants' forecasting rules are log-linear and fitted to 500 periods.
    """
    periods = checks.count("periods", periods)
    solution = solve(economy, periods=500, seed=seed, degree=1)
    actual = solution.simulate(periods, seed)["investment_rate"]
    linear = around(solution.steady).simulate(periods, seed)["investment_rate"]
    return pd.DataFrame({"actual": actual, "linear": linear})


def long_sample_ranges(
    rates: pd.DataFrame, model: int = 2, window: int = 1
) -> pd.DataFrame:
    """Return the three heteroscedasticity ranges of a simulation, with sampling errors.

    The percentiles are those of the whole series. But extremes grow with the length of a sample,
    so ``max/min`` is averaged over stretches of 184 periods, the length of the US data.

    Parameters
    ----------
    rates : DataFrame
        The result of `simulated_rates`.
    model, window : int
        As in `analysis.heteroscedasticity.estimate`, which also chooses the lags.

    Returns
    -------
    DataFrame
        Rows ``95/5``, ``90/10`` and ``max/min``. The column ``plain`` is the estimate on the
        actual series. The linear economy has no heteroscedasticity, so its estimate is pure luck
        of the draw, and ``adjusted`` subtracts it. ``plain se`` and ``adjusted se`` are from a
        block jackknife.
    """
    if not isinstance(rates, pd.DataFrame) or not {"actual", "linear"} <= set(rates):
        raise ValueError(
            "rates must have the columns actual and linear: see simulated_rates"
        )
    if len(rates) < 5 * _US_SAMPLE:
        raise ValueError(
            f"rates must have at least {5 * _US_SAMPLE} rows, not {len(rates)}; for a "
            "short series use analysis.heteroscedasticity.estimate"
        )
    lags = heteroscedasticity.estimate(rates["actual"], model, window=window).lags

    def ranges(x: pd.Series) -> pd.Series:
        fit = heteroscedasticity.estimate(x, model, lags=lags, window=window)
        sigma = fit.fitted["sigma"].to_numpy()[: fit.nobs // _US_SAMPLE * _US_SAMPLE]
        stretches = sigma.reshape(-1, _US_SAMPLE)
        with np.errstate(divide="ignore"):
            extremes = np.log(stretches.max(axis=1) / stretches.min(axis=1))
        return pd.Series(
            {**fit.ranges, "max/min": np.sign(fit.slope) * extremes.mean()}
        )

    def both(sample: pd.DataFrame) -> pd.DataFrame:
        plain = ranges(sample["actual"])
        return pd.DataFrame(
            {"plain": plain, "adjusted": plain - ranges(sample["linear"])}
        )

    table = both(rates).join(sampling_error(both, rates).add_suffix(" se"))
    return table[["plain", "plain se", "adjusted", "adjusted se"]]


def fit_maintenance(range_at: Callable[[float], float], target: float) -> pd.Series:
    """Walk ``chi`` from 0.5 in steps of 0.1, until the heteroscedasticity range passes a target.

    Parameters
    ----------
    range_at : callable
        Takes ``chi``, calibrates the rest of the economy to go with it, and returns its range.
        The walk goes up if the range at 0.5 is too small, and down otherwise.
    target : float
        The range in the data.

    Returns
    -------
    Series
        The range at each ``chi`` tried, nearest to the target first. So ``index[0]`` is the
        calibrated value; if every range is on one side of the target, it is only the nearest miss.
    """
    target = checks.number("target", target)
    tried = {0.5: range_at(0.5)}
    short = tried[0.5] < target
    for chi in (_CHI_GRID[6:] if short else _CHI_GRID[4::-1]).tolist():
        tried[chi] = range_at(chi)
        if (tried[chi] < target) != short:
            break
    ranges = pd.Series(tried, name="range").rename_axis("chi")
    return ranges.sort_values(key=lambda x: (x - target).abs())
