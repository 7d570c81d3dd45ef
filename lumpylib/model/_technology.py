"""An economy's parameters, and its plants, in the form that compiled code uses."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc

from .._compile import inlined
from ._checks import Array
from ._curve import at
from ._search import INDIFFERENCE
from .economy import Economy, target_spacing


class Plants(NamedTuple):
    """Groups of like plants, in order of productivity. They are fastest in order of capital too."""

    spans: NDArray[np.int64]  # for each state, where its groups start and stop
    k: Array
    k_theta: Array  # saves a power
    cell: Array  # the stretch of log capital that a group covers; zero for one plant
    mass: Array


class Technology(NamedTuple):
    """The numbers on which a plant's decision depends. Most are fields of `Economy`."""

    gamma: float
    delta: float
    nu: float
    theta: float  # the elasticity of profit, alpha / (1 - nu)
    leisure: float
    eis: float
    a: float
    b: float
    chi: float
    convex: float
    resale: float
    fixed_cost: float
    disruption: float
    delta_u: float  # zero when utilization is fixed
    wear_power: float  # 1 + 1 / u_elasticity
    u_max: float  # this and the next two are the `Use` at the cap
    wear_max: float
    boost_max: float
    xi_bar: float
    xi_mean: float
    xi_width: float  # that of a uniform distribution with the same variance
    certain: (
        float  # roughly, the part of the fixed costs that is sure, per unit of capital
    )
    blur: float  # see `best_capital`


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
        delta_u = e.delta_u or e.user_cost / power
        worn_out = 1 + 0.99 * (1 - e.delta + a) / delta_u  # some capital must survive
        u_max = min(e.u_max, worn_out ** (1 / power))
    width = float(e.xi_bar / np.ptp(draws[0]))
    mean = float(-draws[0, 0] * width)

    # A cost that is certain, or nearly, puts kinks in the value, and so many low peaks in the
    # plant's objective. The blur then moves a target by about one step of the grid.
    certain = e.fixed_cost + e.disruption * e.user_cost / theta
    certain += max(mean - 4 * width, 0)
    rounded = np.clip(target_spacing(e) / e.k_step - 1, 0, 1)  # by continuous shocks
    blur = max(float(1 - rounded) * min(certain / 5, e.k_step / 20), INDIFFERENCE)
    return Technology(
        *(e.gamma, e.delta, e.nu, theta, e.leisure, e.eis, a, b, e.chi),
        *(e.convex, e.resale, e.fixed_cost, e.disruption),
        *(delta_u, power, u_max, u_max**power, u_max**theta),
        *(e.xi_bar, mean, width, certain, blur),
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
def without_other_costs(t: Technology) -> Technology:
    """Switch off utilization and every cost but ξ, in constants that the compiler can drop."""
    return Technology(
        t.gamma, t.delta, t.nu, t.theta, t.leisure, t.eis, t.a, t.b, t.chi,
        convex=0.0, resale=1.0, fixed_cost=0.0, disruption=0.0, delta_u=0.0,
        wear_power=1.0, u_max=1.0, wear_max=1.0, boost_max=1.0,
        xi_bar=t.xi_bar, xi_mean=t.xi_mean, xi_width=t.xi_width,
        certain=t.certain, blur=t.blur,
    )  # fmt: skip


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
