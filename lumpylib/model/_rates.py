"""Statistics of plants' investment rates, i / k."""

import numpy as np
import pandas as pd

from ._checks import Array
from ._decide import Records
from ._motion import LawOfMotion
from ._problem import PlantProblem

INACTION, SPIKE = 0.01, 0.2


def branches(gamma: float, k: Array, d: Records) -> tuple[Array, Array]:
    """Return the rates at which plants may invest, and the chance of each.

    The rows are for plants that pay, those that do not and, if some are indifferent between two
    targets, those that go to the higher.
    """
    low, high, target = d["target_low"], d["target_high"], d["target"]
    rates = [(d["i_adjust"] + gamma * (low - target)) / k, d["i_idle"] / k]
    chances = [d["hazard"], 1 - d["hazard"]]
    if (high > low).any():
        higher = d["hazard"] * (target - low) / np.where(high > low, high - low, 1)
        rates.append((d["i_adjust"] + gamma * (high - target)) / k)
        chances = [d["hazard"] - higher, chances[1], higher]
    return np.array(rates), np.array(chances)


def shares(rates: Array, mass: Array, spread: Array | float = 0.0) -> dict[str, float]:
    """Return the mass in each class of rates. A group's rates are even over its ``spread``."""
    scale = 1 / np.maximum(spread, 1e-13)

    def beyond(cutoff: float, sign: int) -> float:
        return float(mass @ ((sign * rates - cutoff) * scale + 0.5).clip(0, 1))

    hair = 1e-12  # a band of exactly 1% must not be split by rounding error
    positive, negative = beyond(INACTION - hair, 1), beyond(INACTION - hair, -1)
    return {
        "inaction": max(float(mass.sum()) - positive - negative, 0.0),
        "positive_spike": beyond(SPIKE + hair, 1),
        "negative_spike": beyond(SPIKE + hair, -1),
        "positive": positive,
        "negative": negative,
    }


def stationary_moments(
    problem: PlantProblem,
    d: Records,
    mass: Array,
    limits: tuple[float, float] | None = None,
) -> pd.Series:
    """Return the moments of i / k, given everyone's decisions and their stationary mass.

    Rates beyond the ``limits`` count in the shares, and in nothing else.
    """
    rates, chances = branches(problem.economy.gamma, problem.everyone.k, d)
    # A point stands for a cell. The smaller of two differences does not count a jump as spread.
    steps = np.abs(np.diff(rates, prepend=np.inf, append=np.inf))
    spread = np.minimum(steps[:, :-1], steps[:, 1:])
    everyone = chances * mass.ravel()
    held = everyone > 0
    if limits is not None:
        room = np.minimum(rates - limits[0], limits[1] - rates) + 1e-12
        chances = chances * (room / np.maximum(spread, 1e-13) + 0.5).clip(0, 1)
    weights = chances * mass.ravel()
    weights /= weights.sum() or np.nan

    mean = np.vdot(weights, rates)
    gap = rates - mean
    moved = weights * gap
    variance, third = np.vdot(moved, gap), np.vdot(moved, gap * gap)
    sd = _sd(variance)

    law = LawOfMotion(problem, d)

    def tomorrow(x: Array | float) -> Array:
        """Return what a plant on each branch can expect of x, if it is within the limits."""
        by_move = law.expect_by_move((chances * x).sum(axis=0), len(rates))
        return by_move[[1, 0, 2][: len(rates)]]  # in the order of `branches`

    later = tomorrow(gap)
    autocorrelation = np.vdot(moved, later) / sd**2
    if limits is not None:  # over the pairs of periods that are both within them
        stays = tomorrow(1.0)
        pairs = weights / (np.vdot(weights, stays) or np.nan)
        first, second = np.vdot(pairs, gap * stays), np.vdot(pairs, later)
        autocorrelation = (
            (np.vdot(pairs, gap * later) - first * second)
            / _sd(np.vdot(pairs, gap * gap * stays) - first**2)
            / _sd(np.vdot(pairs, tomorrow(gap * gap)) - second**2)
        )

    logs = np.log(problem.chain.values)
    by_state = weights.sum(axis=0).reshape(problem.shape).sum(axis=1)
    logs -= by_state @ logs
    with_shock = moved.sum(axis=0).reshape(problem.shape).sum(axis=1) @ logs
    return pd.Series(
        {
            "mean": mean,
            "sd": np.sqrt(variance),
            "skewness": third / sd**3,
            "autocorrelation": autocorrelation,
            **shares(rates[held], everyone[held], spread[held]),
            "shock_correlation": with_shock / sd / _sd(by_state @ logs**2),
        }
    )


def _sd(variance: float | np.floating) -> float:
    """What does not vary has no skewness and no correlations."""
    return np.sqrt(variance) if variance > 1e-12 else np.nan
