"""The optimal increment, for any adjustment cost."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.optimize import minimize_scalar

from lumpylib.model import checks

from .costs import Cost, average_cost, average_cost_at_zero
from .firm import Firm
from .rule import Rule, evaluate

__all__ = ["cube_root_theta", "solve"]

_SMALLEST, _LARGEST = 1e-6, 1e6
_GRID_POINTS = 1201  # neighbours are 2.3% apart
_TIE = 1e-9  # a lump that beats barrier control by less may be rounding error


def solve(firm: Firm, g: Cost) -> Rule:
    r"""Find the best increment (eq. 25), and the trigger that goes with it (eq. 21).

    .. math:: \theta^* = \arg\max_{\theta \ge 0}
        \frac{[(1 + \theta)^{1 - \gamma} - 1]^{\alpha_P / \gamma}}
        {1 - (1 + \theta)^{1 - \alpha_P}} [\theta + g(\theta)]^{1 - \alpha_P / \gamma}

    Parameters
    ----------
    firm : Firm
        The firm.
    g : callable
        The adjustment cost g(theta) per unit of existing capital: a `QuadraticCost`, or
        any function of one float. It may have kinks, jumps and several dips, and may
        return ``inf`` to rule an increment out.

    Returns
    -------
    Rule
        Its `theta` is zero if barrier control is best. If the objective is unbounded at
        large increments, as it is for a quadratic cost with a < 0, this is the best
        local maximum short of them, and `local_only` is set.

    Raises
    ------
    ValueError
        If the objective has no maximum, even a local one, or `g` is not a valid cost.

    Notes
    -----
    The search scans increments 2.3% apart and then refines every peak, so it can miss a
    dip in `g` that is narrower than that.
    """
    if not isinstance(firm, Firm):
        raise ValueError(f"firm must be a le_jones.Firm, got {firm!r}")
    loss = partial(_loss, firm.gamma, firm.alpha_p, g)
    slope_at_zero = average_cost_at_zero(g)
    thetas, losses = _scan(loss, fixed_cost=slope_at_zero == math.inf)
    if min(losses) == math.inf:
        raise ValueError("g(theta) is infinite at every increment tried")

    candidates = [
        _refine(loss, *thetas[i - 1 : i + 2])
        for i in range(1, len(thetas) - 1)
        if losses[i - 1] > losses[i] <= losses[i + 1]
    ]
    if -1 < slope_at_zero < math.inf:
        barrier_loss = math.log1p(slope_at_zero) - _TIE
        if loss(100 * _SMALLEST) > barrier_loss:
            candidates.append((barrier_loss, 0.0))
    if not candidates:
        where = (
            f"at theta = {thetas[-1]:.3g} the outlay is no longer positive"
            if losses[-1] == -math.inf
            else f"it is still rising at theta = {thetas[-1]:g}"
        )
        raise ValueError(
            "there is no optimal increment: the firm's value rises with theta "
            f"without a local maximum, and {where}. Returns to investment are too "
            "strong; make large investments dearer (for a QuadraticCost, raise a)"
        )
    least, theta = min(candidates)
    return replace(evaluate(firm, g, theta), local_only=losses[-1] < least)


def cube_root_theta(firm: Firm, c: float) -> float:
    r"""Approximate the best increment under a small fixed cost `c` (Appendix G).

    .. math:: \theta^* \approx \Big(\frac{12 c}{\gamma \alpha_P}\Big)^{1/3}
    """
    checks.number("c", c, "[0, inf)")
    return math.cbrt(12 * c / (firm.gamma * firm.alpha_p))


def _scan(
    loss: Callable[[float], float], fixed_cost: bool
) -> tuple[list[float], list[float]]:
    """Tabulate the loss, up to the first increment that costs nothing."""
    thetas, losses = [], []
    for theta in np.geomspace(_SMALLEST, _LARGEST, _GRID_POINTS).tolist():
        thetas.append(theta)
        losses.append(loss(theta))
        if losses[-1] == -math.inf:
            return thetas, losses
    # Under a fixed cost, however small, the loss turns up again somewhere above zero.
    while fixed_cost and losses[0] <= losses[1] < math.inf and thetas[0] > 1e-100:
        thetas.insert(0, thetas[0] / 2)
        losses.insert(0, loss(thetas[0]))
    return thetas, losses


def _refine(
    loss: Callable[[float], float], left: float, middle: float, right: float
) -> tuple[float, float]:
    """Return the least loss in a bracket, and its increment."""
    if loss(middle) == loss(right):
        return loss(middle), middle
    best = minimize_scalar(loss, (left, middle, right), method="golden", tol=1e-14)
    least, theta = float(best.fun), float(best.x)
    # Golden section is exact at a kink, but finds only eight digits of a smooth
    # minimum. A Newton step supplies the rest.
    step = 1e-5 * theta
    below, above = loss(theta - step), loss(theta + step)
    curvature = below - 2 * least + above
    if 0 < curvature < math.inf:
        newton = theta - step * (above - below) / (2 * curvature)
        if loss(newton) <= least + 1e-14 * abs(least):
            theta = newton
    return least, theta


def _loss(gamma: float, alpha_p: float, g: Cost, theta: float) -> float:
    r"""Return the log of eq. 25, rescaled so that smaller is better.

    The result is :math:`\log(1 + g/\theta)`, the cost of adjusting, plus a term close
    to :math:`\gamma \alpha_P \theta^2 / 24`, the cost of holding the wrong capital. Eq.
    25 itself is a ratio of vanishing terms whose first-order parts cancel, and is too
    flat near zero to be maximized in floating point. Here they have been cancelled by
    hand.
    """
    average = average_cost(g, theta)
    if average <= -1:
        return -math.inf
    half = math.log1p(theta) / 2
    mismatch = _log_sinhc(half) + (
        gamma * _log_sinhc((alpha_p - 1) * half)
        - alpha_p * _log_sinhc((1 - gamma) * half)
    ) / (alpha_p - gamma)
    return math.log1p(average) + mismatch


def _log_sinhc(x: float) -> float:
    """Return log(sinh(x) / x) for x >= 0, with neither cancellation nor overflow."""
    if x > 0.5:
        return x + math.log(-math.expm1(-2 * x) / (2 * x))
    series = 0.0
    for n in range(14, 0, -2):
        series = (1 + series) * x * x / (n * (n + 1))
    return math.log1p(series)
