"""The paper's tests of the log-linear forecasting rules (Appendix C.2)."""

import numpy as np
import pandas as pd

from lumpylib._compile import single_threaded
from lumpylib.model import checks
from lumpylib.solvers import Rules, Solution

__all__ = ["assess_rules", "long_forecasts"]


def long_forecasts(solution: Solution, horizon: int = 100) -> pd.DataFrame:
    """Run `Solution.forecast_rules` on their own for ``horizon`` periods, from every date.

    The rules are told the path of ``z``, but never see the true capital again.

    Returns
    -------
    DataFrame
        For each period of ``solution.history`` from ``horizon`` on: ``capital`` and ``price``,
        and their forecasts ``capital_forecast`` and ``price_forecast``.
    """
    if solution.prices == "fixed":
        raise ValueError(
            "solution must have prices='general': at fixed prices nothing is forecast"
        )
    checks.number(
        "horizon", checks.count("horizon", horizon), f"[1, {solution.periods - 10}]"
    )
    history, sample = solution.history, solution.sample(solution.moments)
    rules = Rules.fit(solution.economy.z_chain, None, sample)
    believed = sample.moments[:-horizon]
    for ahead in range(horizon):
        believed = rules.predict(sample.z[ahead : ahead - horizon], believed)[:, :-1]
    return history[["capital", "price"]][horizon:].assign(
        capital_forecast=np.exp(believed[:, 0]),
        price_forecast=np.exp(rules.predict(sample.z[horizon:], believed)[:, -1]),
    )


@single_threaded
def assess_rules(solution: Solution, horizon: int = 100) -> pd.DataFrame:
    """Return the rules for ``capital`` and ``price``, with the paper's measures of their quality.

    To `Solution.forecast_rules` this adds ``r_squared_with_sd``, the fit of a regression on log
    capital, ``log z`` and the log standard deviation of capital across plants; and the
    ``max_error`` and ``rms_error``, in per cent, and ``correlation`` of the `long_forecasts`.
    """
    if solution.economy.n_z is not None:
        raise ValueError("the paper's rules need a continuous z: solve with n_z=None")
    paths = long_forecasts(solution, horizon)
    table = solution.forecast_rules.loc[["capital", "price"]].drop(
        columns="observations"
    )
    wider = solution.sample(2)
    table["r_squared_with_sd"] = Rules.fit(None, None, wider).table(wider)["r_squared"]
    for name in table.index:
        errors = 100 * np.log(paths[f"{name}_forecast"] / paths[name])
        table.loc[name, ["max_error", "rms_error", "correlation"]] = (
            errors.abs().max(),
            np.sqrt((errors**2).mean()),
            paths[name].corr(paths[f"{name}_forecast"]),
        )
    return table
