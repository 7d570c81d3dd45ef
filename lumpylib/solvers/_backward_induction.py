"""Reiter's backward induction: an equilibrium at every aggregate node, one period at a time.

No law of motion is assumed and none is estimated. Each node ``(z, K)`` is given a *reference
distribution*, the steady state's with every plant's capital scaled so that the mean is ``K``.
Given tomorrow's values, those plants determine today's price and tomorrow's ``K``, hence
today's values. The step is repeated until the values stop changing.
"""

from collections.abc import Callable

import numpy as np
from tqdm import tqdm

from .._anderson import Anderson
from ..errors import ConvergenceError
from ..model import Array, Market, Plants
from ._forecasts import Rules, Sample
from ._krusell_smith import (
    Z_POINTS,
    check_room,
    linear_sample,
    moment_axes,
    on_wide_enough_axes,
    scaled_continuations,
)
from ._monotone import monotone_cubic
from ._simulation import CLEARED, Beliefs, Simulation, node_prices
from ._states import AggregateGrid
from .linear import BURN_IN, around
from .steady import SteadyState

_TRUSTING_STEPS = 4  # these take the first guess on trust, and clear no market
_MOST_STEPS = 400
# These show whether the grid holds the cycle, and how good the forecasts are.
_TRIAL_PERIODS = 1_000


def backward_induction(
    steady: SteadyState, tolerance: float, bar: tqdm
) -> tuple[Beliefs, int, Sample]:
    """Return the plants' beliefs, the number of backward steps, and a short trial simulation."""
    economy = steady.economy
    # The linear solution says how far capital strays, and makes the first guess.
    linear = around(steady, rough=True)
    z = economy.draw_productivity(5_000)
    sample = linear_sample(linear, z)

    def on(axes: list[Array]) -> tuple[Beliefs, int, Sample]:
        states = AggregateGrid(economy, axes, Z_POINTS)
        forecasts = Rules.fit(None, None, sample).predict(states.z, states.moments)
        beliefs, steps = _induct(steady, states, forecasts, tolerance, bar)
        trial = Simulation(steady, beliefs, steady.distribution, 1e-5).skip(z[:BURN_IN])
        _, simulated = trial.record(z[BURN_IN:][:_TRIAL_PERIODS])
        check_room(axes[0], simulated)
        return beliefs, steps, simulated

    return on_wide_enough_axes(on, moment_axes(sample))


def _induct(
    steady: SteadyState,
    states: AggregateGrid,
    forecasts: Array,
    tolerance: float,
    bar: tqdm,
) -> tuple[Beliefs, int]:
    problem, axis = steady.problem, states.axes[0]
    values = scaled_continuations(steady, np.exp(forecasts[:, -1]))
    references = [reference(steady, np.exp(log_capital)) for log_capital in axis]
    table = np.empty_like(values)
    # For each node, the slopes with which its two searches last ended.
    slopes = np.tile([0.0, -2.0], (len(table), 1))
    anderson, change = Anderson(memory=5), 1.0
    for step in range(1, _MOST_STEPS + 1):
        by_z = values.reshape(-1, len(axis), *values.shape[1:])
        tomorrow = [
            monotone_cubic(axis, x) for x in np.tensordot(states.z_transition, by_z, 1)
        ]
        precision = max(change / 1e3, 5e-8)  # no use in solving early steps exactly
        for node, z in enumerate(states.z.tolist()):
            i, j = divmod(node, len(axis))
            if step <= _TRUSTING_STEPS:
                table[node] = tomorrow[i](forecasts[node, 0])
            else:
                forecasts[node], table[node] = _equilibrium(
                    steady,
                    tomorrow[i],
                    references[j],
                    z=z,
                    guess=forecasts[node],
                    slopes=slopes[node],
                    tolerance=precision,
                )
        prices = node_prices(steady, states, forecasts)
        today = problem.step_back_each(table, prices, steady.economy.beta)
        change = problem.distance(today - values, steady.price)
        if step <= _TRUSTING_STEPS:
            values = today
            continue
        if change < tolerance:
            beliefs = Beliefs(states, forecasts, table)
            beliefs.check_targets(steady)
            return beliefs, step
        values = anderson.next(values, today - values)
        bar.total = max(bar.total, step + 1)
        bar.set_postfix_str(f"values off by {change:.0e}", refresh=False)
        bar.update()
    raise ConvergenceError(
        f"Backward induction did not converge (values are off by {change:.1e}). "
        "Raise tolerance, lower sigma_z, or use method='krusell_smith'."
    )


def reference(steady: SteadyState, capital: float) -> Plants:
    """Return the steady state's plants, scaled so that their mean capital is ``capital``."""
    return steady.problem.occupied(steady.distribution, capital / steady.capital)


def _equilibrium(
    steady: SteadyState,
    continuation_at: Callable[[float], Array],
    plants: Plants,
    z: float,
    guess: Array,
    slopes: Array,
    tolerance: float,
) -> tuple[Array, Array]:
    """Return the log K' that plants bring about when they expect it, with the log price.

    The second result is the continuation at that K'. The ``slopes`` are updated in place.
    """
    expected, log_price = guess.tolist()
    last, last_error = np.nan, np.nan
    problem, prices = steady.problem, steady.prices._replace(productivity=z)
    market = Market(steady.household, max(tolerance / 2, CLEARED))
    for _ in range(50):
        continuation = continuation_at(expected)
        found = problem.clear(
            continuation, plants, prices, market, log_price=log_price, slope=slopes[0]
        )
        log_price, slopes[0] = found.log_price, found.slope
        error = float(np.log(found.mass.sum(axis=0) @ problem.grid)) - expected
        if abs(error) < tolerance:
            return np.array([expected, log_price]), continuation
        if (error - last_error) * (expected - last) < 0:
            slopes[1] = (error - last_error) / (expected - last)
        last, last_error, expected = expected, error, expected - error / slopes[1]
    raise ConvergenceError(
        f"At z = {z:.3f}, no forecast of tomorrow's capital fulfils itself. "
        "Lower sigma_z, or use method='krusell_smith'."
    )
