"""Establishments made of many units, as a census would record them (the paper's Appendix D)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from lumpylib.model import Array, CrossSection, Economy, checks

from .parameters import SIGMA_SECTOR
from .sectors import simulate_sector

__all__ = ["establishment_rates", "fit_trades", "recorded_shares"]

_BORDERS = np.array([-0.2, -0.01, 0.01, 0.2])
_BINS = ["below −20%", "−20% to −1%", "−1% to 1%", "1% to 20%", "above 20%"]


def establishment_rates(
    economy: Economy | CrossSection,
    zeta: float = 1.0,
    periods: int = 20_000,
    seed: int = 0,
    *,
    sigma_sector: float = SIGMA_SECTOR,
    periods_per_year: int = 1,
    common_costs: bool = False,
) -> Array:
    r"""Simulate the annual investment rates of an establishment with a continuum of units.

    Of the variance of productivity within a sector, a share ``zeta`` is each unit's own, and the
    rest is common to the establishment. So an establishment is a sector with a larger common
    shock, and the other arguments are those of `simulate_sector`.
    """
    zeta = checks.number("zeta", zeta, "[0, 1]")
    total = (
        economy.economy if isinstance(economy, CrossSection) else economy
    ).sigma_eps
    sector = checks.number("sigma_sector", sigma_sector, f"[0, {total!r}]")
    common = min(np.sqrt(total**2 - zeta * (total**2 - sector**2)), total)
    history = simulate_sector(
        economy,
        periods,
        seed,
        sigma_sector=common,
        periods_per_year=periods_per_year,
        common_costs=common_costs,
    )
    return history["investment_rate"].to_numpy()


def recorded_shares(rates: ArrayLike, sigma_tau: float, delta: float) -> pd.Series:
    r"""Return the shares of establishments in five classes of recorded investment rate.

    Each year an establishment sells a fraction :math:`\tau` of its units, or buys if that is
    negative. The census counts the trade as investment, and in place of :math:`i` records

    .. math:: (1 - \tau) i - \tau (1 - \delta), \qquad \tau \sim N(0, \sigma_\tau^2).

    The expectation over :math:`\tau` is exact. ``delta`` is annual depreciation.
    """
    i = checks.series("rates", rates)
    sigma_tau = checks.number("sigma_tau", sigma_tau, "[0, inf)")
    spread = sigma_tau * np.abs(i + 1 - checks.number("delta", delta, "[0, 1)"))
    below = ndtr((_BORDERS[:, None] - i) / np.maximum(spread, 1e-100)).mean(axis=1)
    return pd.Series(np.diff(np.r_[0, below, 1]), _BINS)


def fit_trades(rates: ArrayLike, observed: ArrayLike, delta: float) -> float:
    """Return the ``sigma_tau`` whose `recorded_shares` are nearest to five observed shares.

    Distance is the sum of absolute relative errors. It has several dips, so the search scans
    ``sigma_tau`` from 0 to 0.4 before it refines the best.
    """
    shares = checks.series("observed", observed, positive=True)
    if len(shares) != len(_BINS) or abs(shares.sum() - 1) > 0.02:
        raise ValueError(f"observed must be five shares that sum to one, for {_BINS}")

    def distance(sigma_tau: float) -> float:
        return float(
            np.abs(recorded_shares(rates, sigma_tau, delta) / shares - 1).sum()
        )

    step = 0.005
    best = min(np.arange(step, 0.4, step), key=distance)
    return float(minimize_scalar(distance, bounds=(best - step, best + step)).x)
