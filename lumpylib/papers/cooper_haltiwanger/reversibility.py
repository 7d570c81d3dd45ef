"""The band of inaction when capital sells for less than it costs."""

import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from lumpylib.model import Economy, MarkovChain, checks
from lumpylib.solvers import steady_state

__all__ = ["abel_eberly_triggers", "discrete_triggers"]


def abel_eberly_triggers(
    resale: float,
    *,
    r: float = 0.05,
    delta: float = 0.1,
    mu: float = 0.02,
    sigma: float = 0.2,
    alpha: float = 0.5,
) -> pd.Series:
    r"""Return the marginal profits at which a firm will ``buy`` and ``sell``, in closed form.

    This is Abel and Eberly's (1996) firm. Time is continuous, marginal profit is
    :math:`(X / k)^{1 - \alpha}`, and demand follows :math:`dX / X = \mu\,dt + \sigma\,dW`.
    Capital costs one and sells for ``resale``. The default parameters are ours.

    Examples
    --------
    >>> abel_eberly_triggers(0.75).round(3).tolist()
    [0.162, 0.079]
    """
    resale = checks.number("resale", resale, "[0, 1]")
    r, sigma = (
        checks.number("r", r, "(0, inf)"),
        checks.number("sigma", sigma, "(0, inf)"),
    )
    delta = checks.number("delta", delta, "[0, inf)")
    g = 1 - checks.number("alpha", alpha, "(0, 1)")
    drift = checks.number("mu", mu, f"(-inf, {r})") + delta - sigma**2 / 2
    low, high = np.sort(np.roots([sigma**2 / 2, drift, -r - delta]))
    discount = r + delta - drift * g - (sigma * g) ** 2 / 2

    def worth(gap: float) -> float:
        """Marginal q over marginal profit at a trigger, if the other is ``gap`` away in logs."""
        if gap > 0:
            weight = math.expm1((g - high) * gap) / math.expm1((low - high) * gap)
        else:  # the same ratio, with no power that can overflow
            weight = math.exp((g - low) * gap) * math.expm1((high - g) * gap)
            weight /= math.expm1((high - low) * gap)
        return (1 - g / low * weight - g / high * (1 - weight)) / discount

    if resale > 1 - 1e-12:
        return pd.Series({"buy": r + delta, "sell": r + delta})
    width = math.inf
    if resale > 0:
        width = brentq(
            lambda x: math.log(worth(x) / worth(-x) / resale) - g * x,
            1e-9,
            (50 - math.log(resale)) / g,
        )
    return pd.Series({"buy": 1 / worth(-width), "sell": resale / worth(width)})


def discrete_triggers(resale: float, periods_per_year: int) -> pd.Series:
    """Return the triggers that `steady_state` finds for the default `abel_eberly_triggers` firm.

    Log demand takes one step up or down each period. The triggers are the marginal profits, at
    an annual rate, at which a plant stops buying and stops selling.
    """
    resale = checks.number("resale", resale, "[0.5, 1]")
    dt = 1 / checks.count("periods_per_year", periods_per_year, most=1_000)
    step = 0.1 * math.sqrt(dt)  # productivity is the square root of demand
    middle = math.ceil(0.9 / step)  # so far from the ends that they hardly matter
    walk = (np.eye(2 * middle + 1, k=1) + np.eye(2 * middle + 1, k=-1)) / 2
    walk[0, 0] = walk[-1, -1] = 0.5
    flow = np.exp(step * np.arange(-middle, middle + 1))
    economy = Economy(
        beta=math.exp(-0.05 * dt), delta=-math.expm1(-0.1 * dt), alpha=0.5, nu=0, leisure=1,
        resale=resale, eps_process=MarkovChain(flow * dt, walk), k_step=0.04,
    )  # fmt: skip
    # The smallest plant buys up to one edge of the band, and the largest sells down to the other.
    edges = steady_state(economy, price=1).decision.target[middle, [0, -1]]
    return pd.Series(0.5 / np.sqrt(edges), ["buy", "sell"])
