"""What happens in each state of a Markov chain for aggregate productivity."""

from collections.abc import Callable
from itertools import islice, pairwise

import numpy as np
import pandas as pd

from lumpylib.model import CrossSection, MarkovChain, checks
from lumpylib.model.cross_section import Start, table_of
from lumpylib.solvers import Solution

__all__ = ["at_mean_capital", "by_state", "mean_response"]


def at_mean_capital(solution: Solution, capital: float) -> list[CrossSection]:
    """Return the economy in each state of ``z``, with the same plants in all of them.

    The plants are the steady state's, scaled to a mean of ``capital``. The paper's Tables 6 and
    12 and its Figures 7–11 take the mean of a simulation.
    """
    steady = solution.steady
    scale = checks.number("capital", capital, "(0, inf)") / steady.capital
    return _each_state(solution, (scale * steady.k_grid, steady.distribution))


def by_state(
    solution: Solution,
    statistic: Callable[[CrossSection], pd.Series],
    periods: int = 2000,
) -> pd.DataFrame:
    """Return the long-run mean of a statistic in each state of ``z`` (Tables 7 and 13).

    A simulation may never visit the outermost states. So at every tenth date of one we try each
    state, and weight the result by the chance of moving there from the state of the date before.
    """
    chain, results, chances = _chain(solution), [], []
    history = solution.cross_sections(checks.count("periods", periods) + 1)
    for before, now in islice(pairwise(history), 0, None, 10):
        rows = [statistic(section) for section in _each_state(solution, now)]
        results.append([row.to_numpy() for row in rows])
        chances.append(chain.transition[chain.states(before.productivity)])
    weights = np.array(chances) / np.sum(chances, axis=0)
    return pd.DataFrame(
        np.einsum("tz,tzs->zs", weights, results),
        pd.Index(chain.values, name="productivity"),
        rows[0].index,
    )


def mean_response(
    solution: Solution,
    steps: int = 2,
    periods: int = 10,
    draws: int = 300,
    seed: int = 0,
) -> pd.DataFrame:
    r"""Return the paper's impulse response (its eq. 45), as a difference in levels.

    .. math:: \mathrm{IRF}_t = \frac1n \sum_{i=1}^n \left(\tilde X^{(i)}_t - X^{(i)}_t\right).

    Both histories start from the steady state's plants. In row 0, ``z`` is in its middle state in
    one, and ``steps`` states above it (below, if negative) in the other. From then on the two
    share their random numbers. The columns are those of `Solution.simulate`.
    """
    chain = _chain(solution)
    middle, last = len(chain.values) // 2, len(chain.values) - 1
    if checks.count("steps", steps, -middle) > last - middle:
        raise ValueError(f"steps must be at most {last - middle}, not {steps}")
    shape = (checks.count("periods", periods) - 1, checks.count("draws", draws), 1)
    checks.count("periods times draws", periods * draws, most=1_000_000)
    uniforms = np.random.default_rng(checks.seed(seed)).random(shape)
    cumulative, means = chain.transition.cumsum(axis=1)[:, :-1], []
    for first in (middle + steps, middle):
        states = [np.full(draws, first)]
        for uniform in uniforms:
            states.append((cumulative[states[-1]] < uniform).sum(axis=1))
        table = table_of(
            section
            for z in chain.values[np.transpose(states)]
            for section in solution.cross_sections(
                productivity=z, start=solution.steady
            )
        )
        means.append(table.groupby(table.index % periods).mean())
    return (means[0] - means[1]).rename_axis("period")


def _each_state(solution: Solution, start: Start) -> list[CrossSection]:
    return [
        next(solution.cross_sections(productivity=[z], start=start))
        for z in _chain(solution).values
    ]


def _chain(solution: Solution) -> MarkovChain:
    chain = solution.economy.z_chain
    if chain is None:
        raise ValueError(
            "z must be a Markov chain: solve an economy that has n_z states"
        )
    return chain
