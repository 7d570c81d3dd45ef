"""Clearing the goods market in one period, given what plants expect of the future."""

from typing import NamedTuple

import numpy as np

from .._compile import inlined, kernel
from ..errors import ConvergenceError
from ._checks import Array
from ._curve import curves
from ._decide import OUTCOMES, ROWS, decide, supply
from ._distribution import advance, occupying
from ._technology import Model, Plants
from .household import Household, demand
from .prices import Prices


class Market(NamedTuple):
    """Who buys the goods, and how exactly the market must clear."""

    household: Household
    tolerance: (
        float  # on excess supply, as a share of demand; infinite keeps the first price
    )
    anchor: float = 0.0  # demand is multiplied by (p / the first p) ** -anchor


class Clearing(NamedTuple):
    """What `clear` finds."""

    log_price: float
    slope: (
        float  # of excess supply in the log price, with which to start the next search
    )
    miss: float  # zero unless the search failed, and then the excess supply
    totals: Array  # the `OUTCOMES`
    mass: Array  # tomorrow's


@kernel
def clear(
    model: Model,
    transition: Array,
    continuation: Array,
    plants: Plants,
    prices: Prices,
    market: Market,
    log_price: float,
    slope: float,
) -> tuple[float, float, float, Array, Array]:
    """Search from ``log_price`` for the price, and so the wage, at which supply meets demand.

    This is the secant method, started from a guess at the ``slope`` of excess supply (zero for no
    guess) and guarded by bisection. Supply rises with the price, and indifferent plants divide so
    that it does not jump. Should a small jump remain, all the plants divide between its two sides.
    The result is the fields of a `Clearing`.
    """
    plants = occupying(plants)
    tolerance, start = market.tolerance, log_price
    slope = slope if slope > 0 else 10 + market.household.eis + market.anchor
    w, policy = curves(model.grid, continuation), np.empty((ROWS, len(plants.k)))
    low, high, last, last_excess, first_slope = -np.inf, np.inf, 0.0, 0.0, slope
    # The totals and the excess at the two ends of the bracket.
    nothing: Array = np.zeros(len(OUTCOMES))
    cheap = dear = nothing, 0.0
    for attempt in range(150):
        trial = _at_price(model, prices, log_price)
        totals = decide(model, w, plants, trial, policy, attempt > 0)
        wanted = demand(market.household, np.exp(log_price))
        excess = (
            supply(totals) / wanted * np.exp(market.anchor * (log_price - start)) - 1
        )
        secant = (excess - last_excess) / (log_price - last)
        if attempt > 0 and secant > 0:
            slope = secant
            first_slope = secant if attempt == 1 else first_slope
        if abs(excess) <= tolerance or high - low < 1e-12:
            break
        if excess > 0:
            high, dear = log_price, (totals, excess)
        else:
            low, cheap = log_price, (totals, excess)
        last, last_excess = log_price, excess
        log_price -= min(max(excess / slope, -0.1), 0.1)
        if high - low < np.inf and (attempt % 6 == 5 or not low < log_price < high):
            log_price = (low + high) / 2

    mass = advance(model.grid, transition, plants, policy)
    if abs(excess) > tolerance and high - low < 1e-12:
        side, (other, other_excess) = (low, cheap) if excess > 0 else (high, dear)
        decide(model, w, plants, _at_price(model, prices, side), policy, attempt > 0)
        share = excess / (excess - other_excess)
        _mix(totals, other, share)
        _mix(
            mass.ravel(), advance(model.grid, transition, plants, policy).ravel(), share
        )
        excess = 0.0
    elif 1e-7 < abs(excess) <= tolerance < np.inf:
        log_price -= excess / slope  # a rough search still finds the price well
    miss = 0.0 if abs(excess) <= 4 * tolerance else excess
    return log_price, first_slope, miss, totals, mass


def uncleared(miss: float) -> ConvergenceError:
    """Return the error for a market that `clear` left with this excess supply."""
    return ConvergenceError(
        f"No price clears the goods market (excess supply is {miss:.1e}). Use a smaller shock, "
        "or change k_step."
    )


@inlined
def _at_price(model: Model, prices: Prices, log_price: float) -> Prices:
    return Prices(
        productivity=prices.productivity,
        wage=model.tech.leisure * np.exp(-log_price),
        interest=prices.interest,
        subsidy=prices.subsidy,
        tax=prices.tax,
        allowance=prices.allowance,
    )


@inlined
def _mix(x: Array, other: Array, share: float) -> None:
    for n in range(len(x)):
        x[n] += share * (other[n] - x[n])
