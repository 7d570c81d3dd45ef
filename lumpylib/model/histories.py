"""Simulated histories of individual plants."""

from collections.abc import Iterable
from operator import length_hint

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from . import _checks
from ._checks import Array
from ._decide import Records
from ._problem import PlantProblem
from .cross_section import CrossSection

__all__ = ["follow_plants"]

_BATCH = 64  # plants whose continuations are held at once


def check_rows(plants: int, periods: int) -> int:
    """Return the number of plants, if the panel is not too large."""
    n = _checks.count("plants", plants, most=_checks.MOST_ROWS)
    _checks.count("plants times periods", n * periods, 0, _checks.MOST_ROWS)
    return n


def follow_plants(
    sections: Iterable[CrossSection], plants: int, seed: int = 0
) -> pd.DataFrame:
    """Simulate a panel of plants through a sequence of periods.

    The plants are drawn from the first period's distribution. From then on each has its own
    draws of productivity and of the fixed cost, and its capital is not tied to the grid. With
    ``eps_process="continuous"`` its productivity is not tied to the chain either, which takes
    about ten seconds for a million rows.

    Returns
    -------
    DataFrame
        Simulated data with a row for each plant and period: ``plant``, ``period``,
        ``productivity`` (aggregate), ``eps``, ``capital``, ``investment``, ``investment_rate``,
        ``adjusted`` (whether it paid), ``output``, ``hours`` (in production), ``utilization``
        and ``adjustment_goods``.
    """
    if not isinstance(sections, Iterable):
        raise TypeError(
            "sections must be a sequence of periods, such as a transition's cross_sections; "
            "a steady state or a solution has simulate_plants"
        )
    n = check_rows(plants, length_hint(sections))
    # The 1 keeps these draws apart from those of z, which may have the same seed.
    generator = np.random.default_rng([_checks.seed(seed), 1])
    rows = []
    for t, section in enumerate(sections):
        problem = section.problem
        check_rows(n, t + 1)
        if t == 0:
            cells = section.distribution.cumsum().searchsorted(generator.random(n))
            state, k = cells // len(problem.grid), problem.everyone.k[cells]
            eps, e = problem.chain.values[state], problem.economy
            if continuous := e.eps_process == "continuous" and e.sigma_eps > 0:
                eps *= np.exp(e.eps_step * e.sigma_eps * (generator.random(n) - 0.5))
        if continuous:
            d = _decide_between_states(section, eps, k)
        else:
            order = np.lexsort((k, state))
            d = section.decide(problem.plants(state[order], k[order]))[order.argsort()]
        draw, low, high = generator.random(n), d["target_low"], d["target_high"]
        paid = draw < d["hazard"]
        # The same draw divides plants that are indifferent between two targets.
        higher = draw * (high - low) < d["hazard"] * (d["target"] - low)
        target = np.where(higher, high, low)
        investment = d["i_adjust"] + problem.economy.gamma * (target - d["target"])
        investment = np.where(paid, investment, d["i_idle"])
        output = np.where(paid, d["y_adjust"], d["y_idle"])
        rows.append(
            {
                "plant": np.arange(n),
                "period": np.full(n, t),
                "productivity": np.full(n, section.productivity),
                "eps": eps,
                "capital": k,
                "investment": investment,
                "investment_rate": investment / k,
                "adjusted": paid,
                "output": output,
                "hours": problem.economy.nu * output / section.wage,
                "utilization": np.where(paid, d["u_adjust"], d["u_idle"]),
                "adjustment_goods": np.where(paid, d["goods_adjust"], d["goods_idle"]),
            }
        )
        k = np.where(paid, target, d["k_idle"])
        if continuous:
            eps = _next_productivity(problem, eps, generator.standard_normal(n))
        else:
            cumulative = problem.transition.cumsum(axis=1)[state, :-1]
            state = (cumulative < generator.random((n, 1))).sum(axis=1)
            eps = problem.chain.values[state]
    if not rows:
        raise ValueError("sections must hold at least one period")
    columns = {
        name: np.stack([row.pop(name) for row in rows], 1).ravel()
        for name in list(rows[0])
    }
    return pd.DataFrame(columns, copy=False)


def _decide_between_states(section: CrossSection, eps: Array, k: Array) -> Records:
    """Return the decisions of plants with any productivity, in which W is smooth."""
    problem, w = section.problem, section.continuation
    logs = np.log(problem.chain.values)
    weights, decisions = CubicSpline(logs, np.eye(len(logs))), []
    for start in range(0, len(k), _BATCH):
        batch = slice(start, start + _BATCH)
        own = problem.with_states(eps[batch])  # each plant has a state to itself
        decisions.append(
            own.decide(
                weights(np.log(eps[batch])) @ w,
                section.prices,
                own.plants(np.arange(own.shape[0]), k[batch]),
            )
        )
    return np.concatenate(decisions)


def _next_productivity(problem: PlantProblem, eps: Array, normals: Array) -> Array:
    """Take a step of the AR(1), with the mean and the size that this period's shocks have."""
    logs = np.log(problem.chain.values)
    from_one = problem.transition[len(logs) // 2]  # the moves of a plant with ε = 1
    mean = from_one @ logs
    shocks = mean + np.sqrt(from_one @ (logs - mean) ** 2) * normals
    following = problem.economy.rho_eps * np.log(eps) + shocks
    return np.exp(following.clip(logs[0], logs[-1]))
