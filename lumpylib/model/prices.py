r"""What plants take as given: prices and taxes, by name.

In goods, a plant's dividend is

.. math::
    (1 - \text{tax}) (\text{profit} - \text{adjustment goods} - \text{wage} \cdot \xi)
    - (1 - \text{subsidy} - \text{tax} \cdot \text{allowance}) \, i,

and it discounts the next period's value, detrended, by :math:`\gamma / (1 + \text{interest})`.
Who sets the prices is no concern of the plant's; ``household.py`` is one way.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._compile import inlined
from . import _checks
from .economy import TAX_RANGES, Economy

__all__ = ["depreciation_allowance"]

#: A change in these is measured in logs, and a change in the others in levels.
LOGGED = ("productivity", "wage")


class Prices(NamedTuple):
    """The plants' inputs in one period. Along a path, each is an array."""

    productivity: Any
    wage: Any
    interest: Any  # from this period to the next
    subsidy: Any
    tax: Any
    allowance: Any

    def moved(self, **changes: Any) -> "Prices":
        """Return the prices after these changes, which are in logs for those that are `LOGGED`."""
        levels = self._asdict()
        for name, change in changes.items():
            level = levels[name]
            levels[name] = level * np.exp(change) if name in LOGGED else level + change
        return Prices(**levels)

    def periods(self) -> list["Prices"]:
        """Split a path into its periods."""
        rows = np.column_stack(np.broadcast_arrays(*self)).tolist()
        return [Prices._make(row) for row in rows]


def resting_prices(economy: Economy, price: float) -> Prices:
    """Return the prices of the household's steady state, at this marginal utility."""
    return Prices(
        productivity=1.0,
        wage=economy.leisure / price,
        interest=economy.interest,
        subsidy=0.0,
        tax=economy.tax,
        allowance=economy.allowance,
    )


def check_prices(prices: Prices) -> None:
    """Refuse prices, in one period or along a path, that plants could not face."""
    ranges = {
        "productivity": "(0, inf)",
        "wage": "(0, inf)",
        "interest": "(-1, 1)",
        "subsidy": "(-1, 1)",
        **TAX_RANGES,
    }
    for name, values in prices._asdict().items():
        for value in (np.min(values), np.max(values)):
            _checks.number(name, float(value), ranges[name])
    if np.min(investment_price(prices)) <= 0:
        raise ValueError(
            "subsidy + tax * allowance must be below 1 in every period, or investment is free"
        )


@inlined
def investment_price(prices: Prices) -> Any:
    """Return q, the profit before tax that a plant gives up to invest one more unit."""
    return (1 - prices.subsidy - prices.tax * prices.allowance) / (1 - prices.tax)


def discount_factor(economy: Economy, today: Prices, tomorrow: Prices) -> Any:
    """Return the weight of tomorrow's value in today's.

    Each period's values are counted at ``leisure / wage`` to the good, so the wages convert one
    period's units to the other's. At the household's prices the result is ``beta``.
    """
    return economy.gamma / (1 + today.interest) * tomorrow.wage / today.wage


def depreciation_allowance(
    schedule: ArrayLike, interest: float, bonus: float = 0.0
) -> float:
    r"""Return the present value of the tax deductions that a unit of investment earns.

    .. math:: \text{allowance} = b + (1 - b) \sum_{t \ge 0} \frac{d_t}{(1 + r)^t}

    Parameters
    ----------
    schedule : array_like
        The shares :math:`d_t` of the cost that are deducted in the period of purchase, the next,
        and so on. They add up to one.
    interest : float
        The rate :math:`r` for one period. Deductions are seldom indexed, so it is usually nominal.
    bonus : float
        The share :math:`b` that is deducted at once. The rest follows the schedule.

    Examples
    --------
    Five equal years at 7%, and the same with a bonus of a half:

    >>> [round(depreciation_allowance([0.2] * 5, 0.07, bonus), 3) for bonus in (0, 0.5)]
    [0.877, 0.939]
    """
    shares = _checks.series("schedule", schedule)
    interest = _checks.number("interest", interest, "(-1, 1)")
    bonus = _checks.number("bonus", bonus, "[0, 1]")
    if shares.min() < 0 or abs(shares.sum() - 1) > 0.01:  # tables of shares are rounded
        raise ValueError(
            "schedule must be shares of the cost, none negative, that add up to one; "
            f"these add up to {shares.sum():g}"
        )
    value = shares @ (1 + interest) ** -np.arange(len(shares))
    return float(bonus + (1 - bonus) * value)
