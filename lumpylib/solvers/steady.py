"""The steady state: plants face their own risk, and aggregates stand still."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._anderson import fixed_point
from .._compile import single_threaded
from ..errors import ConvergenceError, GridError, SolverError
from ..model import (
    Array,
    CrossSection,
    Economy,
    LawOfMotion,
    PlantProblem,
    Prices,
    Records,
    Room,
    branches,
    checks,
    discount_factor,
    follow_plants,
    frictionless_steady_state,
    grid_scale,
    refined_problem,
    regridded,
    stationary_moments,
    unit_grid,
)
from ..model.household import Household, demand, household_of
from ..model.prices import check_prices, resting_prices

__all__ = ["SteadyState", "steady_state"]

_T = TypeVar("_T")
_FINE_STEP = 0.001

# The search for the price. A *gap* is log supply less log demand, and a *precision* is the last
# change in marginal q when values count as converged.
_ROUGH, _EXACT = 1e-4, 1e-11  # the first precision, and the last
_CLEARED = 1e-9  # the gap that is sought
_NEARLY_CLEARED = (
    1e-6  # one that will do where supply is so steep that the search is stuck
)
_NEAR = 1e-3  # a gap at which plants are placed well enough to test the grid
_SLOW, _STUCK, _MOST_TRIALS = 12, 20, 100  # counts of trial prices
_NOISE = 1e3  # the error in a gap, as a multiple of the precision
_LARGEST_MOVE = 0.5  # in the log price


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(CrossSection):  # type: ignore[misc]
    """The `CrossSection` that repeats itself when there are no aggregate shocks."""

    _room: Room | None = None  # how the grid was chosen, unless the user gave it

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
    def household(
        self,
    ) -> Household:  # the economy's, or one in equilibrium at given prices
        own = household_of(self.economy)
        if self.long_run is None:
            return own
        size = self.consumption / demand(own, self.price)
        return own._replace(interest=self.interest, size=size)

    @cached_property
    def refined(self) -> tuple[PlantProblem, Records, Array]:  # on the finer grid
        return self.refined_to(_FINE_STEP)

    @single_threaded
    def refined_to(self, step: float) -> tuple[PlantProblem, Records, Array]:
        fine = refined_problem(self.problem, self.distribution, step)
        mass = regridded(self.k_grid, self.distribution, fine.grid)
        decisions = self.decide(fine.everyone)
        return fine, decisions, LawOfMotion(fine, decisions).stationary(mass, 1e-7)


def steady_state(
    economy: Economy,
    *,
    price: float | None = None,
    k_grid: ArrayLike | None = None,
    max_steps: int | None = None,
    wage: float | None = None,
    interest: float | None = None,
) -> SteadyState:
    r"""Solve for the steady state, in general equilibrium or at given prices.

    At a trial price :math:`p` the wage is :math:`\varphi / p`. Iterating the Bellman equation
    gives the plants' decisions, and iterating the distribution gives the consumption that they
    supply. The price moves until the household wants just that, :math:`C = p^{-\mathrm{eis}}`.

    Parameters
    ----------
    economy : Economy
    wage : float, optional
        Hold the wage here, and do not clear the goods market.
    interest : float, optional
        The rate at which plants discount, for one period: 0.04 is 4%. By default it is the
        household's, ``gamma / beta - 1``. With no ``wage``, the goods market still clears. The
        technology stays as it is, the default ``delta_u`` included.
    price : float, optional
        Another way to hold the wage, at ``leisure / price``.
    k_grid : array_like, optional
        A rising capital grid. By default the grid chooses itself, and grows until it holds the
        distribution.
    max_steps : int, optional
        Give up after this many steps of the Bellman equation in all. A few hundred are usual.

    Returns
    -------
    SteadyState
        `transition`, `linearize` and `plant_block` take it, and keep its prices.

    Raises
    ------
    GridError, ConvergenceError
        If plants reach an edge of the grid, or an iteration does not settle.

    Examples
    --------
    >>> from lumpylib import khan_thomas
    >>> round(steady_state(khan_thomas.economy()).adjusting_share, 2)
    0.22
    >>> taxed = khan_thomas.economy(tax=0.35, allowance=0.88)
    >>> round(steady_state(taxed, wage=1.0, interest=0.04).capital, 2)
    1.04
    """
    _check_economy(economy)
    if wage is not None:
        if price is not None:
            raise ValueError(
                "give wage or price, not both: the wage is leisure / price"
            )
        price = economy.leisure / checks.number("wage", wage, "(0, inf)")
    elif price is not None:
        price = checks.number("price", price, "(0, inf)")
    given = None if price is None else resting_prices(economy, price)
    if interest is not None:
        rate = checks.number("interest", interest, "(-1, 1)")
        given = resting_prices(economy, price or 1.0)._replace(interest=rate)
    if max_steps is not None:
        max_steps = checks.count("max_steps", max_steps, most=np.inf)
    search = _Search(economy, given, price, _Budget(max_steps or np.inf))
    try:
        return _widening(
            lambda steady: steady, search, k_grid, Room.for_shocks(economy)
        )
    except SolverError as error:
        usual = frictionless_steady_state(economy.replace(tax=0))["price"]
        if price and not 0.5 < (ratio := usual / price) < 2:
            error.args = (
                f"{error} The wage is {ratio:.2g} times the equilibrium's, which may be why.",
            )
        raise


def steady_state_given(economy: Economy, prices: Prices) -> SteadyState:
    """Solve for the steady state at any constant inputs."""
    economy = economy.replace(tax=prices.tax, allowance=prices.allowance)
    check_prices(prices)
    search = _Search(economy, prices, economy.leisure / prices.wage)
    return _widening(lambda steady: steady, search, None, Room.for_shocks(economy))


def economy_of(source: Economy | SteadyState) -> Economy:
    """Return the parameters of a solver's first argument, which may be a steady state."""
    economy = source.economy if isinstance(source, SteadyState) else source
    _check_economy(economy)
    return economy


def _check_economy(economy: object) -> None:
    if not isinstance(economy, Economy):
        raise TypeError(
            "economy must be an Economy, such as khan_thomas.economy(), "
            f"not a {type(economy).__name__}"
        )


@single_threaded
def on_a_wide_enough_grid(
    solver: Callable[[SteadyState], _T],
    source: Economy | SteadyState,
    *,
    k_grid: ArrayLike | None = None,
    log_z: float = 0.0,
) -> _T:
    """Run a solver from a steady state, and again on a wider grid if plants reach an edge."""
    room = Room.for_shocks(economy_of(source), log_z)
    if isinstance(source, Economy):
        return _widening(solver, _Search(source), k_grid, room)
    try:
        return solver(source)
    except GridError as error:
        if source._room is None or not error.edge:
            raise
        room = replace(source._room, shocks=room.shocks).widened(error.edge)
    held = None if source.long_run is None else source.price
    return _widening(solver, _Search(source.economy, source.long_run, held), None, room)


@dataclass
class _Budget:
    """The steps of the Bellman equation that are still allowed."""

    steps: float = np.inf

    def spend(self) -> None:
        self.steps -= 1
        if self.steps < 0:
            raise ConvergenceError("No steady state was found within max_steps.")


@dataclass(frozen=True)
class _Search:
    """Which steady state is wanted."""

    economy: Economy
    given: Prices | None = None  # in place of the household's; their wage is not used
    price: float | None = None  # None if it is to clear the goods market
    budget: _Budget | None = None

    def prices(self, price: float) -> Prices:
        own = resting_prices(self.economy, price)
        return own if self.given is None else self.given._replace(wage=own.wage)


@single_threaded
def _widening(
    solver: Callable[[SteadyState], _T],
    search: _Search,
    k_grid: ArrayLike | None,
    room: Room,
) -> _T:
    economy = search.economy
    if search.given is not None and not search.given.interest > economy.gamma - 1:
        raise ValueError(
            f"interest must be above the rate of growth, gamma - 1 = {economy.gamma - 1:.4g}, "
            f"not {search.given.interest:g}: a plant would be worth an infinite amount"
        )
    if k_grid is not None:
        grid = checks.series("k_grid", k_grid, positive=True)
        if len(grid) < 10 or np.diff(grid).min() <= 0:
            raise ValueError("k_grid must rise strictly, through at least 10 points")
        return solver(_equilibrium(search, grid, room=None))
    while True:
        try:
            return solver(_equilibrium(search, unit_grid(economy, room), room))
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


def _equilibrium(search: _Search, grid: Array, room: Room | None) -> SteadyState:
    """Find the price by the secant method, guarded by bisection.

    A grid that was chosen with a ``room`` is in units of a typical plant, and moves with it.
    """
    economy, held, scaled = search.economy, search.price, room is not None
    # A deduction of more than the cost may leave only plants with costs a steady state.
    guide = economy.replace(allowance=1) if economy.allowance > 1 else economy
    price = held or float(frictionless_steady_state(guide)["price"])
    slope = smooth_slope = economy.nu / (1 - economy.alpha - economy.nu) + economy.eis
    trials: list[SteadyState] = []
    gap, low, high, precision = 1.0, 0.0, np.inf, _EXACT if held else _ROUGH
    for attempt in range(_MOST_TRIALS):
        prices = search.prices(price)
        problem = PlantProblem(
            economy, grid * grid_scale(economy, prices) if scaled else grid
        )
        # While the price is far off, the rest need not be exact.
        precision = max(min(precision, gap**2 / 100, 10.0**-attempt), _EXACT)
        steady = steady_state_at(
            problem, price, prices, trials[-2:], precision, search.budget
        )
        supply = max(steady.consumption, 1e-3 * steady.output)
        last_gap, gap = gap, np.log(supply / demand(household_of(economy), price))

        if not held and supply > steady.consumption and abs(gap) < _NEAR:
            raise ConvergenceError(
                "There is no steady state: plants invest all that they produce, or more, at any "
                "wage. Lower allowance, or raise interest."
            )
        stuck = attempt > _STUCK or high - low < _EXACT * price
        near_enough = abs(gap) < (_NEARLY_CLEARED if stuck else _CLEARED)
        cleared = precision == _EXACT and bool(held or near_enough)
        if cleared or (scaled and (abs(gap) < _NEAR or attempt > _SLOW)):
            problem.check_mass(steady.distribution)
        if cleared or (scaled and attempt > _SLOW):
            problem.check_targets(steady.decide(problem.everyone))
        if cleared:
            found = replace(steady, long_run=search.given and steady.prices, _room=room)
            return found.with_step(steady.totals, steady.next_distribution)

        noise = _NOISE * precision
        if trials and abs(gap - last_gap) > noise and price != trials[-1].price:
            slope = (gap - last_gap) / np.log(price / trials[-1].price)
            slope = max(slope, smooth_slope / 20)
        if precision == _EXACT or abs(gap) > 10 * noise:  # its sign can be trusted
            low, high = (low, price) if gap > 0 else (price, high)
        trials.append(steady)
        price *= float(np.exp(-np.clip(gap / slope, -_LARGEST_MOVE, _LARGEST_MOVE)))
        # Every fourth trial must halve the gap, or else we bisect.
        stalled = attempt % 4 == 3 and attempt > 4 and abs(gap) > abs(last_gap) / 2
        if low > 0 and high < np.inf and (stalled or not low < price < high):
            price = (low + high) / 2
    raise ConvergenceError(
        f"No steady-state price clears the goods market (the gap is {gap:.1e}). Change k_step."
    )


def steady_state_at(
    problem: PlantProblem,
    price: float,
    prices: Prices,
    guesses: Sequence[SteadyState] = (),
    tolerance: float = _EXACT,
    budget: _Budget | None = None,
) -> SteadyState:
    """Solve the plants' problem and find their distribution at constant prices.

    ``guesses`` are solutions at other wages, on the same grid up to its scale.
    """
    economy, grid, chain = problem.economy, problem.grid, problem.chain
    discount = discount_factor(economy, prices, prices)
    if not guesses:  # start from the value of a plant that adjusts for free tomorrow
        free = PlantProblem(economy.frictionless(), grid)
        start = free.step_back_each(
            [np.zeros((2, *problem.shape))], [prices], discount
        )[0]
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
        if budget:
            budget.spend()
        return problem.step_back_each([continuation], [prices], discount)[0]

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
    decisions = problem.decide(continuation, prices)

    # Values were measured from the floor of the grid; this restores their level.
    discounted = discount * chain.transition
    floor_value = decisions["value"].reshape(problem.shape)[:, 0]
    level = np.linalg.solve(
        np.eye(len(discounted)) - discounted, discounted @ floor_value
    )
    continuation[0] += level[:, None]

    if not guesses:  # start each plant at the least capital that it would not add to
        targets = decisions["target"].reshape(problem.shape)
        settled = targets[np.arange(len(targets)), (targets <= grid).argmax(axis=1)]
        mass = regridded(settled, np.diag(chain.stationary), grid)
    else:
        mass = guesses[-1].distribution
    mass = LawOfMotion(problem, decisions).stationary(mass, tolerance / 10)
    return SteadyState.at(problem, continuation, mass, price, prices)
