"""Adjustment costs, and what they add to the price of a unit of capital."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lumpylib.model import checks

__all__ = ["QuadraticCost"]

Cost = Callable[[float], float]


@dataclass(frozen=True)
class QuadraticCost:
    r"""The cost of raising capital by the fraction theta, per unit of old capital.

    .. math:: g(\theta) = \frac{a}{2} (\theta - b)^2 + c

    Parameters
    ----------
    a : float
        Curvature. A negative value gives increasing returns to investment.
    b : float
        The increment at which the quadratic term vanishes.
    c : float
        Fixed cost, zero or more.
    """

    a: float = 0.0
    b: float = 0.0
    c: float = 0.0

    def __post_init__(self) -> None:
        """Check the coefficients."""
        checks.number("a", self.a)
        checks.number("b", self.b)
        checks.number("c", self.c, "[0, inf)")

    def __call__(self, theta: float) -> float:
        """Return g(theta)."""
        return self.a * (theta - self.b) ** 2 / 2 + self.c


def average_cost(g: Cost, theta: float) -> float:
    """Return g(theta) / theta; infinite for an increment that `g` rules out."""
    if not callable(g):
        raise ValueError(
            "the cost must be a function g(theta), such as QuadraticCost(c=0.002); "
            f"got {g!r}"
        )
    advice = "g must be a number for every theta > 0, or inf to rule an increment out"
    try:
        with np.errstate(all="ignore"):
            cost = float(g(float(theta)))
    except OverflowError:
        return math.inf
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ValueError(f"g({theta:.6g}) failed ({error}): {advice}") from error
    if math.isnan(cost):
        raise ValueError(f"g({theta:.6g}) is nan: {advice}")
    return cost / float(theta)


def average_cost_at_zero(g: Cost) -> float:
    """Return the limit of g(theta) / theta at zero: g'(0), or inf for a fixed cost."""
    tiny = 1e-100
    average = average_cost(g, tiny)
    if average * tiny < -1e-15:
        raise ValueError(
            f"g(0) must be at least 0, got {average * tiny:.3g}: a firm that is paid "
            "for each investment, however small, earns without limit"
        )
    if average > 1e10:
        return math.inf
    # So close to zero, a formula such as exp(theta) - 1 is all rounding error.
    # Extrapolate from further out instead, by Aitken's method, which is exact
    # if g = k theta + a theta^p.
    far, middle, near = (average_cost(g, theta) for theta in (1e-4, 1e-5, 1e-6))
    ratio = (near - middle) / (middle - far) if middle != far else 0.0
    return near + (near - middle) * ratio / (1 - ratio) if 0 < ratio < 0.99 else near
