"""An economy's parameters, and its plants, in the form that compiled code uses."""

from collections import namedtuple
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray
from scipy.special import betainc

from .._compile import inlined
from ._checks import Array
from ._curve import at
from ._search import INDIFFERENCE
from .economy import COSTS, Economy, target_spacing


class Plants(NamedTuple):
    """Groups of like plants, in order of productivity. They are fastest in order of capital too."""

    spans: NDArray[np.int64]  # for each state, where its groups start and stop
    k: Array
    k_theta: Array  # saves a power
    cell: Array  # the stretch of log capital that a group covers; zero for one plant
    mass: Array


@register_jitable
def with_mass(plants: Plants, mass: Array) -> Plants:
    """Return the same groups with another mass."""
    return Plants(plants.spans, plants.k, plants.k_theta, plants.cell, mass)


_GOODS_COSTS = {name: cost.off for name, cost in COSTS.items() if cost.base != "hours"}
#: The size of each adjustment cost that is paid in goods.
Costs = namedtuple("Costs", _GOODS_COSTS)  # type: ignore[misc]
_NO_COSTS = Costs(**_GOODS_COSTS)


class Technology(NamedTuple):
    """The numbers on which a plant's decision depends. Most are fields of `Economy`."""

    costs: Any  # the `Costs`
    only_hours: bool  # whether ξ is the only cost of adjusting
    one_target: bool  # whether a unit of k' always costs the same, so a target depends only on ε
    delta_u: float  # zero when utilization is fixed
    wear_power: float  # 1 + 1 / u_elasticity
    u_max: float  # this and the next two are the `Use` at the cap
    wear_max: float
    profit_factor_max: float
    gamma: float
    delta: float
    nu: float
    theta: float  # the elasticity of profit, alpha / (1 - nu)
    leisure: float
    a: float
    b: float
    chi: float
    xi_bar: float
    xi_mean: float
    xi_width: float  # that of a uniform distribution with the same variance
    certain: float  # roughly, the sure part of the fixed costs, per unit of capital
    price_spread: float  # see `best_capital`


class Model(NamedTuple):
    """All that the kernels know of an economy."""

    tech: Technology
    draws: Array  # see `standard_draws`
    eps: Array  # plant productivity to the power 1 / (1 - nu)
    grid: Array


def technology(e: Economy, draws: Array) -> Technology:
    """Prepare an economy for the kernels, given its `standard_draws`."""
    a, b = e.band_limits
    theta, delta_u, power, u_max = e.alpha / (1 - e.nu), 0.0, 1.0, 1.0
    if e.u_max is not None and e.variable_utilization:
        power = 1 + 1 / e.u_elasticity
        delta_u = e.delta_u or (e.interest + e.delta) / power
        worn_out = 1 + 0.99 * (1 - e.delta + a) / delta_u  # some capital must survive
        u_max = min(e.u_max, worn_out ** (1 / power))
    width = float(e.xi_bar / np.ptp(draws[0]))
    mean = float(-draws[0, 0] * width)

    # A cost that is certain, or nearly, puts kinks in the value, and so many low peaks in the
    # plant's objective. `best_capital` smooths over them by spreading the price of capital: in
    # proportion to the cost, but by no more than moves a target about one step of the grid.
    # A draw of ξ is as good as certain once its mean is several times its width.
    per_capital = {"capital": 1.0, "profit": (e.interest + e.delta) / theta}
    certain = max(mean - 4 * width, 0.0) + sum(
        abs(getattr(e, name) - cost.off) * per_capital.get(cost.base, 0.0)
        for name, cost in COSTS.items()
    )
    rounded = np.clip(target_spacing(e) / e.k_step - 1, 0, 1)  # by continuous shocks
    spread = float(1 - rounded) * min(certain / 5, e.k_step / 20)
    return Technology(
        costs=Costs(**{name: getattr(e, name) for name in _GOODS_COSTS}),
        only_hours=not e.has_cost("investment", "capital", "profit"),
        one_target=not e.has_cost("investment"),
        delta_u=delta_u,
        wear_power=power,
        u_max=u_max,
        wear_max=u_max**power,
        profit_factor_max=u_max**theta,
        gamma=e.gamma,
        delta=e.delta,
        nu=e.nu,
        theta=theta,
        leisure=e.leisure,
        a=a,
        b=b,
        chi=e.chi,
        xi_bar=e.xi_bar,
        xi_mean=mean,
        xi_width=width,
        certain=certain,
        price_spread=max(spread, INDIFFERENCE),
    )


def standard_draws(economy: Economy) -> Array:
    """Tabulate the draws of ξ, less their mean and over their width, as uniform pieces.

    The rows are a draw x, the chance of one below x, and E[draw; draw < x]. There is one piece,
    or 8,000 for a beta distribution. Its density may be infinite at either end, so the pieces
    crowd there: they are even in the square root of the distance to the nearer end.
    """
    if economy.xi_beta is None or economy.xi_bar == 0:
        return np.array([[-0.5, 0.5], [0.0, 1.0], [0.0, 0.0]])
    (a, b), half = economy.xi_beta, np.linspace(0, 1, 4001) ** 2 / 2
    x = np.r_[half, 1 - half[-2::-1]]
    cdf, middles = betainc(a, b, x), (x[1:] + x[:-1]) / 2
    mean, width = np.diff(cdf) @ middles, np.sqrt(12 * a * b / (a + b + 1)) / (a + b)
    partial = np.r_[0, np.cumsum(np.diff(cdf) * (middles - mean))]
    return np.array([(x - mean) / width, cdf, partial / width])


@inlined
def known_to_cost_only_hours(tech: Technology) -> Technology:
    """Restate the first four fields as constants, so that the compiler drops their arithmetic."""
    return Technology(_NO_COSTS, True, True, 0.0, *tech[4:])


@inlined
def uniform_below(x: float) -> tuple[float, float]:
    """Return the chance of a standard uniform draw below ``x``, and E[draw; draw < x]."""
    chance = min(max(x + 0.5, 0.0), 1.0)
    return chance, chance * (chance - 1) / 2


@inlined
def draws_below(draws: Array, x: float) -> tuple[float, float]:
    """Return the same for any distribution, from its `standard_draws`."""
    pieces = draws.shape[1] - 1
    if pieces == 1:
        return uniform_below(x)
    least, most = draws[0, 0], draws[0, pieces]
    if not least < x < most:
        return (1.0 if x > 0 else 0.0), 0.0
    end = int(pieces / 2 * np.sqrt(2 * min(x - least, most - x) / (most - least)))
    j = end if x - least < most - x else pieces - 1 - end
    left, right = at(j), at(j + 1)
    density = (draws[1, right] - draws[1, left]) / (draws[0, right] - draws[0, left])
    extra = density * (x - draws[0, left])
    return draws[1, left] + extra, draws[2, left] + extra * (x + draws[0, left]) / 2
