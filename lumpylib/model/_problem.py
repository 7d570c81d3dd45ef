"""An economy on a capital grid: the few operations from which every solver is built."""

import copy
from collections.abc import Iterable
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..errors import GridError
from . import _checks, _decide, _distribution
from ._checks import Array
from ._clearing import Clearing, Market, clear, uncleared
from ._curve import curves
from ._decide import Records
from ._technology import Model, Plants, standard_draws, technology, with_mass
from .economy import Economy, target_spacing
from .prices import Prices

EDGE_MASS = 1e-9  # the most that may sit on the first or last point of the grid


class PlantProblem:
    """The plants of one economy on one capital grid. Solvers know the model only through this.

    A *continuation* has shape ``(2, n_eps, n_k)``: the level and the slope of the discounted
    expected value of tomorrow's capital. A *mass* has shape ``(n_eps, n_k)``.
    """

    def __init__(self, economy: Economy, grid: Array) -> None:
        self.economy, self.grid, self.chain = economy, grid, economy.eps_chain
        self.transition = self.chain.transition.copy()
        self.shape = (len(self.chain.values), len(grid))
        self.check_size("one period", 1, _checks.MOST_POINTS)
        cell = np.maximum(np.gradient(np.log(grid)), self._least_cell())
        self.everyone = self.plants(np.arange(self.shape[0])[:, None], grid, 0.0, cell)
        draws = standard_draws(economy)
        eps = self.chain.values ** (1 / (1 - economy.nu))
        self.model = Model(technology(economy, draws), draws, eps, grid)

    def _least_cell(self) -> float:
        """A state stands for a range of continuous shocks, as a point does for a range of k."""
        return target_spacing(self.economy)

    def mix(self, mass: Array) -> Array:
        """Return the mass after productivity has changed."""
        return self.transition.T @ mass

    def expect(self, x: Array) -> Array:
        """Return what plants can expect of ``x``, before productivity changes."""
        return self.transition @ x

    def with_transition(self, transition: Array) -> Self:
        """Return the problem of a period after which productivity moves by another matrix."""
        other = copy.copy(self)
        other.transition = np.array(transition, order="C")
        return other

    def with_states(self, eps: Array) -> Self:
        """Return a problem that serves only to `decide` for plants of other productivities."""
        other = copy.copy(self)
        other.shape = (len(eps), len(self.grid))
        other.model = self.model._replace(eps=eps ** (1 / (1 - self.economy.nu)))
        return other

    def plants(
        self,
        state: ArrayLike,
        k: ArrayLike,
        mass: ArrayLike = 0.0,
        cell: ArrayLike = 0.0,
    ) -> Plants:
        """Return plants with any capital, on the grid or off it. Their states must not fall."""
        theta = self.economy.alpha / (1 - self.economy.nu)
        states, *columns = np.broadcast_arrays(state, k, np.power(k, theta), cell, mass)
        starts = states.ravel().searchsorted(np.arange(self.shape[0] + 1))
        spans = np.column_stack([starts[:-1], starts[1:]]).astype(np.int64)
        return Plants(spans, *(x.flatten() for x in columns))

    def holding(self, mass: Array) -> Plants:
        """Return the plants of the grid with this mass."""
        return with_mass(self.everyone, mass.ravel())

    def occupied(self, mass: Array, scale: float = 1.0) -> Plants:
        """Return the plants of the grid that have any mass, with capital times ``scale``."""
        held = np.flatnonzero(mass >= _distribution.NEGLIGIBLE)
        shares, k, cell = mass.ravel()[held], self.everyone.k, self.everyone.cell
        return self.plants(
            held // self.shape[1], scale * k[held], shares / shares.sum(), cell[held]
        )

    def decide(
        self, continuation: Array, prices: Prices, plants: Plants | None = None
    ) -> Records:
        """Return the decisions of ``plants``, or of every plant on the grid."""
        plants = self.everyone if plants is None else plants
        policy, _ = self._policy(continuation, prices, plants)
        return _decide.describe(self.model, plants, prices, policy)

    def outcomes(self, continuation: Array, prices: Prices) -> Array:
        """Return a row of `OUTCOMES` for one plant at each point of the grid."""
        plants = self.holding(np.ones(self.shape))
        policy, _ = self._policy(continuation, prices, plants)
        return _decide.each_outcome(self.model, plants, prices, policy)

    def step_forward(
        self, continuation: Array, mass: Array, prices: Prices
    ) -> tuple[Array, Array]:
        """Return today's `OUTCOMES` and tomorrow's mass."""
        plants = _distribution.occupying(self.holding(mass))
        policy, totals = self._policy(continuation, prices, plants)
        return totals, _distribution.advance(self.grid, self.transition, plants, policy)

    def clear(
        self,
        continuation: Array,
        plants: Plants,
        prices: Prices,
        market: Market,
        *,
        log_price: float,
        slope: float,
    ) -> Clearing:
        """Step forward at the wage that clears the market; see the kernel `clear`."""
        found = Clearing._make(
            clear(
                self.model,
                self.transition,
                continuation,
                plants,
                prices,
                market,
                log_price,
                slope,
            )
        )
        if found.miss:
            raise uncleared(found.miss)
        return found

    def step_back(self, continuation: Array, prices: Prices, discount: float) -> Array:
        """Return yesterday's continuation from today's, given yesterday's `discount_factor`."""
        policy, _ = self._policy(continuation, prices, self.everyone)
        value = policy[_decide.VALUE : _decide.SLOPE + 1].reshape(continuation.shape)
        return (discount * self.transition) @ value

    def step_back_each(
        self, continuations: Iterable[Array], prices: Iterable[Prices], discount: float
    ) -> Array:
        """Take a `step_back` at each of several aggregate states, to find a fixed point.

        Levels are measured from the floor of the grid. No decision depends on that constant, and
        it is the slowest part of the value function to converge.
        """
        states = zip(continuations, prices, strict=True)
        result = np.array([self.step_back(w, each, discount) for w, each in states])
        result[:, 0] -= result[:, 0, :, :1].copy()
        return result

    def distance(self, change: Array, price: float) -> float:
        """Measure a change of continuation by the change in marginal q, weighted by size."""
        weight = self.grid / (self.grid + self.grid[len(self.grid) // 2])
        slopes = np.abs(change[..., 1, :, :]).reshape(-1, len(weight))
        return float((slopes.max(axis=0) * weight).max() / price)

    def check_size(self, what: str, copies: int, most: int) -> None:
        """Refuse to hold more than ``most`` points in so many ``copies`` of the grid."""
        if (points := copies * self.shape[0] * self.shape[1]) > most:
            raise ValueError(
                f"With {self.shape[0]:,} states of plant productivity and {self.shape[1]:,} points "
                f"for capital, {what} would take {points:,} points, and the limit is {most:,}. "
                "Raise k_step or eps_step, or use a smaller n_eps or k_grid"
            )

    def check_targets(self, decisions: Records) -> None:
        """Raise a `GridError` if any of everyone's targets is pressed against an edge."""
        k = self.everyone.k
        high, low = decisions["target_high"], decisions["target_low"]
        if ((high >= self.grid[-2]) & (high > k)).any():
            raise self._edge_error("ceiling")
        if ((low <= self.grid[1]) & (2 * low < k)).any():
            raise self._edge_error("floor")

    def check_mass(self, mass: Array, slack: float = 1.0) -> None:
        """Raise a `GridError` if plants have reached an edge of the grid."""
        for edge, point in (("ceiling", -1), ("floor", 0)):
            if mass[:, point].sum() > slack * EDGE_MASS:
                raise self._edge_error(edge)

    def _edge_error(self, edge: str) -> GridError:
        """Return the error for plants that reach the ``"floor"`` or the ``"ceiling"``."""
        return GridError(
            f"Plants reach the {edge} of the capital grid, which runs from {self.grid[0]:.3g} to "
            f"{self.grid[-1]:.3g}. Use a smaller shock, subsidy or fixed cost, or a wider k_grid.",
            edge,
        )

    def _policy(
        self, continuation: Array, prices: Prices, plants: Plants
    ) -> tuple[Array, Array]:
        policy = np.empty((_decide.ROWS, len(plants.k)))
        w = curves(self.grid, continuation)
        return policy, _decide.decide(self.model, w, plants, prices, policy, False)
