"""What keeps aggregate investment smooth: fixed costs at the plant, or prices in the market."""

import warnings

import numpy as np
import pandas as pd

from ..errors import InfeasibleWarning
from ..model import Economy, checks
from ..solvers import linearize, solve

__all__ = ["smoothing_bounds", "smoothing_decomposition"]


def smoothing_decomposition(
    economy: Economy, periods: int | None = None, seed: int = 0
) -> pd.Series:
    """Switch adjustment costs and market clearing on and off (Bachmann, Caballero and Engel 2006).

    Parameters
    ----------
    economy : Economy
        It must have an adjustment cost. The frictionless versions keep its other parameters.
    periods, seed : int, optional
        Solve the four economies globally, and simulate them on the same shocks. By default they
        are linearized, which is faster and has no sampling error.

    Returns
    -------
    Series
        The standard deviation of I/K with ``neither`` source of smoothing, with ``costs`` only,
        with ``prices`` only and with ``both``; then the two `smoothing_bounds`.
    """
    free = economy.frictionless()
    if economy == free or economy.sigma_z == 0:
        raise ValueError(
            "xi_bar and sigma_z must be above 0 for there to be anything to decompose; "
            "any other adjustment cost may stand in for xi_bar"
        )

    # That fixed prices make investment absurdly volatile is the point of the comparison.
    with warnings.catch_warnings(action="ignore", category=InfeasibleWarning):
        sd = {
            "neither": investment_volatility(free, "fixed", periods, seed),
            "costs": investment_volatility(economy, "fixed", periods, seed),
            "prices": investment_volatility(free, "general", periods, seed),
            "both": investment_volatility(economy, "general", periods, seed),
        }
    lower, upper = smoothing_bounds(**sd)
    return pd.Series({**sd, "lower_bound": lower, "upper_bound": upper})


def smoothing_bounds(
    neither: float, costs: float, prices: float, both: float
) -> tuple[float, float]:
    r"""Return the share of all smoothing that is due to fixed costs, counted last and first.

    Smoothing is the fall in the log of the standard deviation :math:`\sigma`, so the shares are

    .. math::
        \frac{\log(\sigma_{\rm prices} / \sigma_{\rm both})}
             {\log(\sigma_{\rm neither} / \sigma_{\rm both})}
        \quad\text{and}\quad
        \frac{\log(\sigma_{\rm neither} / \sigma_{\rm costs})}
             {\log(\sigma_{\rm neither} / \sigma_{\rm both})}.

    The first is the smaller whenever each source leaves the other less to do.

    Examples
    --------
    >>> [round(share, 2) for share in smoothing_bounds(16, 2, 4, 1)]
    [0.5, 0.75]
    """
    given = {"neither": neither, "costs": costs, "prices": prices, "both": both}
    for name, sd in given.items():
        checks.number(name, sd, "(0, inf)")
    if both >= neither:
        raise ValueError(
            f"both must be below neither, or nothing is smoothed: {both} >= {neither}"
        )
    total = np.log(neither / both)
    return float(np.log(prices / both) / total), float(np.log(neither / costs) / total)


def investment_volatility(
    economy: Economy, prices: str, periods: int | None, seed: int
) -> float:
    """Return the sd of I/K: simulated, or with no ``periods`` that of the linearized economy."""
    if periods is None:
        return float(
            linearize(economy, prices=prices).moments()["sd"]["investment_rate"] / 100
        )
    solution = solve(economy, periods=periods, seed=seed, prices=prices)
    return float(solution.history["investment_rate"].std())
