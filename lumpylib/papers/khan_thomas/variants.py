"""The economies with which the paper tries to overturn its own result (Section 6)."""

from typing import Any

import numpy as np
from scipy.optimize import brentq

from lumpylib.model import Economy, checks, frictionless_steady_state
from lumpylib.model.household import supporting
from lumpylib.solvers import linearize, steady_state

from .calibration import economy

__all__ = ["cost_share", "predictable_cost_economy", "robustness_economies", "with_eis"]


def robustness_economies(**changes: Any) -> dict[str, Economy]:
    """Return the three variants of Table 5, of a baseline with any field changed."""
    base = economy(**changes)
    return {
        "costs × 10": base.replace(xi_bar=10 * base.xi_bar),
        "costs × 25, more risk": base.replace(
            xi_bar=25 * base.xi_bar, sigma_eps=3 * base.sigma_z
        ),
        "free replacement": base.replace(band=(0, base.delta)),
    }


def predictable_cost_economy(
    returns: float | None = None, share: float | None = None, **changes: Any
) -> Economy:
    """Return footnote 15's economy, whose fixed costs are large and nearly always the same.

    They follow a beta(3, 1/3) distribution with ``xi_bar = 0.5``.

    Parameters
    ----------
    returns : float, optional
        Other returns to scale; the footnote tries 0.65. We scale ``alpha`` and ``nu`` in
        proportion. As in the footnote, ``leisure`` and ``sigma_z`` then change so as to keep hours
        at a third and output as volatile as before, both in the frictionless economy.
    share : float, optional
        Choose ``xi_bar`` to give this `cost_share`. The footnote says that 0.5 gives 0.035, but
        we find that it gives 0.097, so there are two ways to read it.
    """
    result = economy(**{"xi_bar": 0.5, "xi_beta": (3, 1 / 3), **changes})
    if returns is not None:
        scale = checks.number("returns", returns, "(0, 1)") / (result.alpha + result.nu)
        curved = result.replace(alpha=scale * result.alpha, nu=scale * result.nu)
        result = curved.replace(
            leisure=3 * frictionless_steady_state(curved)["hours"] * curved.leisure,
            sigma_z=result.sigma_z * _output_sd(result) / _output_sd(curved),
        )
    if share is None:
        return result
    wanted = checks.number("share", share, "[0.01, 0.09]")

    def gap(log_xi: float) -> float:
        return np.log(cost_share(result.replace(xi_bar=np.exp(log_xi))) / wanted)

    log_xi = brentq(gap, np.log(1e-3), np.log(0.5), xtol=1e-4)
    return result.replace(xi_bar=float(f"{np.exp(log_xi):.3g}"))


def cost_share(economy: Economy) -> float:
    """Return the wages paid for fixed costs as a share of investment, in the steady state."""
    steady = steady_state(economy)
    return steady.wage * steady.adjustment_hours / steady.investment


def with_eis(economy: Economy, eis: float) -> Economy:
    """Change the household's EIS, and its ``leisure`` so that the steady state stays put.

    The wage and every quantity are as before. As ``eis`` grows, the economy's dynamics approach
    those at fixed prices.
    """
    steady, changed = steady_state(economy), economy.replace(eis=eis)
    return supporting(changed, steady.wage, steady.consumption)


def _output_sd(economy: Economy) -> float:
    frictionless = economy.frictionless().replace(sigma_eps=0, eps_process="tauchen")
    return float(linearize(frictionless).moments()["sd"]["output"])
