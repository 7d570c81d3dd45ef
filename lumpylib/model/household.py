r"""The representative household, which is one way to set the plants' prices.

Its marginal utility :math:`p`, the *price*, gives its consumption, the wage and the interest rate:

.. math::
    C_t = p_t^{-\text{eis}}, \qquad w_t = \varphi / p_t, \qquad
    1 + r_t = \frac{\gamma}{\beta} \frac{p_t}{E_t \, p_{t+1}}.

Taxes come back to it as a lump sum, so the goods market clears when plants leave it :math:`C_t`.
"""

from typing import Any, NamedTuple

import numpy as np

from .._compile import inlined
from ._checks import Array
from .economy import Economy

__all__: list[str] = []


class Household(NamedTuple):
    """A household's tastes."""

    eis: float
    interest: float  # at which it keeps its consumption on trend: gamma / beta - 1
    size: float = 1.0  # its consumption at p = 1


def household_of(economy: Economy) -> Household:
    """Return an economy's own household."""
    return Household(economy.eis, economy.interest)


@inlined
def demand(household: Household, price: Any) -> Any:
    """Return the consumption that the household wants."""
    return household.size * price**-household.eis


def marginal_utility(household: Household, consumption: Any) -> Any:
    """Return the price at which the household wants this consumption."""
    return (consumption / household.size) ** (-1 / household.eis)


def interest_rate(household: Household, price: Any, expected_price: Any) -> Any:
    """Return the rate at which the household would neither lend nor borrow for one period."""
    return household.interest + (1 + household.interest) * (price / expected_price - 1)


def price_changes(household: Household, log_price: Array) -> dict[str, Array]:
    """Return the changes in the log wage and the interest rate, along a path of changes in log p.

    After the path, p is back at its steady state.
    """
    price = np.exp(log_price)
    rates = interest_rate(household, price, np.append(price[1:], 1.0))
    return {"wage": -log_price, "interest": rates - household.interest}


def supporting(economy: Economy, wage: float, consumption: float) -> Economy:
    """Return the economy whose household, at this consumption, asks for this wage."""
    price = marginal_utility(household_of(economy), consumption)
    return economy.replace(leisure=wage * price)
