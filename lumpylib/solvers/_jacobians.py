"""Sequence-space Jacobians, by the fake-news algorithm of Auclert, Bardóczy, Rognlie and Straub.

Entry ``[t, s]`` is the change in an aggregate at date ``t`` when plants learn at date 0 that an
input will be higher at date ``s``. Around a steady state only the distance to the news matters,
so one backward pass and one forward pass give the whole matrix.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import hankel, lu_factor, lu_solve

from ..model import OUTCOMES, Array, Economy, Records, checks
from .steady import SteadyState

INPUTS = ("productivity", "price", "subsidy")  # the first two in logs
AGGREGATES = (*OUTCOMES, "consumption")
_STEP = 1e-6


def settling_time(economy: Economy) -> int:
    """Return a number of periods after which a shock has all but died out."""
    capital_root = max(1 - 2 * (economy.gamma - 1 + economy.delta), 0.0)
    periods = np.log(1e-6) / np.log(max(economy.rho_z, capital_root, 0.5))
    return int(np.clip(periods, 120, 1500))


class Jacobians:
    """The plants' Jacobians around a steady state, each computed when first needed.

    ``rough`` ones have about five digits, which is enough to guide an iteration.
    """

    def __init__(self, steady: SteadyState, horizon: int, rough: bool = False) -> None:
        steady.problem.check_size(
            f"{horizon:,} periods", horizon, checks.MOST_PATH_POINTS
        )
        self.steady, self.horizon, self._rough = steady, horizon, rough
        self._news: dict[str, tuple[Array, Array]] = {}
        decisions = steady.decide(steady.problem.everyone)
        self._invest = steady.problem.investment_matrix(decisions)
        self._outcomes = _plant_outcomes(steady.problem.everyone.k, decisions)

    def matrix(self, outcome: str, source: str, rows: int | None = None) -> Array:
        """Return the Jacobian of one of `AGGREGATES` to one of `INPUTS`, or its first ``rows``."""
        problem, column = self.steady.problem, AGGREGATES.index(outcome)
        totals, masses = self._response_to_news(source)
        # Row t is each plant's expected outcome, t periods ahead.
        expected = np.empty(((rows or self.horizon) - 1, masses.shape[1]))
        expected[0] = self._outcomes[:, column]
        for t in range(1, len(expected)):
            mixed = problem.transition @ expected[t - 1].reshape(problem.shape)
            expected[t] = self._invest @ mixed.ravel()
        matrix = np.zeros((len(expected) + 1, self.horizon))
        matrix[0, : len(totals)] = totals[:, column]
        matrix[1:, : len(totals)] = expected @ masses.T
        for t in range(1, len(matrix)):
            matrix[t, 1:] += matrix[t - 1, :-1]
        return matrix

    def response(self, paths: dict[str, Array], shift: Array | None = None) -> Array:
        """Return the change in all the `AGGREGATES`, with a row for each period.

        It is due to these paths of `INPUTS`, and to a ``shift`` in the first period's mass.
        Following the distribution forward is far quicker than a `matrix` for each aggregate.
        """
        problem, invest = self.steady.problem, self._invest.T
        result = np.zeros((self.horizon, len(AGGREGATES)))
        mass = np.zeros((self.horizon, len(self._outcomes)))
        mass[0] = 0.0 if shift is None else shift.ravel()
        for source, path in paths.items():
            if path.any():
                totals, masses = self._response_to_news(source)
                ahead = hankel(path, np.zeros(len(totals)))  # [t, s] is path[t + s]
                result += ahead @ totals
                mass[1:] += ahead[:-1] @ masses
        for t in range(1, self.horizon):
            invested = (invest @ mass[t - 1]).reshape(problem.shape)
            mass[t] += (problem.transition.T @ invested).ravel()
        return result + mass @ self._outcomes

    @cached_property
    def excess_supply(self) -> Array:
        """The Jacobian of goods supplied less goods wanted to the log price."""
        demand = -self.steady.economy.eis * self.steady.consumption
        return self.matrix("consumption", "price") - demand * np.eye(self.horizon)

    def clearing_change(self, excess: Array) -> Array:
        """Return the change in log prices that removes a path of excess supply."""
        return -lu_solve(self._factors, excess)

    @cached_property
    def _factors(self) -> tuple[Array, Array]:
        return lu_factor(self.excess_supply)

    def _response_to_news(self, source: str) -> tuple[Array, Array]:
        """Return the change in today's totals and tomorrow's mass from news ``s`` periods ahead."""
        if source in self._news:
            return self._news[source]
        steady, problem = self.steady, self.steady.problem

        def step(change: Array, push: Array) -> tuple[Array, ...]:
            period = steady.price * np.exp(push[1]), np.exp(push[0]), push[2]
            w = steady.continuation + change
            totals, mass = problem.step_forward(w, steady.distribution, *period)
            return totals, mass.ravel(), problem.step_back(w, *period)

        totals, masses = [], []
        push = _STEP * np.eye(len(INPUTS))[INPUTS.index(source)]
        change = np.zeros_like(steady.continuation)
        rest, size = step(change, 0 * push) if self._rough else (), 1.0
        for _ in range(self.horizon):
            # A one-sided difference is quicker, but is accurate only for a weak response.
            central = size > 0.03 or not self._rough
            up, down = step(change, push), step(-change, -push) if central else rest
            total, mass, change = (
                (a - b) / (1 + central) for a, b in zip(up, down, strict=True)
            )
            totals.append(total / _STEP)
            masses.append(mass / _STEP)
            push = np.zeros(len(INPUTS))
            size = problem.distance(change, steady.price) / _STEP
            if size < (1e-5 if self._rough else 1e-7):
                break  # news from further ahead changes nothing today
        self._news[source] = with_consumption(np.array(totals)), np.array(masses)
        return self._news[source]


def _plant_outcomes(k: Array, d: Records) -> Array:
    """Return each plant's `AGGREGATES` as a row, averaged over its draw of the fixed cost."""
    pays = d["hazard"]
    y, i, goods, u = (
        pays * d[f"{name}_adjust"] + (1 - pays) * d[f"{name}_idle"]
        for name in ("y", "i", "goods", "u")
    )
    columns = [y, i, goods, k, pays, d["cost"], pays * d["i_adjust"], u, d["target"]]
    return with_consumption(np.column_stack(columns))


def with_consumption(totals: Array) -> Array:
    """Return the `AGGREGATES`, from `OUTCOMES` along the last axis."""
    output, investment, goods, *_ = totals.T
    return np.concatenate([totals, (output - investment - goods)[..., None]], axis=-1)
