"""Finding the k' that maximizes the continuation W(k') less what it costs to get there.

With fixed costs W need not be concave, so there can be several peaks, and the search is global.
It is still quick. Bounds on the slope of W rule out all but a few intervals of the grid, and the
policy is monotone, so each plant starts where the last one stopped. Within an interval the
objective is a cubic, whose peak has a closed form.
"""

from typing import NamedTuple

import numpy as np

from .._compile import helper, inlined
from ._checks import Array
from ._curve import CUBE, GREATEST, LEAST, SLOPE, SQUARE, at, locate, read

#: Plants are indifferent between two peaks if so small a change in the price would swap them.
INDIFFERENCE = 1e-5


class Outlay(NamedTuple):
    """The cost, in utils, of starting tomorrow with k'; see `cost`."""

    buy: float  # the price of k' above `stay`
    sell: float  # and below it
    stay: float  # the k' of a plant that invests nothing
    convexity: float  # the second derivative of the convex cost
    rest: float  # the k' at which the convex cost is zero


class Choice(NamedTuple):
    """A choice of k'. Indifferent plants divide between ``low`` and ``high``, with mean ``k``."""

    k: float
    low: float
    high: float
    level: float  # W there
    slope: float  # and its slope
    interval: int
    first: float  # the objective rises up to here
    last: float  # and falls from here on


@inlined
def cost(c: Outlay, k: float) -> float:
    """Return the cost of starting tomorrow with ``k``."""
    price = c.buy if k > c.stay else c.sell
    return price * (k - c.stay) + c.convexity / 2 * (k - c.rest) ** 2


@inlined
def _marginal(c: Outlay, k: float) -> float:
    return (c.buy if k >= c.stay else c.sell) + c.convexity * (k - c.rest)


@inlined
def choose(grid: Array, w: Array, k: float, guess: int) -> Choice:
    """Return the choice of a given k'."""
    j = locate(grid, k, guess)
    level, slope = read(grid, w, j, k)
    return Choice(k, k, k, level, slope, j, k, k)


@inlined
def best_capital(
    grid: Array,
    w: Array,
    c: Outlay,
    low: float,
    high: float,
    price_spread: float,
    guess: int,
) -> Choice:
    """Return the best k' between ``low`` and ``high``.

    If it jumped from one peak to another as the price moved, no price might clear the market.
    So near a tie we let the price of capital differ between plants, by up to ``price_spread`` of
    itself, and take their mean choice. By the envelope theorem that is a difference of two maxima,
    and so it is continuous. A spread above `INDIFFERENCE` applies to every choice, tied or not.
    """
    bottom, top = max(low, grid[0]), min(high, grid[-1])
    if not bottom < top:
        return choose(grid, w, min(bottom, high), guess)
    if price_spread <= INDIFFERENCE:
        peak, _, tied = _highest_peak(
            grid, w, c, bottom, top, 2 * price_spread * c.buy, guess
        )
        if not tied:
            return peak
    return _mean_choice(grid, w, c, bottom, top, price_spread, guess)


@helper
def _mean_choice(
    grid: Array,
    w: Array,
    c: Outlay,
    bottom: float,
    top: float,
    price_spread: float,
    guess: int,
) -> Choice:
    """Return the mean k' of plants whose price of capital is spread by ``price_spread``."""
    tilt = price_spread * c.buy
    dear = Outlay(c.buy + tilt, c.sell + tilt, c.stay, c.convexity, c.rest)
    cheap = Outlay(c.buy - tilt, c.sell - tilt, c.stay, c.convexity, c.rest)
    lower, worse, _ = _highest_peak(grid, w, dear, bottom, top, 0.0, guess)
    upper, better, _ = _highest_peak(grid, w, cheap, bottom, top, 0.0, lower.interval)
    less, more = lower.k, upper.k
    k = min(max(c.stay + (better - worse) / (2 * tilt), less), more)
    mean = choose(grid, w, k, lower.interval)
    # On one peak the spread moves a choice by under 100 times itself. Choices that close are one.
    apart = 1 - 100 * price_spread * k / max(more - less, 100 * price_spread * k)
    return Choice(
        k=k,
        low=k - apart * (k - less),
        high=k + apart * (more - k),
        level=(better + worse) / 2 + cost(c, k),
        slope=mean.slope,
        interval=mean.interval,
        first=lower.first,
        last=upper.last,
    )


@inlined
def _highest_peak(
    grid: Array, w: Array, c: Outlay, low: float, high: float, margin: float, j: int
) -> tuple[Choice, float, bool]:
    """Return the highest peak and its height, searching from interval ``j``.

    The last result says whether a change of ``margin`` in the price would put another on top.
    """
    # Skip the intervals up to which the objective must be rising.
    while (
        j > 0
        and low < grid[at(j)]
        and (high <= grid[at(j)] or w[LEAST, at(j - 1)] <= _marginal(c, grid[at(j)]))
    ):
        j -= 1
    while high > grid[at(j + 1)] and (
        low >= grid[at(j + 1)] or w[LEAST, at(j)] > _marginal(c, grid[at(j + 1)])
    ):
        j += 1

    best = Choice(low, low, low, 0.0, 0.0, j, high, low)
    height, first, last, tied = -np.inf, high, low, False
    left, rising = max(grid[at(j)], low), True
    while True:
        start, end = grid[at(j)], grid[at(j + 1)]
        right = min(end, high)
        if c.sell < c.buy and left < c.stay < right:
            right = c.stay
        # From left to right the objective's slope is s0 + s1 t + s2 t², where t = k' - start.
        s0 = w[SLOPE, at(j)] - _marginal(c, left) + c.convexity * (left - start)
        s1, s2 = 2 * w[SQUARE, at(j)] - c.convexity, 3 * w[CUBE, at(j)]
        rises = s0 + (left - start) * (s1 + (left - start) * s2) > 0
        goes_on = s0 + (right - start) * (s1 + (right - start) * s2) > 0
        root = np.sqrt(max(s1 * s1 - 4 * s0 * s2, 0.0))
        turn = start + (2 * s0 / (root - s1) if s1 < 0 else -(s1 + root) / (2 * s2))
        # A peak can be at the left end, inside, or at the upper bound.
        at_left, at_bound = rising and not rises, goes_on and right >= high
        inside = (rises and not goes_on) or (root > 0 and left < turn < right)
        while at_left or inside or at_bound:
            if at_left:
                k, at_left = left, False
            elif inside:
                k, inside = min(max(turn, left), right), False
            else:
                k, at_bound = right, False
            level, slope = read(grid, w, j, k)
            value, first, last = level - cost(c, k), min(first, k), k
            tied = tied or abs(value - height) < margin * (k - best.k)
            if value > height:
                best, height = Choice(k, k, k, level, slope, j, k, k), value
        left, rising = right, goes_on
        if not right < high:
            break
        if right == end:
            j += 1
            if not rising and w[GREATEST, at(j)] < _marginal(c, left):
                break  # it must be falling from here on
    k = best.k
    peak = Choice(k, k, k, best.level, best.slope, best.interval, first, last)
    return peak, height, tied
