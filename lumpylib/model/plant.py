r"""The plant's problem, written once for every solver.

Values are counted at :math:`\varphi / w` to the good, which for the household is its marginal
utility, so we call the units *utils*. Write :math:`W(\varepsilon, k')` for the discounted expected
value of starting tomorrow with :math:`k'` (the *continuation*). With labour chosen optimally,
profit is :math:`\pi = A (u k)^\theta` with :math:`\theta = \alpha / (1 - \nu)`. A *move* is a
choice of :math:`k'` and of utilization :math:`u`, and it is worth

.. math:: p \, (\pi - q i - \text{adjustment goods}) + W(\varepsilon, k').

Here :math:`p = (1 - \text{tax}) \, \varphi / w` is the worth of a unit of profit before tax; with
no tax it is the household's :math:`p`. And :math:`q` is the `investment_price`. Both come from the
dividend in ``prices.py``.

A plant finds its best *paid* move, anywhere, and its best *free* move, inside the band. It pays
when the difference in value, counted in hours, exceeds its draw of :math:`\xi`.

This file is about one plant. ``_search.py`` finds the peak of an objective, and ``_decide.py``
runs through all the plants.
"""

from typing import NamedTuple

import numpy as np

from .._compile import helper, inlined
from ._checks import Array
from ._search import Choice, Outlay, best_capital, choose, cost
from ._technology import Technology
from .prices import Prices, investment_price

__all__: list[str] = []


class Plant(NamedTuple):
    """A plant, and the prices that it faces."""

    k: float
    profit: float  # at u = 1
    p: float
    q: float
    wage: float


class Use(NamedTuple):
    """A choice of utilization."""

    u: float
    wear: float  # u ** (1 + 1 / e), in which depreciation is linear
    profit_factor: float  # u ** theta, which multiplies profit


class Outcome(NamedTuple):
    """What comes of a move."""

    output: float
    investment: float
    goods: float  # adjustment costs
    fixed: float  # the part of those that pays for leaving the band
    value: float
    k_slope: float  # capital times the derivative of the value
    wear_price: float  # in goods, of a unit of capital worn out today


class Margin(NamedTuple):
    """How a plant's gain from paying compares with its draws of ξ."""

    gain: float  # in hours
    spread: float  # the width of the draws that divide such plants, in hours
    draw: float  # the standard draw at which it just pays; see `standard_draws`


NORMAL = Use(1.0, 1.0, 1.0)


@inlined
def unit_plant(tech: Technology, prices: Prices, eps: float) -> Plant:
    """Return the plant with k = 1 and ε ** (1 / (1 - ν)) = ``eps``. Its profit is A."""
    nu, wage = tech.nu, prices.wage
    return Plant(
        k=1.0,
        profit=(1 - nu)
        * (prices.productivity * (nu / wage) ** nu) ** (1 / (1 - nu))
        * eps,
        p=(1 - prices.tax) * tech.leisure / wage,
        q=investment_price(prices),
        wage=wage,
    )


@inlined
def outlay(tech: Technology, plant: Plant, use: Use) -> Outlay:
    """Return what it costs the plant to reach each k', apart from its fixed costs."""
    left = 1 - tech.delta - tech.delta_u * (use.wear - 1)
    maintained = left + tech.chi * (tech.gamma - left)
    price = plant.p * tech.gamma  # a unit of k' takes gamma goods
    return Outlay(
        buy=price * plant.q,
        sell=price * (plant.q - (1 - tech.costs.resale)),
        stay=left / tech.gamma * plant.k,
        convexity=price * tech.costs.convex * tech.gamma / plant.k,
        rest=maintained / tech.gamma * plant.k,
    )


@inlined
def band(tech: Technology, plant: Plant, use: Use) -> tuple[float, float]:
    """Return the least and the most k' that the plant can reach without paying."""
    rest, unit = outlay(tech, plant, use).rest, plant.k / tech.gamma
    return rest + tech.a * unit, rest + tech.b * unit


@inlined
def paid_move(
    tech: Technology, plant: Plant, use: Use, grid: Array, w: Array, j: int
) -> Choice:
    """Return the best k' of a plant that pays, searching from interval ``j`` of the grid."""
    return best_capital(
        grid, w, outlay(tech, plant, use), 0.0, np.inf, tech.price_spread, j
    )


@inlined
def free_move(
    tech: Technology,
    plant: Plant,
    use: Use,
    grid: Array,
    w: Array,
    j: int,
    paid: Choice,
) -> Choice:
    """Return the best k' inside the band, given the best anywhere."""
    low, high = band(tech, plant, use)
    if paid.first < paid.last and paid.first < high and low < paid.last and low < high:
        # There are several peaks, and a lower one may be nearer.
        return search(tech, plant, use, grid, w, j, False)
    return choose(grid, w, min(max(paid.k, low), high), j)


@helper
def search(
    tech: Technology, plant: Plant, use: Use, grid: Array, w: Array, j: int, paid: bool
) -> Choice:
    """Search everywhere for a paid move, or the band itself for a free one.

    Plants indifferent between two peaks in the band go to their mean.
    """
    low, high = (0.0, np.inf) if paid else band(tech, plant, use)
    return best_capital(
        grid, w, outlay(tech, plant, use), low, high, tech.price_spread, j
    )


@inlined
def wear(tech: Technology, u: float) -> float:
    """Return u ** (1 + 1 / e). The paper's e is one, and a square is far quicker than a power."""
    return u * u if tech.wear_power == 2 else u**tech.wear_power


@inlined
def best_use(tech: Technology, plant: Plant, paid: bool, price: float) -> Use:
    """Return the u at which more profit just pays for more depreciation, at this price of wear.

    With m = 1 + 1 / e, the condition is θ π u^θ = price k δ_u m u^m.
    """
    profit = plant.profit * (1 - tech.costs.disruption if paid else 1.0)
    ratio = tech.theta * profit / (price * plant.k * tech.delta_u * tech.wear_power)
    if ratio * tech.profit_factor_max >= tech.wear_max:
        return Use(tech.u_max, tech.wear_max, tech.profit_factor_max)
    u = ratio ** (1 / (tech.wear_power - tech.theta))
    return Use(u, wear(tech, u), wear(tech, u) / ratio)


@inlined
def utilized_move(
    tech: Technology,
    plant: Plant,
    grid: Array,
    w: Array,
    j: int,
    paid: bool,
    target: Choice,
    u: float,
    slope: float,
) -> tuple[Choice, Use, float]:
    """Return the best move, paid or free, of a plant that also chooses its utilization.

    A trial ``u`` gives k', which implies a price of wear, and so a `best_use`. The secant
    method finds the u that implies itself, from a guess at the ``slope`` of the error. The last
    result is a better guess at that slope, for the next plant.
    """
    if paid and tech.one_target:  # wear is made good at the price of investment
        return target, best_use(tech, plant, paid, plant.q), slope
    low, high, last, last_gap, best, found = 0.0, tech.u_max, 0.0, 0.0, NORMAL, False
    for attempt in range(100):
        # u ** θ matters only at the end, when its tangent at the best u is exact enough.
        use = Use(
            u, wear(tech, u), best.profit_factor * (1 + tech.theta * (u / best.u - 1))
        )
        if tech.one_target:
            choice = free_move(tech, plant, use, grid, w, j, target)
        else:
            choice = search(tech, plant, use, grid, w, j, paid)
        if found:
            break
        price = max(outcome(tech, plant, choice, use, paid).wear_price, 1e-9)
        best, j = best_use(tech, plant, paid, price), choice.interval
        gap = best.u - u
        low, high = (u, high) if gap > 0 else (low, u)
        if attempt > 0 and u != last:
            slope = max((last_gap - gap) / (u - last), 0.1)
        last, last_gap, u = u, gap, min(u + gap / slope, tech.u_max)
        found = abs(gap) < 1e-6  # from so near, that last step leaves almost no error
        if high - low < 1e-11:  # k' jumps here, and so does the best u
            u, best, found = last, Use(last, use.wear, last**tech.theta), True
        elif not found and (not low < u <= high or attempt % 8 == 7):
            u = (low + high) / 2
    return choice, use, slope


@inlined
def outcome(
    tech: Technology, plant: Plant, choice: Choice, use: Use, paid: bool
) -> Outcome:
    """Return what comes of a move."""
    c, p, k_next = outlay(tech, plant, use), plant.p, choice.k
    profit, i = plant.profit * use.profit_factor, tech.gamma * (k_next - c.stay)
    lost = fee = convex = variable = 0.0
    price, spent = c.buy, c.buy * (k_next - c.stay)
    if not tech.only_hours:
        if paid:
            lost, fee = tech.costs.disruption * profit, tech.costs.fixed_cost * plant.k
        spent = cost(c, k_next) + p * fee
        convex = c.convexity * (k_next - c.rest)  # the convex cost of the last unit
        lost_on_sales = (1 - tech.costs.resale) * max(-i, 0.0)
        variable = convex * (k_next - c.rest) / 2 / p + lost_on_sales
        # The price of the last unit invested is that of buying if i > 0, and of selling if i < 0.
        # At i = 0 it is W' less the convex cost, which lies between them. Adding any large multiple
        # of i / k, and clipping to the two prices, gives all three cases with no branch.
        price = min(max(choice.slope - convex + 10 * p * i / plant.k, c.sell), c.buy)
    # The shadow price of k'. Only the band can part it from the marginal cost.
    shadow = price + convex if paid else choice.slope
    return Outcome(
        output=profit / (1 - tech.nu),
        investment=i,
        goods=variable + lost + fee,
        fixed=lost + fee,
        value=p * (profit - lost) - spent + choice.level,
        # Costs are homogeneous in (k, k'), so by the envelope theorem
        # k V_k = p θ π - (what is spent) + k' (the shadow price of k').
        k_slope=p * tech.theta * (profit - lost) - spent + shadow * k_next,
        # Maintenance buys back a share chi of the wear, and the rest comes out of k'.
        wear_price=(tech.chi * price + (1 - tech.chi) * shadow) / (p * tech.gamma),
    )


@inlined
def margin(
    tech: Technology, plant: Plant, cell: float, paid: Outcome, free: Outcome
) -> Margin:
    """Compare the two moves. The plant pays if it draws less than the result's ``draw``.

    A cost that is certain would make the chance of that a step, and aggregates would jump. But
    the plants at a point of the grid stand for a whole cell, across which the gain varies. With
    ``spread`` the larger of that variation and the width of ξ, and ξ uniform, the hazard is
    1/2 + (gain - E[ξ]) / spread, kept between 0 and 1.
    """
    hour = plant.p * plant.wage  # in utils
    certain = paid.fixed / plant.wage
    gain = max((paid.value - free.value) / hour, -certain)
    across = abs(paid.k_slope - free.k_slope) * cell / hour
    spread = max(tech.xi_width, min(across, 2 * (certain + tech.xi_mean)))
    excess = gain - tech.xi_mean
    draw = excess / spread if spread > 0 else (1.0 if excess >= 0 else -1.0)
    return Margin(gain, spread, draw)


@inlined
def option(
    tech: Technology, m: Margin, hazard: float, partial_mean: float
) -> tuple[float, float]:
    """Return the hours that a plant expects to pay, and what the option to pay is worth in hours.

    ``hazard`` is the chance of a draw below the margin; ``partial_mean`` is E[draw; draw < margin].
    With ξ = E[ξ] + spread × draw, the option is E[max(gain - ξ, 0)].
    """
    hours = hazard * tech.xi_mean + partial_mean * tech.xi_width
    return hours, hazard * (m.gain - tech.xi_mean) - partial_mean * m.spread
