"""The variant of footnote 12: a fixed cost proportional to demand, not capital."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import fixed_quad
from scipy.optimize import brentq

from lumpylib.model import checks

from .costs import QuadraticCost
from .firm import Firm
from .rule import Rule, evaluate, trigger_at

__all__ = ["solve_demand_cost"]

_JUMPS = (1e-10, 30.0)  # the range searched for log(1 + theta)


def solve_demand_cost(firm: Firm, c: float) -> Rule:
    r"""Find the best rule when each investment carries the fixed cost c X.

    The cost per unit of capital, c u, now depends on the trigger, so the increment and
    the trigger must be found together. They solve

    .. math:: q(u) = q(v) = 1, \qquad (1 + \theta) Q(v) - Q(u) = \theta + c u.

    Parameters
    ----------
    firm : Firm
        The firm.
    c : float
        The fixed cost per unit of demand, zero or more. Unlike the cost per unit of
        capital, its size depends on the units of demand, and so on the wage.

    Returns
    -------
    Rule

    Raises
    ------
    ValueError
        If the cost is so large that the firm never invests.
    """
    checks.number("c", c, "[0, inf)")
    lowest, highest = (_smooth_pasting(firm, jump).cost for jump in _JUMPS)
    if c <= lowest:
        return evaluate(firm, QuadraticCost(), theta=0.0)
    if c >= highest:
        raise ValueError(
            f"c must be less than {highest:.6g}, or even a firm with no capital would "
            f"never invest; got {c}"
        )
    jump = brentq(
        lambda s: math.log(_smooth_pasting(firm, s).cost / c), *_JUMPS, xtol=1e-24
    )
    theta, trigger = math.expm1(jump), _smooth_pasting(firm, jump).trigger
    return Rule(firm, theta, trigger, unit_cost=1 + c * trigger / theta)


class _Optimum(NamedTuple):
    trigger: float
    cost: float


def _smooth_pasting(firm: Firm, jump: float) -> _Optimum:
    """Return the trigger and the cost c at which log(1 + theta) = `jump` is optimal.

    With capital a factor exp(x) above its trigger level, marginal q is
    (1 + b) exp(-gamma x) - b exp(-alpha_p x), which is 1 at x = 0. Making it 1 at x =
    jump gives b, and so the trigger. The area between q and 1 is what pays the fixed
    cost.
    """
    gamma, alpha_p = firm.gamma, firm.alpha_p
    b = math.expm1(gamma * jump) / -math.expm1((gamma - alpha_p) * jump)
    trigger = trigger_at(firm, (1 + b) * firm.rho(gamma))

    def surplus(x: NDArray[np.float64]) -> NDArray[np.float64]:
        return ((1 + b) * np.expm1(-gamma * x) - b * np.expm1(-alpha_p * x)) * np.exp(x)

    if alpha_p * jump < 1:  # here the terms of the closed form would nearly cancel
        area = fixed_quad(surplus, 0, jump, n=10)[0]
    else:
        area = (
            (1 + b) * math.expm1((1 - gamma) * jump) / (1 - gamma)
            - b * math.expm1((1 - alpha_p) * jump) / (1 - alpha_p)
            - math.expm1(jump)
        )
    return _Optimum(trigger, cost=float(area) / trigger)
