"""The paper's numerical settings: a short capital grid, with values extrapolated above it.

This is our reconstruction, for measuring the error that those settings cause. It is wrong on
purpose: for answers, use `lumpylib.steady_state` and `lumpylib.solve`.
"""

from typing import Any

import numpy as np
from scipy.optimize import newton

from lumpylib._compile import single_threaded
from lumpylib._progress import progress_bar
from lumpylib.model import Array, Economy, PlantProblem, checks
from lumpylib.model.household import demand
from lumpylib.model.prices import resting_prices
from lumpylib.solvers import Solution, SteadyState, backward_induction, steady_state
from lumpylib.solvers.steady import steady_state_at

__all__ = ["short_grid_solution", "short_grid_steady_state"]

_INTERVALS = 99


class _ShortGrid(PlantProblem):
    """Plants may hold more than the ceiling, but there their value is only a parabola."""

    def __init__(self, economy: Economy, ceiling: float, curvature: float) -> None:
        edges = ceiling * np.linspace(0, 1, _INTERVALS + 1) ** 2
        middles = (edges[1:] + edges[:-1]) / 2
        above = middles[-1] * np.exp(0.02 * np.arange(1, 60))
        super().__init__(economy, np.r_[middles, above])
        self._curvature = curvature

    def step_back(self, *period: Any, **options: Any) -> Array:
        continuation, top = super().step_back(*period, **options), _INTERVALS - 1
        (level, slope), k = np.moveaxis(continuation, -3, 0), self.grid
        rise = (slope[..., [top]] - slope[..., [top - 1]]) / (k[top] - k[top - 1])
        gap, second = k[top:] - k[top], self._curvature * rise
        level[..., top:] = level[..., [top]] + gap * (
            slope[..., [top]] + second * gap / 2
        )
        slope[..., top:] = slope[..., [top]] + second * gap
        return continuation


@single_threaded
def short_grid_steady_state(
    economy: Economy, ceiling: float = 1.15, curvature: float = 3 / 8
) -> SteadyState:
    """Return the steady state when values are computed only at the middles of 99 intervals.

    Parameters
    ----------
    economy : Economy
    ceiling : float
        The end of the last interval. The paper says only that its intervals are narrower at low
        capital; our edges are evenly spaced in the square root of capital.
    curvature : float
        Above the last middle, the value goes on as a parabola with this share of the curvature
        that it has there. The paper does not say how it extrapolates. It interpolates with
        Schumaker's spline, whose last piece, with the textbook estimate of the slope at the end,
        keeps 3/8.
    """
    converged = steady_state(economy)
    problem = _ShortGrid(
        economy,
        checks.number("ceiling", ceiling, "(0, inf)"),
        checks.number("curvature", curvature, "(0, 1]"),
    )

    def at(price: float) -> SteadyState:
        return steady_state_at(problem, price, resting_prices(economy, price))

    def excess(price: float) -> float:
        steady = at(price)
        problem.check_targets(steady.decision.ravel())
        return steady.consumption / demand(steady.household, price) - 1

    steady = at(float(newton(excess, converged.price)))
    problem.check_mass(steady.distribution)
    return steady


@single_threaded
def short_grid_solution(
    economy: Economy, ceiling: float = 1.15, curvature: float = 3 / 8
) -> Solution:
    """Solve by backward induction on the grid of `short_grid_steady_state`.

    The solution's history is that of ``solve(economy, periods=5000)``: the paper's length.
    """
    if economy.sigma_z == 0 or economy.n_z == 1:
        raise ValueError("without aggregate shocks, use short_grid_steady_state")
    steady = short_grid_steady_state(economy, ceiling, curvature)
    with progress_bar("Solving", 20, "step") as bar:
        beliefs, steps, _ = backward_induction(steady, 2e-6, bar)
    return Solution("backward_induction", "general", 5000, 0, steps, steady, beliefs)
