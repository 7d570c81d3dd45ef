"""Simulating the whole distribution of plants under aggregate shocks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._compile import kernel
from ..model import (
    EDGE_MASS,
    OUTCOMES,
    Array,
    CrossSection,
    Model,
    PlantProblem,
    Plants,
    clear,
    occupying,
    uncleared,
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

    def check_targets(self, problem: PlantProblem) -> None:
        """Raise a `GridError` if a target lies at an edge of the capital grid at any node."""
        prices = np.exp(self.forecasts[:, -1])
        for w, price, z in zip(self.table, prices, self.states.z, strict=True):
            problem.check_targets(problem.decide(w, price, z))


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
        self.problem, self.beliefs = steady.problem, beliefs
        self.mass = np.array(mass, order="C")
        self._fixed = None if beliefs.n_moments else steady.price
        self._tolerance = tolerance if beliefs.n_moments else np.inf
        self._memory = np.zeros(2)  # that error, and the slope of excess supply

    def record(
        self, z: Array, tick: Callable[[int], object] = lambda n: None
    ) -> tuple[pd.DataFrame, Sample]:
        """Return each period's aggregates, and a sample with every one of the `MOMENTS`."""
        chunks = []
        for start in range(0, len(z), _CHUNK):
            chunks.append(self._run(z[start : start + _CHUNK])[:3])
            tick(len(chunks[-1][0]))
        totals, prices, moments = map(np.concatenate, zip(*chunks, strict=True))
        following = np.vstack([moments[1:], measure(self.problem.grid, self.mass)])
        sample = Sample(z, moments, np.column_stack([following, np.log(prices)]))
        return aggregate_table(self.problem.economy, z, prices, totals), sample

    def skip(self, z: Array) -> "Simulation":
        """Move through some periods, and keep no record of them."""
        self._run(z)
        return self

    def cross_sections(self, z: Array) -> Iterator[CrossSection]:
        """Yield each period in turn."""
        for t, level in enumerate(z.tolist()):
            mass = self.mass
            totals, prices, _, continuation = self._run(z[t : t + 1])
            section = CrossSection(
                self.problem, continuation, mass, float(prices[0]), level
            )
            yield section.knowing(totals[0], self.mass)

    def _run(self, z: Array) -> tuple[Array, Array, Array, Array]:
        problem, beliefs = self.problem, self.beliefs
        done, miss, totals, log_prices, moments, continuation, self.mass = _simulate(
            problem.model, problem.everyone, problem.transition, beliefs.states.nodes,
            beliefs.table, beliefs.forecasts, np.array(z), self.mass, self._memory, self._tolerance,
        )  # fmt: skip
        if done < len(z):
            problem.check_mass(self.mass, slack=100)
            beliefs.outlook(z[done], moments[done, : beliefs.n_moments])
            raise uncleared(miss)
        prices = np.full(done, self._fixed) if self._fixed else np.exp(log_prices)
        return totals, prices, moments, continuation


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
def _simulate(
    model: Model,
    everyone: Plants,
    transition: Array,
    nodes: Nodes,
    table: Array,
    forecasts: Array,
    z: Array,
    mass: Array,
    memory: Array,
    tolerance: float,
) -> Any:
    """Run through ``z``, or until something goes wrong. The first result is how far it got."""
    totals, log_prices = np.empty((len(z), len(OUTCOMES))), np.empty(len(z))
    moments, continuation = np.empty((len(z), _N_MOMENTS)), table[0]
    rows, done, miss = table.reshape(len(table), -1), 0, 0.0
    for t in range(len(z)):
        moments[t, 0], moments[t, 1], moments[t, 2] = measure(model.grid, mass)
        first, weights, near = weights_at(nodes, z[t], moments[t])
        if not near:
            break
        continuation = (weights @ rows[first : first + len(weights)]).reshape(
            table.shape[1:]
        )
        forecast = 0.0
        for m in range(len(weights)):
            forecast += weights[m] * forecasts[first + m, -1]
        plants = occupying(everyone, mass)
        log_prices[t], memory[1], miss, sums, mass = clear(
            model, transition, continuation, plants, z[t], 1.0,
            forecast + memory[0], memory[1], tolerance, 0.0,
        )  # fmt: skip
        memory[0] = log_prices[t] - forecast
        for m in range(len(sums)):
            totals[t, m] = sums[m]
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
