"""Sequence-space Jacobians, by the fake-news algorithm of Auclert, Bardóczy, Rognlie and Straub.

Entry ``[t, s]`` is the change in an aggregate at date ``t`` when plants learn at date 0 that an
input will be higher at date ``s``. Around a steady state only the distance to the news matters,
so one backward pass and one forward pass give the whole matrix. The steps are numbered as in
"Using the sequence-space Jacobian to solve and estimate heterogeneous-agent models" (2021).
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import hankel, lu_factor, lu_solve

from ..model import (
    OUTCOMES,
    Array,
    Economy,
    LawOfMotion,
    Prices,
    checks,
    discount_factor,
    supply,
)
from ..model.cross_section import aggregate_columns
from ..model.household import price_changes
from .steady import SteadyState

#: The plants' inputs, and the household's log price, which moves the wage and the interest rate.
INPUTS = (*Prices._fields, "price")
OUTPUTS = (*OUTCOMES, "consumption", "hours", "investment_rate", "revenue")
_STEP = 1e-6
_MOST_KEPT = (
    20_000_000  # numbers in the expectation vectors that are kept for another input
)


def settling_time(economy: Economy) -> int:
    """Return a number of periods after which a shock has all but died out."""
    capital_root = max(1 - 2 * (economy.gamma - 1 + economy.delta), 0.0)
    periods = np.log(1e-6) / np.log(max(economy.rho_z, capital_root, 0.5))
    return int(np.clip(periods, 120, 1500))


class _News(NamedTuple):
    """Row ``s`` is the effect of learning that an input will be higher in ``s`` periods."""

    totals: Array  # on today's `OUTCOMES`
    mass: Array  # on tomorrow's distribution


class Jacobians:
    """The plants' Jacobians around a steady state, each computed when first needed.

    ``rough`` ones have about five digits, which is enough to guide an iteration.
    """

    def __init__(self, steady: SteadyState, horizon: int, rough: bool = False) -> None:
        problem = steady.problem
        problem.check_size(f"{horizon:,} periods", horizon, checks.MOST_PATH_POINTS)
        self.steady, self.horizon, self._rough = steady, horizon, rough
        self._law = LawOfMotion(problem, steady.decide(problem.everyone))
        self._outcomes = problem.outcomes(steady.continuation, steady.prices)
        self._news: dict[str, _News] = {}
        self._expected: dict[tuple[str, int], Array] = {}

    def matrix(self, output: str, source: str, rows: int | None = None) -> Array:
        """Return the Jacobian of one of `OUTPUTS` to one of `INPUTS`, or its first ``rows``."""
        # Steps 1 and 2 are the two methods called here.
        news, weights = self._response_to_news(source), self._weights(output)
        rows = rows or self.horizon
        expected = self._expectation_vectors(output, rows - 1)
        # Step 3: the fake-news matrix.
        matrix = np.zeros((rows, self.horizon))
        matrix[0, : len(news.totals)] = news.totals @ weights
        matrix[1 : len(expected) + 1, : len(news.totals)] = expected @ news.mass.T
        # Hours and revenue also move with today's prices, whatever plants do.
        matrix[0, 0] += self._direct_effect(output, source)
        # Step 4: J[t, s] = F[t, s] + J[t - 1, s - 1].
        for t in range(1, len(matrix)):
            matrix[t, 1:] += matrix[t - 1, :-1]
        return matrix

    def response(self, paths: dict[str, Array], shift: Array | None = None) -> Array:
        """Return the change in all the `OUTCOMES`, with a row for each period.

        It is due to these paths of `INPUTS`, and to a ``shift`` in the first period's mass.
        Following the distribution forward is far quicker than a `matrix` for each outcome.
        """
        result = np.zeros((self.horizon, len(OUTCOMES)))
        mass = np.zeros((self.horizon, len(self._outcomes)))
        mass[0] = 0.0 if shift is None else shift.ravel()
        for source, path in paths.items():
            if path.any():
                news = self._response_to_news(source)
                ahead = hankel(
                    path, np.zeros(len(news.totals))
                )  # [t, s] is path[t + s]
                result += ahead @ news.totals
                mass[1:] += ahead[:-1] @ news.mass
        for t in range(1, self.horizon):
            mass[t] += self._law.forward(mass[t - 1])
        return result + mass @ self._outcomes

    @cached_property
    def excess_supply(self) -> Array:
        """The Jacobian of goods supplied less goods wanted to the log price."""
        demand = -self.steady.household.eis * self.steady.consumption
        return self.matrix("consumption", "price") - demand * np.eye(self.horizon)

    def clearing_change(self, excess: Array) -> Array:
        """Return the change in log prices that removes a path of excess supply."""
        return -lu_solve(self._factors, excess)

    def clearing_prices(
        self, paths: dict[str, Array], shift: Array | None = None
    ) -> Array:
        """Return the change in log prices that clears the market after such a `response`."""
        return self.clearing_change(supply(self.response(paths, shift).T))

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        return lu_factor(self.excess_supply)

    def _response_to_news(self, source: str) -> _News:
        """Step 1: go back in time from a change in an input, and see what plants do each period."""
        if source in self._news:
            return self._news[source]
        steady, problem, rest = self.steady, self.steady.problem, self.steady.prices
        w, distribution = steady.continuation, steady.distribution
        usual = discount_factor(steady.economy, rest, rest)

        def step(w: Array, yesterday: Prices, today: Prices) -> tuple[Array, ...]:
            totals, mass = problem.step_forward(w, distribution, today)
            discount = discount_factor(steady.economy, yesterday, today)
            return totals, mass.ravel(), problem.step_back(w, today, discount)

        def on_impact(size: float) -> tuple[Array, ...]:
            yesterday, today = self._moved(source, size)
            discount = discount_factor(steady.economy, today, rest)
            return step(w * (discount / usual), yesterday, today)

        unmoved = step(w, rest, rest) if self._rough else ()
        up, down, central = on_impact(_STEP), on_impact(-_STEP), True
        totals, masses = [], []
        while True:
            total, mass, change = (
                (a - b) / (1 + central) for a, b in zip(up, down, strict=True)
            )
            totals.append(total / _STEP)
            masses.append(mass / _STEP)
            size = problem.distance(change, steady.price) / _STEP
            if len(totals) == self.horizon or size < (1e-5 if self._rough else 1e-7):
                break  # news from further ahead changes nothing today
            # A one-sided difference is quicker, but is accurate only for a weak response.
            central = size > 0.03 or not self._rough
            up = step(w + change, rest, rest)
            down = step(w - change, rest, rest) if central else unmoved
        self._news[source] = _News(np.array(totals), np.array(masses))
        return self._news[source]

    def _expectation_vectors(self, output: str, periods: int) -> Array:
        """Step 2: row ``t`` is what each plant expects to add to an output, ``t`` periods ahead."""
        if (output, periods) in self._expected:
            return self._expected[output, periods]
        rows: list[Array] = [self._outcomes @ self._weights(output)]
        # Once all plants expect the same, moving mass among them changes nothing.
        alike = 1e-10 * np.ptp(rows[0])
        while len(rows) < periods and (len(rows) % 10 or np.ptp(rows[-1]) > alike):
            rows.append(self._law.expect(rows[-1]))
        expected = np.array(rows)
        if expected.size * (len(self._expected) + 1) <= _MOST_KEPT:
            self._expected[output, periods] = expected
        return expected

    def _moved(self, source: str, size: float) -> list[Prices]:
        """Return yesterday's and today's prices, when an input is higher today."""
        path = np.array([0.0, size])
        changes = {source: path}
        if source == "price":
            changes = price_changes(self.steady.household, path)
        return self.steady.prices.moved(**changes).periods()

    def _weights(self, output: str) -> Array:
        """Return the derivatives of an output with respect to the `OUTCOMES`."""
        steady = self.steady
        # f'(x) = Im f(x + ih) / h, with no rounding error.
        totals = steady.totals + 1e-30j * np.eye(len(OUTCOMES))
        columns = aggregate_columns(steady.economy, steady.prices, steady.price, totals)
        return columns[output].imag / 1e-30

    def _direct_effect(self, output: str, source: str) -> float:
        """Return the derivative of an output with respect to an input, at given `OUTCOMES`."""
        economy, totals = self.steady.economy, self.steady.totals
        up, down = (
            aggregate_columns(economy, today, economy.leisure / today.wage, totals)[
                output
            ]
            for _, today in (self._moved(source, _STEP), self._moved(source, -_STEP))
        )
        return (up - down) / (2 * _STEP)
