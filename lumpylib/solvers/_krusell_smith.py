"""Krusell and Smith's method: forecast a few moments, simulate, and correct the forecasts."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np
import pandas as pd
from tqdm import tqdm

from .._anderson import Anderson, fixed_point
from ..errors import ConvergenceError
from ..model import OUTCOMES, Z_RANGE, Array, checks
from ._forecasts import Rules, Sample
from ._simulation import CLEARED, Beliefs, Simulation, node_prices
from ._states import OVERSHOOT, AggregateGrid, OffGrid, chebyshev_axis
from .linear import BURN_IN, LinearSolution, around
from .steady import SteadyState

_T = TypeVar("_T")
#: A simulation's aggregates, and the sample on which rules are fitted.
Record = tuple[pd.DataFrame, Sample]

_MOMENT_POINTS = (5, 2, 2)  # nodes for log capital, log sd and skewness
_TRIAL_PERIODS = 2_000  # enough for the first rounds, which remove only gross errors
Z_POINTS, _Z_POINTS_FIXED = 5, 11  # fixed prices let targets move much further


def check_nodes(steady: SteadyState, moments: int) -> None:
    """Refuse an economy whose values, at every aggregate state, would not fit in memory."""
    nodes = (steady.economy.n_z or Z_POINTS) * math.prod(_MOMENT_POINTS[:moments])
    steady.problem.check_size(
        f"{nodes:,} aggregate states", nodes, checks.MOST_NODE_POINTS
    )


def at_fixed_prices(steady: SteadyState) -> Beliefs:
    """Solve the plants' problem when ``z`` moves and prices do not."""
    states = AggregateGrid(steady.economy, [], _Z_POINTS_FIXED)
    return _best_response(
        steady, states, np.full((len(states.z), 1), np.log(steady.price))
    )


class KrusellSmith:
    """Finds rules that the simulation which they cause reproduces, for a draw of ``z``.

    Attributes
    ----------
    rounds : int
        The number of simulations so far.
    """

    def __init__(
        self, steady: SteadyState, z: Array, degree: int, tolerance: float, bar: tqdm
    ) -> None:
        self._linear = around(steady, rough=True)
        self._centre = float(np.log(steady.capital)) if degree == 2 else None
        self._z, self._tolerance, self._bar, self.rounds = z, tolerance, bar, 0

    def solve(self, guess: Sample | None = None) -> tuple[Beliefs, Record]:
        """Solve with the moments that ``guess`` has, or from the linear solution with one."""
        sample = guess or linear_sample(self._linear, self._z)

        def on(axes: list[Array]) -> tuple[Beliefs, Record]:
            states = AggregateGrid(self._linear.steady.economy, axes, Z_POINTS)
            rules = Rules.fit(states.chain, self._centre, sample)
            beliefs, result = converge(
                self._linear,
                states,
                rules,
                self._simulate,
                self._z,
                self._tolerance,
                self._bar,
            )
            check_room(axes[0], result[1])
            return beliefs, result

        return on_wide_enough_axes(on, moment_axes(sample))

    def _simulate(self, beliefs: Beliefs, z: Array, cleared: float) -> Record:
        steady, bar = self._linear.steady, self._bar
        self.rounds, bar.total = (
            self.rounds + 1,
            max(bar.total, bar.n + len(z) - BURN_IN),
        )
        simulation = Simulation(steady, beliefs, steady.distribution, cleared)
        return simulation.skip(z[:BURN_IN]).record(z[BURN_IN:], bar.update)


def check_room(axis: Array, sample: Sample) -> None:
    """Raise `OffGrid` if another draw could well take capital too far from its axis."""
    capital = sample.moments[:, 0]
    offset = capital.mean() - axis.mean()
    furthest = abs(offset) + Z_RANGE * capital.std()
    if furthest > OVERSHOOT * np.ptp(axis) / 2:
        moments = sample.moments.mean(axis=0)
        moments[0] = axis.mean() + furthest
        raise OffGrid(1.0, moments)


def on_wide_enough_axes(solver: Callable[[list[Array]], _T], axes: list[Array]) -> _T:
    """Run a solver, and again with a wider axis for any moment that strays from its own."""
    for _ in range(12):
        try:
            return solver(axes)
        except OffGrid as error:
            axes = [
                axis if axis[0] <= x <= axis[-1] else 2 * axis - axis.mean()
                for axis, x in zip(axes, error.moments, strict=False)
            ]
    raise ConvergenceError(
        "Aggregate capital drifts away from its steady state, however wide its grid: "
        "this economy has no stable business cycle."
    )


def converge(
    linear: LinearSolution,
    states: AggregateGrid,
    rules: Rules,
    simulate: Callable[[Beliefs, Array, float], Record],
    z: Array,
    tolerance: float,
    bar: tqdm,
) -> tuple[Beliefs, Record]:
    """Improve a first guess at the rules, given a way to simulate the economy under them."""
    newton, anderson = _NewtonStep(linear, states, rules), Anderson(memory=8)
    table, gap, trials = None, np.inf, 2 if len(z) > 2 * _TRIAL_PERIODS else 0
    for attempt in range(40):
        # While the rules are far off, neither values nor prices need be exact.
        trial = attempt < trials
        rough = trial or gap > 25 * tolerance or attempt == trials > 0
        forecasts = rules.predict(states.z, states.moments)
        precision = min(gap / 1e3, 1e-5) if rough else min(tolerance / 200, 1e-7)
        beliefs = _best_response(
            linear.steady, states, forecasts, table, max(precision, 1e-9)
        )
        draw = z[:_TRIAL_PERIODS] if trial else z
        result = simulate(beliefs, draw, 5 * tolerance if rough else CLEARED)
        sample, table = result[1].first(beliefs.n_moments), beliefs.table
        fitted = Rules.fit(states.chain, rules.centre, sample)
        error = rules.with_coefficients(fitted.coefficients - rules.coefficients)
        gap = np.abs(error.predict(sample.z, sample.moments)[:, [0, -1]]).max()
        bar.set_postfix_str(f"rules off by {gap:.0e}", refresh=False)
        if gap < tolerance and not rough:
            return beliefs, result
        step = newton(error)
        forecasts = forecasts + step if trial else anderson.next(forecasts, step)
        rules = _through(states, rules.centre, forecasts)
    raise ConvergenceError(
        f"The forecasting rules did not converge (they are off by {gap:.1e}). "
        "Simulate more periods, raise tolerance or lower sigma_z."
    )


def linear_sample(linear: LinearSolution, z: Array) -> Sample:
    """Return what the linear solution makes of a draw of ``z``: a first guess at the rules."""
    steady = linear.steady
    response = linear._paths[1:, OUTCOMES.index("capital")]
    capital = linear._filter(z, response) / steady.capital
    log_price = np.log(steady.price) + linear._filter(z, linear._inputs[1])
    outcomes = np.column_stack([np.log(steady.capital) + capital, log_price])
    return Sample(z[BURN_IN:], outcomes[BURN_IN - 1 : -1, :1], outcomes[BURN_IN:])


def moment_axes(sample: Sample) -> list[Array]:
    """Return nodes for each moment that reach well beyond a sample of them."""
    return [
        chebyshev_axis(x.mean(), max(Z_RANGE * x.std(), 1e-4), points)
        for x, points in zip(sample.moments.T, _MOMENT_POINTS, strict=False)
    ]


def _best_response(
    steady: SteadyState,
    states: AggregateGrid,
    forecasts: Array,
    table: Array | None = None,
    tolerance: float = 1e-8,
) -> Beliefs:
    """Iterate the Bellman equation at every aggregate node, taking the forecasts on trust."""
    problem, prices = steady.problem, node_prices(steady, states, forecasts)
    expectation = states.expectation(forecasts[:, :-1])
    if np.abs(np.linalg.eigvals(expectation)).max() ** 2 * steady.economy.beta > 1:
        # At corners that the economy never visits, a rule can send capital off its grid for
        # good, and extrapolated values would explode. There the forecast stops at the edge.
        low, high = states.moments.min(axis=0), states.moments.max(axis=0)
        expectation = states.expectation(forecasts[:, :-1].clip(low, high))

    def step_back(table: Array) -> Array:
        values = problem.step_back_each(table, prices, steady.economy.beta)
        return np.tensordot(expectation, values, 1)

    if table is None:
        table = scaled_continuations(steady, np.exp(forecasts[:, -1]))
    table = fixed_point(
        step_back,
        table,
        lambda change: problem.distance(change, steady.price),
        tolerance,
    )
    if table is None:
        raise ConvergenceError(
            "The value function did not converge under aggregate shocks. Lower sigma_z, or give "
            "z a Markov chain (n_z)."
        )
    beliefs = Beliefs(states, forecasts, table)
    beliefs.check_targets(steady)
    return beliefs


def scaled_continuations(steady: SteadyState, prices: Array) -> Array:
    """Return a first guess at the continuation for each price: the steady state's, in goods."""
    level, slope = steady.continuation
    return np.multiply.outer(prices / steady.price, [level - level[:, :1], slope])


def _through(states: AggregateGrid, centre: float | None, forecasts: Array) -> Rules:
    """Return the rules that best fit these forecasts at the nodes."""
    return Rules.fit(states.chain, centre, Sample(states.z, states.moments, forecasts))


class _NewtonStep:
    """Turns the error in the rules into the correction that should remove it.

    Adopting the fitted rules converges slowly: a new price rule changes the prices that plants
    expect, hence their investment, hence the price again. The steady state's Jacobians say by how
    much, with no simulation, so the whole chain of reactions can be taken in one step.
    """

    def __init__(
        self, linear: LinearSolution, states: AggregateGrid, rules: Rules
    ) -> None:
        excess = linear.jacobians.excess_supply[0]
        capital = linear.jacobians.matrix("capital", "price", rows=2)[1]
        capital /= linear.steady.capital
        # How today's log price and tomorrow's log capital respond to the price s periods ahead.
        price = -excess[1:] / excess[0]
        reactions = np.array([capital[1:] + capital[0] * price, price])

        # Fitting rules to values at the nodes is linear in those values.
        fit = _through(states, rules.centre, np.eye(len(states.z))).coefficients
        horizon = (
            np.flatnonzero(np.abs(price) > 1e-5 * np.abs(price).max()).max(initial=0)
            + 1
        )

        def outcome(coefficients: Array) -> Array:
            forecasts = rules.with_coefficients(coefficients).predict(
                states.z, states.moments
            )
            expectation = states.expectation(forecasts[:, :-1])
            ahead = [forecasts[:, -1]]
            for _ in range(horizon):
                ahead.append(expectation @ ahead[-1])
            result = np.zeros_like(forecasts)
            result[:, [0, -1]] = (reactions[:, :horizon] @ ahead[1:]).T
            return (fit @ result).ravel()

        start, identity = rules.coefficients.ravel(), np.eye(rules.coefficients.size)
        slopes = (
            np.array([outcome(x) for x in start + 1e-6 * identity]) - outcome(start)
        ).T / 1e-6
        self._states, self._inverse = states, np.linalg.inv(identity - slopes)

    def __call__(self, error: Rules) -> Array:
        """Return the correction to the forecasts at each node."""
        step = error.with_coefficients(self._inverse @ error.coefficients.ravel())
        return step.predict(self._states.z, self._states.moments)
