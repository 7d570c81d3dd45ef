"""Simulated histories of a firm, and its value by Monte Carlo."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lumpylib.model import checks

from .rule import Rule

__all__ = ["monte_carlo_q", "simulate"]

_MAX_STEPS = 10_000_000


class Estimate(NamedTuple):
    """A Monte Carlo estimate and its standard error."""

    value: float
    std_error: float


def simulate(
    rule: Rule,
    years: float = 30,
    *,
    y0: float | None = None,
    steps_per_year: int = 52,
    seed: int | None = None,
) -> pd.DataFrame:
    """Simulate a firm that follows `rule`, starting with one unit of capital.

    Demand and capital are exact at the dates shown, however few the steps: the firm
    also acts on triggers that it reaches between two dates. The same seed gives the
    same shocks under every rule.

    Parameters
    ----------
    rule : Rule
        The rule to follow.
    years : float
        Length of the history.
    y0 : float, optional
        Initial relative demand, at most the trigger. The default is the rule's target.
    steps_per_year : int
        Number of dates recorded in a year.
    seed : int, optional
        Seed of the random numbers.

    Returns
    -------
    pandas.DataFrame
        Indexed by ``year``, with columns ``demand`` (X), ``capital`` (K),
        ``relative_demand`` (y) and ``investment_rate``: the fraction by which purchases
        since the previous date have raised capital.
    """
    checks.number("years", years, "(0, inf)")
    time = _dates(years, steps_per_year)
    log_x, bought = _history(rule, _start(rule, y0), time, np.random.default_rng(seed))
    log_k = bought - rule.firm.delta * time
    if max(np.abs(log_x).max(), np.abs(log_k).max()) > 700:
        raise ValueError(
            f"the firm outgrows floating point in {years} years: use fewer"
        )
    columns = {
        "demand": np.exp(log_x),
        "capital": np.exp(log_k),
        "relative_demand": np.exp(log_x - log_k),
        "investment_rate": np.expm1(np.diff(bought, prepend=0)),
    }
    return pd.DataFrame(columns, index=pd.Index(time, name="year"))


def monte_carlo_q(
    rule: Rule,
    y0: float | None = None,
    *,
    paths: int = 200,
    steps_per_year: int = 12,
    seed: int | None = None,
) -> Estimate:
    r"""Estimate average q by adding up the discounted cash flows of simulated firms.

    .. math:: Q(y_0) = E \int_0^\infty e^{-rt} [\Pi(K_t, X_t)\,dt - dC_t],
        \qquad K_0 = 1

    Nothing from the closed form is used. The present value of demand, whose mean is
    known, serves as a control variate. To compare two rules, give both the same `y0`
    and `seed`: the difference is then far more precise than either value.

    Parameters
    ----------
    rule : Rule
        The rule to value.
    y0 : float, optional
        Initial relative demand, at most the trigger. The default is the rule's target.
    paths : int
        Number of histories.
    steps_per_year : int
        Number of dates a year at which cash flow is measured. The standard error leaves
        out the bias from this, which falls with the square of the step.
    seed : int, optional
        Seed of the random numbers.

    Returns
    -------
    Estimate
        The pair ``(value, std_error)``. If sigma**2 exceeds 2 (r - mu), the present
        value of demand has infinite variance, and the standard error is only a rough
        guide.
    """
    checks.count("paths", paths, 10, 1_000_000)
    firm, y0, rng = rule.firm, _start(rule, y0), np.random.default_rng(seed)
    # Stop when discounting, net of growth, has shrunk cash flows by a factor exp(-16).
    time = _dates(16 / min(firm.r - firm.mu, firm.r + firm.delta), steps_per_year)
    values, controls = np.empty(paths), np.empty(paths)
    for i in range(paths):
        log_x, bought = _history(rule, y0, time, rng)
        log_x -= firm.r * time
        log_k = bought - (firm.r + firm.delta) * time  # both are now discounted
        profit = (
            firm.h
            / (1 - firm.gamma)
            * np.exp(firm.gamma * log_x + (1 - firm.gamma) * log_k)
        )
        # Purchases are dated at the middle of their step.
        half_step = (firm.r + firm.delta) * time[1] / 2
        purchases = -np.expm1(-np.diff(bought)) * np.exp(log_k[1:] + half_step)
        values[i] = np.trapezoid(profit, time) - rule.unit_cost * purchases.sum()
        controls[i] = np.exp(log_x).sum()
    controls -= y0 * np.exp((firm.mu - firm.r) * time).sum()
    (_, intercept), covariance = np.polyfit(controls, values, 1, cov=True)
    return Estimate(float(intercept), math.sqrt(covariance[1, 1]))


def _start(rule: Rule, y0: float | None) -> float:
    if y0 is None:
        return rule.target
    checks.number("y0", y0, "(0, inf)")
    if y0 > rule.trigger:
        raise ValueError(
            f"y0 must be at most the trigger, {rule.trigger:.6g}; got {y0}"
        )
    return y0


def _dates(years: float, steps_per_year: int) -> NDArray[np.float64]:
    checks.count("steps_per_year", steps_per_year, 1)
    steps = max(round(years * steps_per_year), 1)
    if steps > _MAX_STEPS:
        raise ValueError(
            f"{years:.0f} years at steps_per_year={steps_per_year} is more than "
            f"{_MAX_STEPS:,} steps: take fewer steps or fewer years (a valuation "
            "runs for 16 / (r - mu) years)"
        )
    return np.arange(steps + 1) / steps_per_year


def _history(
    rule: Rule, y0: float, time: NDArray[np.float64], rng: np.random.Generator
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return log demand, and the rise in log capital that is due to purchases.

    What the firm has bought by any date depends only on the highest level that y would
    have reached had it never invested. That peak is drawn exactly, step by step, as the
    maximum of a Brownian bridge.
    """
    firm, dt, steps = rule.firm, time[1], len(time) - 1
    moves = firm.drift * dt + firm.sigma * math.sqrt(dt) * rng.standard_normal(steps)
    free = math.log(y0) + np.concatenate(([0.0], np.cumsum(moves)))
    spread = np.sqrt(
        moves**2 + 2 * firm.sigma**2 * dt * rng.standard_exponential(steps)
    )
    peak = np.maximum.accumulate(free[:-1] + (moves + spread) / 2)
    excess = np.concatenate(([0.0], np.maximum(peak - math.log(rule.trigger), 0)))
    jump = math.log1p(rule.theta)
    return free - firm.delta * time, jump * np.ceil(
        excess / jump
    ) if jump > 0 else excess
