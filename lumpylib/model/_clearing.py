"""Clearing the goods market in one period, given what plants expect of the future."""

import numpy as np

from .._compile import inlined, kernel
from ..errors import ConvergenceError
from ._checks import Array
from ._curve import curves
from ._decide import OUTCOMES, ROWS, decide
from ._distribution import advance
from ._technology import Model, Plants


@kernel
def clear(
    model: Model,
    transition: Array,
    continuation: Array,
    plants: Plants,
    z: float,
    q: float,
    log_price: float,
    slope: float,
    tolerance: float,
    anchor: float,
) -> tuple[float, float, float, Array, Array]:
    """Search from ``log_price`` until excess supply is within ``tolerance`` of demand.

    This is the secant method, started from a guess at the ``slope`` of excess supply (zero for no
    guess) and guarded by bisection. An infinite tolerance keeps the price as given. Supply rises
    with the price, and indifferent plants divide so that it does not jump. Should a small jump
    remain, all the plants divide between its two sides.

    An ``anchor`` above zero adds that much to the elasticity of demand, about the first price.

    Returns the log price, the slope, the *miss*, the `OUTCOMES` and tomorrow's mass. The miss is
    zero unless the search failed, and is then the excess supply; see `uncleared`.
    """
    slope = slope if slope > 0 else 10 + model.tech.eis + anchor
    w, sheet = curves(model.grid, continuation), np.empty((ROWS, len(plants.k)))
    low, high, last, last_excess, first_slope = -np.inf, np.inf, 0.0, 0.0, slope
    start = log_price
    # The totals and the excess at the two ends of the bracket.
    nothing: Array = np.zeros(len(OUTCOMES))
    cheap = dear = nothing, 0.0
    for attempt in range(150):
        totals = decide(model, w, plants, (np.exp(log_price), z, q), sheet, attempt > 0)
        supply = totals[0] - totals[1] - totals[2]  # less investment and costs
        excess = (
            supply * np.exp(model.tech.eis * log_price + anchor * (log_price - start))
            - 1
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

    mass = advance(model.grid, transition, plants, sheet)
    if abs(excess) > tolerance and high - low < 1e-12:
        side, (other, other_excess) = (low, cheap) if excess > 0 else (high, dear)
        decide(model, w, plants, (np.exp(side), z, q), sheet, attempt > 0)
        share = excess / (excess - other_excess)
        _mix(totals, other, share)
        _mix(
            mass.ravel(), advance(model.grid, transition, plants, sheet).ravel(), share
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
def _mix(x: Array, other: Array, share: float) -> None:
    for n in range(len(x)):
        x[n] += share * (other[n] - x[n])
