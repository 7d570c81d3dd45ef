"""Running the plant's problem through all the plants.

This is where the solvers spend their time. It takes two passes, which meet in a *policy*: an
array with a column for each group of plants. The first pass finds each group's two moves, one group
after another. The second weighs them by the hazard and adds up. That is plain arithmetic, which the
processor does for several groups at once.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from .._compile import helper, inlined, kernel
from ._checks import Array
from ._curve import at
from ._search import Choice, choose
from ._technology import (
    Model,
    Plants,
    Technology,
    draws_below,
    known_to_cost_only_hours,
    uniform_below,
)
from .plant import (
    NORMAL,
    Plant,
    Use,
    band,
    free_move,
    margin,
    option,
    outcome,
    paid_move,
    search,
    unit_plant,
    utilized_move,
)
from .prices import Prices

#: A policy's rows. Each move has six: k', the continuation's level and slope there, and its `Use`.
PAID, FREE = 0, 6
LOW, HIGH, HAZARD, VALUE, SLOPE, PARTIAL_MEAN, ROWS = range(12, 19)

#: What `decide` sums over plants.
OUTCOMES = (
    "output", "investment", "adjustment_goods", "capital", "adjusting_share",
    "adjustment_hours", "adjuster_investment", "utilization", "target",
)  # fmt: skip
_OUTPUT, _INVESTMENT, _GOODS = range(3)

#: What a plant does; `CrossSection.decision` describes the fields.
_FIELDS = (
    "value", "slope", "threshold", "hazard", "cost", "target", "k_idle",
    "u_adjust", "u_idle", "y_adjust", "y_idle", "i_adjust", "i_idle",
    "goods_adjust", "goods_idle", "target_low", "target_high",
)  # fmt: skip
DECISION = np.dtype([(name, "f8") for name in _FIELDS])
Records = NDArray[Any]


@inlined
def supply(totals: Array) -> Any:
    """Return the goods that plants leave for consumption, from their `OUTCOMES`."""
    return totals[_OUTPUT] - totals[_INVESTMENT] - totals[_GOODS]


@register_jitable
def decide(
    model: Model, w: Array, plants: Plants, prices: Prices, policy: Array, again: bool
) -> Array:
    """Fill a policy, given the continuation's curves ``w``, and return the `OUTCOMES`.

    ``again`` says that the policy is of these plants and this continuation, at another price.
    Called from Python, this compiles only the kernels that the economy needs.
    """
    if model.tech.delta_u > 0:
        _find_utilized_moves(model, w, plants, prices, policy, again)
        return _weigh_any(model, plants, prices, policy)
    totals = _decide_without_utilization(model, w, plants, prices, policy, again)
    return totals if _is_simple(model) else _weigh_any(model, plants, prices, policy)


@inlined
def _state(
    model: Model, plants: Plants, prices: Prices, state: int
) -> tuple[tuple[int, int], Plant]:
    """Return where the groups of one productivity start and stop, and such a plant with k = 1."""
    span = at(plants.spans[state, 0]), at(plants.spans[state, 1])
    return span, unit_plant(model.tech, prices, model.eps[state])


@kernel
def _decide_without_utilization(
    model: Model, w: Array, plants: Plants, prices: Prices, policy: Array, again: bool
) -> Array:
    """Find the moves. If the model `_is_simple`, weigh them too, and return the totals."""
    totals, tech = np.zeros(len(OUTCOMES)), model.tech
    for state in range(len(w)):
        span, unit = _state(model, plants, prices, state)
        _find_moves(model, w[state], plants, span, unit, policy, again)
        # Compiled twice, so that no loop does arithmetic that it need not.
        if _is_simple(model) and tech.only_hours:
            _weigh(
                known_to_cost_only_hours(tech), True, plants, span, unit, policy, totals
            )
        elif _is_simple(model):
            _weigh(tech, True, plants, span, unit, policy, totals)
    return totals


@helper
def _find_moves(
    model: Model,
    w: Array,
    plants: Plants,
    span: tuple[int, int],
    unit: Plant,
    policy: Array,
    again: bool,
) -> None:
    """Write the moves of plants whose productivity is that of ``unit``."""
    tech, grid, j = model.tech, model.grid, len(model.grid) // 2
    paid = search(tech, unit, NORMAL, grid, w, j, True)
    if tech.one_target and (paid.first == paid.last or tech.a == tech.b):
        # The papers' case. Most plants stay at an edge of the band, whatever the price.
        _write_all(policy, span, paid)
        if again and tech.a == tech.b:
            return
        for n in range(*span):
            low, high = band(tech, _plant(plants, n, unit), NORMAL)
            k = min(max(paid.k, low), high)
            if not again or k != policy[FREE, n]:
                free = choose(grid, w, k, j)
                _write(policy, FREE, n, free, None)
                j = free.interval
    else:
        for n in range(*span):
            plant = _plant(plants, n, unit)
            if not tech.one_target:
                paid = paid_move(tech, plant, NORMAL, grid, w, paid.interval)
            free = free_move(tech, plant, NORMAL, grid, w, j, paid)
            _write(policy, PAID, n, paid, None)
            _write(policy, FREE, n, free, None)
            j = free.interval


@kernel
def _find_utilized_moves(
    model: Model,
    curves: Array,
    plants: Plants,
    prices: Prices,
    policy: Array,
    again: bool,
) -> None:
    """Write each group's two moves, when it also chooses its utilization."""
    tech, grid = model.tech, model.grid
    for state in range(len(curves)):
        span, unit = _state(model, plants, prices, state)
        w = curves[state]
        target = search(tech, unit, NORMAL, grid, w, len(grid) // 2, True)
        paid, free, paid_slope, free_slope, change = target, target, 1.0, 1.0, 1.0
        for n in range(*span):
            plant, done = _plant(plants, n, unit), n - int(span[0])
            u = _next_u(tech, policy, PAID, n, done)
            paid, use, paid_slope = utilized_move(
                tech, plant, grid, w, paid.interval, True, target, u, paid_slope
            )
            _write(policy, PAID, n, paid, use)
            u, before = _next_u(tech, policy, FREE, n, done), policy[FREE + 3, n]
            if again:  # guess that the new price scales u as it did in the last group
                u = min(before * change, tech.u_max)
            free, use, free_slope = utilized_move(
                tech, plant, grid, w, free.interval, False, target, u, free_slope
            )
            _write(policy, FREE, n, free, use)
            change = use.u / before


@inlined
def _next_u(tech: Technology, policy: Array, row: int, n: int, done: int) -> float:
    """Guess a group's utilization, on the parabola through the last three that are ``done``."""
    u, last = 1.0, policy[row + 3]
    if done >= 3:
        u = 3 * (last[n - 1] - last[n - 2]) + last[n - 3]
    return min(max(u, 0.01), tech.u_max)


@kernel
def _weigh_any(model: Model, plants: Plants, prices: Prices, policy: Array) -> Array:
    """Weigh the moves of any model."""
    totals = np.zeros(len(OUTCOMES))
    for state in range(len(model.eps)):
        span, unit = _state(model, plants, prices, state)
        _complete(model, plants, span, unit, policy)
        _weigh(model.tech, False, plants, span, unit, policy, totals)
    return totals


@inlined
def _is_simple(model: Model) -> bool:
    """Whether ξ is uniform and utilization fixed, so that a policy can leave out their rows."""
    return model.tech.delta_u == 0 and model.draws.shape[1] == 2


@helper
def _complete(
    model: Model, plants: Plants, span: tuple[int, int], unit: Plant, policy: Array
) -> None:
    """Write the rows that a simple model leaves out: `Use`, and the arguments of `option`.

    The table of draws is read for one group at a time, so that has a loop of its own.
    """
    if model.tech.delta_u == 0:
        for row in (PAID + 3, PAID + 4, PAID + 5, FREE + 3, FREE + 4, FREE + 5):
            for n in range(*span):
                policy[row, n] = 1.0
    for n in range(*span):
        policy[PARTIAL_MEAN, n] = _moves(model.tech, False, plants, n, unit, policy)[
            2
        ].draw
    for n in range(*span):
        policy[HAZARD, n], policy[PARTIAL_MEAN, n] = draws_below(
            model.draws, policy[PARTIAL_MEAN, n]
        )


@inlined
def _weigh(
    tech: Technology,
    simple: bool,
    plants: Plants,
    span: tuple[int, int],
    unit: Plant,
    policy: Array,
    totals: Array,
) -> None:
    """Write each group's hazard and value, and add what it does to the totals."""
    y = i = goods = k = paying = hours = i_paid = u = target = 0.0
    for n in range(*span):
        paid, free, m = _moves(tech, simple, plants, n, unit, policy)
        chance, partial_mean = _below(simple, policy, n, m.draw)
        cost, worth = option(tech, m, chance, partial_mean)
        policy[HAZARD, n] = chance
        policy[VALUE, n] = free.value + unit.p * unit.wage * worth
        policy[SLOPE, n] = (
            free.k_slope + chance * (paid.k_slope - free.k_slope)
        ) / plants.k[n]

        mass = plants.mass[n]
        pay, wait = mass * chance, mass * (1 - chance)
        y += pay * paid.output + wait * free.output
        i += pay * paid.investment + wait * free.investment
        goods += pay * paid.goods + wait * free.goods
        k += mass * plants.k[n]
        paying += pay
        hours += mass * cost
        i_paid += pay * paid.investment
        u += (
            pay * _use(simple, policy, PAID, n).u
            + wait * _use(simple, policy, FREE, n).u
        )
        target += mass * policy[PAID, n]
    for m, total in enumerate((y, i, goods, k, paying, hours, i_paid, u, target)):
        totals[m] += total


@kernel
def describe(model: Model, plants: Plants, prices: Prices, policy: Array) -> Records:
    """Return every group's `DECISION`, from the policy that `decide` filled."""
    out, simple = np.empty(len(plants.k), DECISION), _is_simple(model)
    for state in range(len(model.eps)):
        span, unit = _state(model, plants, prices, state)
        for n in range(*span):
            paid, free, m = _moves(model.tech, simple, plants, n, unit, policy)
            d = out[n]
            d["value"], d["slope"] = policy[VALUE, n], policy[SLOPE, n]
            d["hazard"] = policy[HAZARD, n]
            d["threshold"] = min(max(m.gain, 0.0), model.tech.xi_bar)
            d["cost"], _ = option(model.tech, m, *_below(simple, policy, n, m.draw))
            d["target"], d["k_idle"] = policy[PAID, n], policy[FREE, n]
            d["target_low"], d["target_high"] = policy[LOW, n], policy[HIGH, n]
            d["u_adjust"] = _use(simple, policy, PAID, n).u
            d["u_idle"] = _use(simple, policy, FREE, n).u
            d["y_adjust"], d["y_idle"] = paid.output, free.output
            d["i_adjust"], d["i_idle"] = paid.investment, free.investment
            d["goods_adjust"], d["goods_idle"] = paid.goods, free.goods
    return out


@kernel
def each_outcome(model: Model, plants: Plants, prices: Prices, policy: Array) -> Array:
    """Return a row of `OUTCOMES` for each group, from the policy that `decide` filled."""
    out = np.zeros((len(plants.k), len(OUTCOMES)))
    for state in range(len(model.eps)):
        span, unit = _state(model, plants, prices, state)
        _complete(model, plants, span, unit, policy)
        for n in range(*span):
            _weigh(model.tech, False, plants, (at(n), at(n + 1)), unit, policy, out[n])
    return out


@inlined
def _plant(plants: Plants, n: int, unit: Plant) -> Plant:
    profit = unit.profit * plants.k_theta[n]
    return Plant(k=plants.k[n], profit=profit, p=unit.p, q=unit.q, wage=unit.wage)


@inlined
def _write(policy: Array, row: int, n: int, choice: Choice, use: Use | None) -> None:
    policy[row, n] = choice.k
    policy[row + 1, n], policy[row + 2, n] = choice.level, choice.slope
    if use is not None:
        policy[row + 3, n], policy[row + 4, n], policy[row + 5, n] = use
    if row == PAID:
        policy[LOW, n], policy[HIGH, n] = choice.low, choice.high


@inlined
def _write_all(policy: Array, span: tuple[int, int], paid: Choice) -> None:
    values = paid.k, paid.level, paid.slope, paid.low, paid.high
    for m, row in enumerate((PAID, PAID + 1, PAID + 2, LOW, HIGH)):
        for n in range(*span):
            policy[row, n] = values[m]


@inlined
def _use(simple: bool, policy: Array, row: int, n: int) -> Use:
    if simple:
        return NORMAL
    return Use(policy[row + 3, n], policy[row + 4, n], policy[row + 5, n])


@inlined
def _outcome(
    tech: Technology, simple: bool, plant: Plant, policy: Array, row: int, n: int
) -> Any:
    k = policy[row, n]
    choice = Choice(k, k, k, policy[row + 1, n], policy[row + 2, n], 0, k, k)
    return outcome(tech, plant, choice, _use(simple, policy, row, n), row == PAID)


@inlined
def _moves(
    tech: Technology, simple: bool, plants: Plants, n: int, unit: Plant, policy: Array
) -> Any:
    """Return the outcomes of a group's two moves, and the `margin` between them."""
    plant = _plant(plants, n, unit)
    paid = _outcome(tech, simple, plant, policy, PAID, n)
    free = _outcome(tech, simple, plant, policy, FREE, n)
    return paid, free, margin(tech, plant, plants.cell[n], paid, free)


@inlined
def _below(simple: bool, policy: Array, n: int, draw: float) -> tuple[float, float]:
    return (
        uniform_below(draw) if simple else (policy[HAZARD, n], policy[PARTIAL_MEAN, n])
    )
