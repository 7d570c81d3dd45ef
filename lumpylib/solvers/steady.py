"""The general-equilibrium steady state: plants face their own risk, and aggregates stand still."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._anderson import fixed_point
from .._compile import single_threaded
from ..errors import ConvergenceError, GridError
from ..model import (
    Array,
    CrossSection,
    Economy,
    PlantProblem,
    Records,
    Room,
    branches,
    checks,
    follow_plants,
    frictionless_steady_state,
    grid_scale,
    refined_problem,
    regridded,
    stationary_moments,
    unit_grid,
)

__all__ = ["SteadyState", "steady_state"]

_T = TypeVar("_T")
_FINE_STEP = 0.001
_EXACT = 1e-11  # the last change in marginal q, once values have converged


class SteadyState(CrossSection):
    """The `CrossSection` that repeats itself when there are no aggregate shocks."""

    def plant_rates(self) -> tuple[Array, Array]:
        """Return the plants' investment rates ``i / k``, and the mass of plants at each.

        Inaction means a rate within 1% of zero, which is finer than the capital grid. So the
        distribution is found again, under the same decisions, with points 0.1% apart.
        """
        fine, decisions, mass = self.refined
        rates, chances = branches(self.economy.gamma, fine.everyone.k, decisions)
        held = mass.ravel() > 1e-15
        return rates[:, held].ravel(), (chances * mass.ravel())[:, held].ravel()

    @property
    @single_threaded
    def investment_moments(self) -> pd.Series:
        """Moments of ``i / k`` across plants, from the distribution and with no simulation.

        They are the ``mean``, ``sd``, ``skewness`` and ``autocorrelation``, the shares of
        `investment_rates`, and the ``shock_correlation`` with log plant productivity. So that an
        estimator sees no jumps, the shares here divide a point's mass at each cut-off, which
        moves them a little. A moment that does not exist is NaN.
        """
        return stationary_moments(*self.refined)

    def simulate_plants(
        self, plants: int = 1000, periods: int = 50, seed: int = 0
    ) -> pd.DataFrame:
        """Simulate a panel of individual plants; `follow_plants` lists the columns."""
        sections = itertools.repeat(self, checks.count("periods", periods))
        return follow_plants(sections, plants, seed)

    @cached_property
    def refined(self) -> tuple[PlantProblem, Records, Array]:  # on the finer grid
        return self.refined_to(_FINE_STEP)

    @single_threaded
    def refined_to(self, step: float) -> tuple[PlantProblem, Records, Array]:
        fine = refined_problem(self.problem, self.distribution, step)
        mass = regridded(self.k_grid, self.distribution, fine.grid)
        decisions = self.decide(fine.everyone)
        return fine, decisions, fine.stationary(decisions, mass, tolerance=1e-7)


def steady_state(
    economy: Economy,
    *,
    price: float | None = None,
    k_grid: ArrayLike | None = None,
    max_steps: int | None = None,
) -> SteadyState:
    r"""Solve for the steady state.

    At a trial price :math:`p` the wage is :math:`\varphi / p`. Iterating the Bellman equation
    gives the plants' decisions, and iterating the distribution gives the consumption that they
    supply. The price moves until the household wants just that, :math:`C = p^{-\mathrm{eis}}`.

    Parameters
    ----------
    economy : Economy
    price : float, optional
        Hold the price here, and do not clear the goods market.
    k_grid : array_like, optional
        A rising capital grid. By default the grid chooses itself, and grows until it holds the
        distribution.
    max_steps : int, optional
        Give up after this many steps of the Bellman equation in all. A few hundred are usual.

    Raises
    ------
    GridError, ConvergenceError
        If plants reach an edge of the grid, or an iteration does not settle.

    Examples
    --------
    >>> from lumpylib import khan_thomas
    >>> round(steady_state(khan_thomas.economy()).adjusting_share, 2)
    0.22
    """
    steps = (
        None
        if max_steps is None
        else iter(range(checks.count("max_steps", max_steps, most=np.inf)))
    )
    return on_a_wide_enough_grid(
        lambda steady: steady, economy, price=price, k_grid=k_grid, steps=steps
    )


@single_threaded
def on_a_wide_enough_grid(
    solver: Callable[[SteadyState], _T],
    economy: Economy,
    *,
    price: float | None = None,
    k_grid: ArrayLike | None = None,
    log_z: float = 0.0,
    steps: Iterator[int] | None = None,
) -> _T:
    """Run a solver from the steady state, and again on a wider grid if plants reach an edge."""
    if not isinstance(economy, Economy):
        raise TypeError(
            f"economy must be an Economy, such as khan_thomas.economy(), not {economy!r}"
        )
    if price is not None:
        price = checks.number("price", price, "(0, inf)")
    if k_grid is not None:
        grid = checks.series("k_grid", k_grid, positive=True)
        if len(grid) < 10 or np.diff(grid).min() <= 0:
            raise ValueError("k_grid must rise strictly, through at least 10 points")
        return solver(_equilibrium(economy, grid, price, scaled=False, steps=steps))
    room = Room.for_shocks(economy, log_z)
    while True:
        try:
            return solver(
                _equilibrium(
                    economy, unit_grid(economy, room), price, scaled=True, steps=steps
                )
            )
        except GridError as error:
            room = room.widened(error.edge)
            if room.tail > 20 and economy.convex > 0 and economy.xi_bar > 0:
                raise GridError(
                    "Some plants shrink for ever, so there is no steady state. The convex cost "
                    "keeps a small plant's gain from investing small, while its cost in hours "
                    "stays large. Lower xi_bar or convex, widen band, or use fixed_cost.",
                    error.edge,
                ) from None
            if not error.edge or room.tail > 200 or room.above > 20:
                raise


def _equilibrium(
    economy: Economy,
    grid: Array,
    fixed: float | None,
    scaled: bool,
    steps: Iterator[int] | None,
) -> SteadyState:
    """Find the price by the secant method, guarded by bisection.

    A ``scaled`` grid moves with the size of plants.
    """
    price = fixed or float(frictionless_steady_state(economy)["price"])
    slope = smooth_slope = economy.nu / (1 - economy.alpha - economy.nu) + economy.eis
    trials: list[SteadyState] = []
    gap, low, high, precision = 1.0, 0.0, np.inf, _EXACT if fixed else 1e-4
    for attempt in range(100):
        problem = PlantProblem(
            economy, grid * grid_scale(economy, price) if scaled else grid
        )
        # While the price is far off, the rest need not be exact.
        precision = max(min(precision, gap**2 / 100, 10.0**-attempt), _EXACT)
        steady = steady_state_at(problem, price, trials[-2:], precision, steps)
        supply = max(steady.consumption, 1e-3 * steady.output)
        last_gap, gap = gap, np.log(supply) + economy.eis * np.log(price)
        # Plants that seldom adjust, or are near indifference, limit the precision.
        pinned = abs(gap) < 1e-6 and (attempt > 20 or high - low < 1e-11 * price)
        cleared = precision == _EXACT and bool(fixed or abs(gap) < 1e-9 or pinned)
        if cleared or (scaled and (abs(gap) < 1e-3 or attempt > 12)):
            problem.check_mass(steady.distribution)
        if cleared or (scaled and attempt > 12):
            problem.check_targets(steady.decide(problem.everyone))
        if cleared:
            return steady
        if (
            trials
            and abs(gap - last_gap) > 1e3 * precision
            and price != trials[-1].price
        ):
            slope = (gap - last_gap) / np.log(price / trials[-1].price)
            slope = max(slope, smooth_slope / 20)
        if precision == _EXACT or abs(gap) > 1e4 * precision:
            low, high = (low, price) if gap > 0 else (price, high)
        trials.append(steady)
        price *= float(np.exp(-np.clip(gap / slope, -0.5, 0.5)))
        stalled = attempt % 4 == 3 and attempt > 4 and abs(gap) > abs(last_gap) / 2
        if low > 0 and high < np.inf and (stalled or not low < price < high):
            price = (low + high) / 2
    raise ConvergenceError(
        f"No steady-state price clears the goods market (the gap is {gap:.1e}). Change k_step."
    )


def steady_state_at(
    problem: PlantProblem,
    price: float,
    guesses: Sequence[SteadyState] = (),
    tolerance: float = _EXACT,
    steps: Iterator[int] | None = None,
) -> SteadyState:
    """Solve the plants' problem and find their distribution at a constant price.

    ``guesses`` are solutions at other prices, on the same grid up to its scale. Each step of
    the Bellman equation uses up one of ``steps``.
    """
    economy, grid, chain = problem.economy, problem.grid, problem.chain
    if not guesses:  # start from the value of a plant that adjusts for free tomorrow
        free = PlantProblem(economy.frictionless(), grid)
        start = free.step_back_each([np.zeros((2, *problem.shape))], [price], [1.0])[0]
    else:
        starts = []
        for guess in guesses:
            level, slope = guess.continuation * (price / guess.price)
            starts.append(
                [(level - level[:, :1]) * (grid[-1] / guess.k_grid[-1]), slope]
            )
        start, step = np.array(starts[-1]), np.log(guesses[-1].price / guesses[0].price)
        if abs(further := np.log(price / guesses[-1].price)) < abs(step):
            start += further / step * (start - starts[0])

    def earlier(continuation: Array) -> Array:
        if steps is not None and next(steps, None) is None:
            raise ConvergenceError("No steady state was found within max_steps.")
        return problem.step_back_each([continuation], [price], [1.0])[0]

    continuation = fixed_point(
        earlier,
        start,
        lambda change: problem.distance(change, price),
        tolerance / 2,
    )
    if continuation is None:
        raise ConvergenceError(
            "The value function did not converge. Lower k_step or beta."
        )
    decisions = problem.decide(continuation, price)

    # Values were measured from the floor of the grid; this restores their level.
    discount = economy.beta * chain.transition
    floor_value = decisions["value"].reshape(problem.shape)[:, 0]
    level = np.linalg.solve(np.eye(len(discount)) - discount, discount @ floor_value)
    continuation[0] += level[:, None]

    if not guesses:  # start each plant at the least capital that it would not add to
        targets = decisions["target"].reshape(problem.shape)
        settled = targets[np.arange(len(targets)), (targets <= grid).argmax(axis=1)]
        mass = regridded(settled, np.diag(chain.stationary), grid)
    else:
        mass = guesses[-1].distribution
    mass = problem.stationary(decisions, mass, tolerance / 10)
    return SteadyState(problem, continuation, mass, price)
