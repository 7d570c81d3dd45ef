"""Our reconstruction of the quarterly economy of Bachmann, Caballero and Engel (2013).

We have only that paper's online appendix, which does not list its parameters. They come from:

* the appendix: sectoral risk, total plant risk of 0.10 a year, maintenance of one half, and the
  volatilities of annual I/K to match, 0.0163 in a sector and 0.0098 in the aggregate;
* the annual paper of 2006: the production function, and trend growth of 1.6% a year;
* inference: ``beta``, ``delta``, ``rho_z`` and log utility are values that reproduce the slopes
  of the appendix's frictionless forecasting rules;
* `calibrate_quarterly`: ``xi_bar``, ``sigma_z`` and ``leisure``.
"""

from typing import Any

import numpy as np

from lumpylib.model import Economy, checks
from lumpylib.solvers import linearize

from .calibration import calibrate, match_aggregate, match_hours, match_sectors

__all__ = [
    "annual_equivalent",
    "calibrate_quarterly",
    "frictionless_quarterly_economy",
    "quarterly_economy",
    "quarterly_sigma",
]

#: A sector's productivity: the innovation of a quarter, and of a year in Appendix D.3.
QUARTERLY_SIGMA_SECTOR, ANNUAL_SIGMA_SECTOR = 0.0273, 0.052
#: A plant's productivity: the persistence of a quarter, and the innovation of a year.
QUARTERLY_RHO_EPS, ANNUAL_SIGMA_EPS = 0.8612, 0.10
#: The standard deviations of annual I/K that the economy is calibrated to.
SECTORAL_SD, AGGREGATE_SD = 0.0163, 0.0098


def quarterly_sigma(annual: float, rho: float) -> float:
    r"""Return the innovation of a quarterly AR(1) that has this innovation from year to year.

    With quarterly persistence :math:`\rho`, four innovations add up to
    :math:`\sigma_\text{annual}^2 = \sigma^2 (1 + \rho^2 + \rho^4 + \rho^6)`.
    """
    annual = checks.number("annual", annual, "[0, inf)")
    powers = checks.number("rho", rho, "(-1, 1)") ** np.arange(0, 8, 2)
    return float(annual / np.sqrt(powers.sum()))


def quarterly_economy(**changes: Any) -> Economy:
    """Return our reconstruction of the quarterly lumpy economy, with maintenance of one half.

    These are not the authors' own parameters, which their online appendix does not list. Any
    `Economy` field can be changed by keyword, and nothing else then moves; `calibrate_quarterly`
    brings a changed economy back to its targets.
    """
    baseline = Economy(
        gamma=1.004, beta=0.9942, delta=0.022, alpha=0.18, nu=0.64, leisure=2.2607,
        rho_z=0.95, sigma_z=0.00978,
        rho_eps=QUARTERLY_RHO_EPS, n_eps=19,
        sigma_eps=quarterly_sigma(ANNUAL_SIGMA_EPS, QUARTERLY_RHO_EPS),
        chi=0.5, xi_bar=6.49, k_step=0.04,
    )  # fmt: skip
    return baseline.replace(**changes)


def frictionless_quarterly_economy(**changes: Any) -> Economy:
    """Return the rival of `quarterly_economy`: no fixed cost, and the same volatility of I/K.

    It has no plant risk either. Without a fixed cost that would only scale the aggregates.
    """
    rival = {"xi_bar": 0.0, "sigma_eps": 0.0, "sigma_z": 0.00595, "leisure": 2.2506}
    return quarterly_economy(**(rival | changes))


def calibrate_quarterly(
    economy: Economy,
    sectoral_sd: float = SECTORAL_SD,
    sigma_sector: float = QUARTERLY_SIGMA_SECTOR,
    *,
    periods: int = 20_000,
    seed: int = 0,
) -> Economy:
    """Fit ``xi_bar``, ``sigma_z`` and ``leisure`` of a quarterly economy.

    A sector's annual I/K gets this ``sectoral_sd``, hours are one third, and in the linearized
    economy the standard deviation of aggregate annual I/K is 0.0098. A year's I/K is its four
    quarters' investment over its opening capital. With ``xi_bar=0`` sectors are ignored.
    """
    if economy.sigma_z == 0:
        raise ValueError("sigma_z must be above 0 to match aggregate volatility")
    if economy.xi_bar == 0:
        economy = match_hours(economy)
    else:
        economy = match_sectors(
            economy,
            sectoral_sd,
            sigma_sector=sigma_sector,
            periods_per_year=4,
            periods=periods,
            seed=seed,
        )
    linear = linearize(economy)
    steady = linear.steady
    change = (linear.impulse_response() - steady.aggregates) / steady.capital
    response = np.convolve(change["investment"], np.ones(4)) - (
        4 * steady.investment_rate * np.r_[0, 0, 0, change["capital"]]
    )
    return economy.replace(
        sigma_z=economy.sigma_z * AGGREGATE_SD / np.linalg.norm(response)
    )


def annual_equivalent(lumpy: bool = True) -> Economy:
    """Return `quarterly_economy`, or its frictionless rival, with a period of one year.

    Rates are compounded, and the economy is calibrated again, which takes a few seconds. The
    appendix uses such economies for its check with finitely many sectors.
    """
    q = quarterly_economy()
    annual = q.replace(
        **{
            name: getattr(q, name) ** 4
            for name in ("beta", "gamma", "rho_z", "rho_eps")
        },
        delta=4 * q.delta,
        sigma_eps=q.sigma_eps / quarterly_sigma(1, q.rho_eps),
        xi_bar=q.xi_bar / 16 if lumpy else 0.0,
    )
    if not lumpy:
        return match_aggregate(match_hours(annual), AGGREGATE_SD, "sigma_z")
    return calibrate(
        annual,
        SECTORAL_SD,
        AGGREGATE_SD,
        by="sigma_z",
        sigma_sector=ANNUAL_SIGMA_SECTOR,
    )
