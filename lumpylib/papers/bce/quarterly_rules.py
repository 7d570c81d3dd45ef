"""What forecasting rules for capital imply for the investment rate (the 2013 appendix, D.2)."""

import numpy as np
import pandas as pd

from lumpylib.solvers import Rules, Solution

__all__ = ["implied_investment_rate", "investment_fit"]


def implied_investment_rate(solution: Solution) -> pd.Series:
    r"""Return the I/K that the rule for capital foretells, at each date of the history.

    It is :math:`\gamma \hat K' / K - (1 - \delta)`, where :math:`\hat K'` is the forecast of
    `Solution.forecast_rules` from that date's true state.
    """
    economy = solution.economy
    if solution.prices == "fixed" or economy.variable_utilization:
        raise ValueError("solution must have prices='general' and fixed utilization")
    history, sample = solution.history, solution.sample(solution.moments)
    rules = Rules.fit(economy.z_chain, None, sample)
    growth = np.exp(
        rules.predict(sample.z, sample.moments)[:, 0] - sample.moments[:, 0]
    )
    rate = economy.gamma * growth - (1 - economy.delta)
    return pd.Series(rate, history.index, name="implied_investment_rate")


def investment_fit(solution: Solution, truth: Solution | None = None) -> pd.Series:
    """Judge a rule for capital by the investment rate that it implies.

    Parameters
    ----------
    solution : Solution
    truth : Solution, optional
        A more accurate solution with the same shocks, whose I/K counts as the true one. By
        default, the I/K that ``solution`` itself simulates.

    Returns
    -------
    Series
        The squared correlation of implied and true I/K over ``all`` dates, within each quartile
        of true I/K (``quartile 1`` is the lowest) and on ``average`` over the four; the implied
        rate's ``autocorrelation 1`` and ``autocorrelation 2``; and the ``path correlation`` of
        the two solutions' simulated rates.
    """
    own, true = solution.history, (truth or solution).history
    if not own["productivity"].equals(true["productivity"]):
        raise ValueError(
            "truth must have the same economy, periods and seed as solution"
        )
    implied, actual = implied_investment_rate(solution), true["investment_rate"]
    quartiles = {
        f"quartile {n + 1}": part.corr(implied) ** 2
        for n, part in actual.groupby(pd.qcut(actual, 4, labels=False))
    }
    return pd.Series(
        {
            "all": actual.corr(implied) ** 2,
            **quartiles,
            "average": np.mean(list(quartiles.values())),
            **{f"autocorrelation {lag}": implied.autocorr(lag) for lag in (1, 2)},
            "path correlation": actual.corr(own["investment_rate"]),
        }
    )
