"""Simulating the whole distribution of plants under aggregate shocks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._compile import kernel
from ..model import (
    EDGE_MASS,
    OUTCOMES,
    Array,
    Clearing,
    CrossSection,
    Market,
    Model,
    Plants,
    Prices,
    clear,
    uncleared,
    with_mass,
)
from ..model.cross_section import aggregate_table
from ._forecasts import MOMENTS, Sample
from ._states import AggregateGrid, Nodes, OffGrid, weights_at
from .steady import SteadyState

#: The largest excess supply in a period, as a share of consumption.
CLEARED = 2e-8
_CHUNK = 250  # periods between reports of progress, and chances to interrupt
_N_MOMENTS = len(MOMENTS)


@dataclass(frozen=True, eq=False)
class Beliefs:
    """What plants forecast at each aggregate node, and the continuation that this implies.

    A forecast is of tomorrow's moments and today's log price. With no moments, prices are fixed.
    """

    states: AggregateGrid
    forecasts: Array
    table: Array

    @property
    def n_moments(self) -> int:
        """How many moments of capital plants track."""
        return len(self.states.axes)

    def outlook(self, z: float, moments: Array) -> tuple[Array, Array]:
        """Return the continuation and the forecast at any state."""
        first, weights, near = weights_at(self.states.nodes, z, moments)
        if not near:
            raise OffGrid(z, moments)
        nodes = slice(first, first + len(weights))
        table = self.table[nodes].reshape(len(weights), -1)
        continuation = (weights @ table).reshape(self.table.shape[1:])
        return continuation, weights @ self.forecasts[nodes]

    def errors(self, sample: Sample, dynamic: bool) -> Array:
        """Return the errors of the forecasts. ``dynamic`` ones feed on themselves (Den Haan)."""
        z, moments = np.array(sample.z), np.array(sample.moments, order="C")
        return sample.outcomes - _forecast(
            self.states.nodes, self.forecasts, z, moments, dynamic
        )

    def check_targets(self, steady: SteadyState) -> None:
        """Raise a `GridError` if a target lies at an edge of the capital grid at any node."""
        prices = node_prices(steady, self.states, self.forecasts)
        for w, each in zip(self.table, prices, strict=True):
            steady.problem.check_targets(steady.problem.decide(w, each))


def node_prices(
    steady: SteadyState, states: AggregateGrid, forecasts: Array
) -> list[Prices]:
    """Return the prices that plants forecast at each node.

    Values are in utils, which the household discounts by beta, so the interest rate is not used.
    """
    wage = steady.economy.leisure * np.exp(-forecasts[:, -1])
    return steady.prices._replace(productivity=states.z, wage=wage).periods()


class _World(NamedTuple):
    """All that stays the same through a simulation, for compiled code."""

    model: Model
    everyone: Plants
    transition: Array
    prices: Prices  # the steady state's
    market: Market
    nodes: Nodes
    table: Array
    forecasts: Array


class _Run(NamedTuple):
    """What `_simulate` returns."""

    done: int  # periods, which is fewer than were asked for if something went wrong
    miss: float  # see `Clearing`
    totals: Array
    log_prices: Array
    moments: Array
    continuation: Array  # in the last period
    mass: Array  # after it


class Simulation:
    """An economy that moves through time from a distribution ``mass``.

    Beliefs govern only the future. Today's price is whatever clears the market for the actual
    distribution; the forecast, corrected by its last error, merely starts the search.
    """

    def __init__(
        self,
        steady: SteadyState,
        beliefs: Beliefs,
        mass: Array,
        tolerance: float = CLEARED,
    ) -> None:
        self.steady, self.problem, self.beliefs = steady, steady.problem, beliefs
        self.mass = np.array(mass, order="C")
        self._memory = np.zeros(2)  # that error, and the slope of excess supply
        self._world = _World(
            model=self.problem.model,
            everyone=self.problem.everyone,
            transition=self.problem.transition,
            prices=steady.prices,
            market=Market(steady.household, tolerance if beliefs.n_moments else np.inf),
            nodes=beliefs.states.nodes,
            table=beliefs.table,
            forecasts=beliefs.forecasts,
        )

    def record(
        self, z: Array, tick: Callable[[int], object] = lambda n: None
    ) -> tuple[pd.DataFrame, Sample]:
        """Return each period's aggregates, and a sample with every one of the `MOMENTS`."""
        runs = []
        for start in range(0, len(z), _CHUNK):
            run = self._run(z[start : start + _CHUNK])
            runs.append((run.totals, run.log_prices, run.moments))
            tick(run.done)
        totals, log_prices, moments = map(np.concatenate, zip(*runs, strict=True))
        following = np.vstack([moments[1:], measure(self.problem.grid, self.mass)])
        sample = Sample(z, moments, np.column_stack([following, log_prices]))
        prices, price = (
            self._world.prices._replace(productivity=z),
            self._price(log_prices),
        )
        return aggregate_table(self.problem.economy, prices, price, totals), sample

    def skip(self, z: Array) -> "Simulation":
        """Move through some periods, and keep no record of them."""
        self._run(z)
        return self

    def cross_sections(self, z: Array) -> Iterator[CrossSection]:
        """Yield each period in turn."""
        for t, level in enumerate(z.tolist()):
            mass, run = self.mass, self._run(z[t : t + 1])
            section = CrossSection(
                self.problem,
                run.continuation,
                mass,
                float(self._price(run.log_prices)[0]),
                productivity=level,
                interest=np.nan if self.beliefs.n_moments else None,
            )
            yield section.with_step(run.totals[0], self.mass)

    def _price(self, logs: Array) -> Array:
        fixed = not self.beliefs.n_moments
        return np.full(len(logs), self.steady.price) if fixed else np.exp(logs)

    def _run(self, z: Array) -> _Run:
        run = _Run._make(_simulate(self._world, np.array(z), self.mass, self._memory))
        self.mass = run.mass
        if run.done < len(z):  # find out why it stopped
            self.problem.check_mass(self.mass, slack=100)
            self.beliefs.outlook(
                z[run.done], run.moments[run.done, : self.beliefs.n_moments]
            )
            raise uncleared(run.miss)
        return run


@kernel
def measure(k: Array, mass: Array) -> tuple[float, float, float]:
    """Return the `MOMENTS` of a distribution on the grid ``k``."""
    weights = np.zeros(len(k))
    for state in range(len(mass)):
        for j in range(len(k)):
            weights[j] += mass[state, j]
    mean = second = third = 0.0
    for j in range(len(k)):
        mean += weights[j] * k[j]
    for j in range(len(k)):
        second += weights[j] * (k[j] - mean) ** 2
        third += weights[j] * (k[j] - mean) ** 3
    return np.log(mean), np.log(second) / 2, third / second**1.5


@kernel
def _simulate(world: _World, z: Array, mass: Array, memory: Array) -> tuple[Any, ...]:
    """Run through ``z``, or until something goes wrong, and return the fields of a `_Run`."""
    model, table, rest = world.model, world.table, world.prices
    totals, log_prices = np.empty((len(z), len(OUTCOMES))), np.empty(len(z))
    moments, continuation = np.empty((len(z), _N_MOMENTS)), table[0]
    rows, done, miss = table.reshape(len(table), -1), 0, 0.0
    for t in range(len(z)):
        moments[t, 0], moments[t, 1], moments[t, 2] = measure(model.grid, mass)
        first, weights, near = weights_at(world.nodes, z[t], moments[t])
        if not near:
            break
        continuation = (weights @ rows[first : first + len(weights)]).reshape(
            table.shape[1:]
        )
        forecast = 0.0
        for m in range(len(weights)):
            forecast += weights[m] * world.forecasts[first + m, -1]
        fields = clear(
            model,
            world.transition,
            continuation,
            with_mass(world.everyone, mass.ravel()),
            Prices(
                z[t], rest.wage, rest.interest, rest.subsidy, rest.tax, rest.allowance
            ),
            world.market,
            log_price=forecast + memory[0],
            slope=memory[1],
        )
        found = Clearing(*fields)
        log_prices[t], mass, miss = found.log_price, found.mass, found.miss
        memory[0], memory[1] = found.log_price - forecast, found.slope
        for m in range(len(OUTCOMES)):
            totals[t, m] = found.totals[m]
        floor = ceiling = 0.0
        for state in range(len(mass)):
            floor, ceiling = floor + mass[state, 0], ceiling + mass[state, -1]
        if max(floor, ceiling) > 100 * EDGE_MASS or miss != 0:
            break
        done += 1
    return done, miss, totals, log_prices, moments, continuation, mass


@kernel
def _forecast(
    nodes: Nodes, forecasts: Array, z: Array, moments: Array, dynamic: bool
) -> Array:
    result = np.zeros((len(z), forecasts.shape[1]))
    for t in range(len(z)):
        first, weights, _ = weights_at(
            nodes, z[t], result[t - 1] if dynamic and t else moments[t]
        )
        for m in range(len(weights)):
            for column in range(forecasts.shape[1]):
                result[t, column] += weights[m] * forecasts[first + m, column]
    return result
