"""The steady state without adjustment costs, in closed form.

It places the capital grid, starts the search for the price, and is the limit that the lumpy
economy must reach as its costs go to zero. Utilization is held at one.
"""

import numpy as np
import pandas as pd

from ._checks import Array
from .economy import Economy

__all__ = ["frictionless_steady_state", "frictionless_targets"]


def frictionless_targets(economy: Economy, price: float) -> Array:
    r"""Return next period's capital for each plant productivity, at a constant price.

    The expected marginal product equals the user cost (Khan and Thomas's Lemma 1):

    .. math::
        \alpha \, E[\varepsilon'^{1/(1-\nu)} \mid \varepsilon] \, (\nu / w)^{\nu/(1-\nu)}
        k'^{\alpha/(1-\nu) - 1} = \text{user cost}.
    """
    alpha, nu, chain = economy.alpha, economy.nu, economy.eps_chain
    expected = chain.transition @ chain.values ** (1 / (1 - nu))
    labour_term = (nu * price / economy.leisure) ** (nu / (1 - nu))
    return (alpha * expected * labour_term / economy.user_cost) ** (
        (1 - nu) / (1 - alpha - nu)
    )


def frictionless_steady_state(economy: Economy) -> pd.Series:
    """Return the steady state's price and aggregates, with no adjustment costs and ``u = 1``."""
    alpha, nu = economy.alpha, economy.nu
    output_ratio = economy.user_cost / alpha
    investment_ratio = economy.gamma - 1 + economy.delta
    if investment_ratio >= output_ratio:
        raise ValueError(
            "allowance is so large that plants without costs would invest more than they produce"
        )
    # Capital is a power of the wage, so it is enough to know it at a wage of one.
    power = nu / (1 - alpha - nu)
    unit_capital = economy.eps_chain.stationary @ frictionless_targets(
        economy, economy.leisure
    )
    log_supply = np.log((output_ratio - investment_ratio) * unit_capital)
    price = np.exp(
        (power * np.log(economy.leisure) - log_supply) / (power + economy.eis)
    )
    capital = unit_capital * (price / economy.leisure) ** power
    output, investment = output_ratio * capital, investment_ratio * capital
    return pd.Series(
        {
            "price": price,
            "output": output,
            "consumption": output - investment,
            "investment": investment,
            "capital": capital,
            "hours": nu * output * price / economy.leisure,
        }
    )
