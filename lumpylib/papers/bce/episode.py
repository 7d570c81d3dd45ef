"""The boom and bust of the paper's Section 4, and the plants behind it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lumpylib.model import CrossSection, checks
from lumpylib.solvers import Solution

__all__ = ["boom_and_bust", "mandated_investment"]


def boom_and_bust(
    solution: Solution, years: int = 5, size: float = 2.0, periods: int = 30
) -> list[CrossSection]:
    """Return the plants in each period of a run of good news, and of the calm that follows.

    Period 0 is `Solution.rest`. Each of the next ``years`` periods brings an unforeseen
    innovation of ``size`` standard deviations, and there are no more up to period ``periods``.
    The result is a ``history`` for `analysis.responsiveness`.
    """
    years = checks.count("years", years)
    shocks = np.zeros(checks.count("periods", periods, years) + 1)
    shocks[1 : years + 1] = checks.number("size", size) * solution.economy.sigma_z
    return list(solution.cross_sections(shocks=shocks))


def mandated_investment(
    section: CrossSection, x: ArrayLike, bandwidth: float = 0.025
) -> pd.DataFrame:
    r"""Return the ``density`` of mandated investment at the points ``x``, and the ``hazard``.

    Mandated investment is :math:`x = \log(k^* / k')`, the gap between a plant's target and the
    capital that it will have if it does not pay. The hazard is the share of the plants with that
    gap who pay. Plants sit on a grid, so both are smoothed by a normal kernel whose standard
    deviation is ``bandwidth``. Where there are next to no plants, the hazard is NaN.
    """
    points = checks.series("x", x)
    checks.count("the length of x", len(points), most=100_000)
    width = checks.number("bandwidth", bandwidth, "(0, inf)")
    plants, d = section.occupied
    distance = (points[:, None] - np.log(d["target"] / d["k_idle"])) / width
    weights = plants.mass * np.exp(-(distance**2) / 2) / (width * np.sqrt(2 * np.pi))
    density = weights.sum(axis=1)
    hazard = weights @ d["hazard"] / np.where(density > 1e-9, density, np.nan)
    return pd.DataFrame(
        {"density": density, "hazard": hazard}, pd.Index(points, name="x")
    )
