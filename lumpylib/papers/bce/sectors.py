r"""A sector: many plants that share part of their productivity, and are too few to move prices.

Plant productivity is split as :math:`\log \varepsilon = \log \varepsilon_S + \log \varepsilon_I`.
Both parts have the same persistence, so a plant cares only about their sum and follows the
decisions of the steady state. Each part gets a stretch of the economy's own evenly spaced grid,
so that the sum of two states is again a state.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from lumpylib._compile import single_threaded
from lumpylib.model import CrossSection, Economy, MarkovChain, checks, tauchen
from lumpylib.solvers import steady_state
from lumpylib.solvers.linear import BURN_IN

from ._follow import follow_sectors, starting_masses
from .parameters import SIGMA_SECTOR

__all__ = ["sector_chains", "sectoral_volatility", "simulate_sector"]


def sector_chains(
    economy: Economy, sigma_sector: float = SIGMA_SECTOR
) -> tuple[MarkovChain, MarkovChain]:
    """Return the chains of a sector's productivity and of a plant's own.

    Sector state ``s`` and own state ``i`` make state ``s + i`` of ``economy.eps_chain``. The grid
    is shared out in proportion to the two standard deviations: 9 and 11 states in the paper.
    """
    total, n = economy.sigma_eps, economy.n_eps
    if economy.eps_process != "tauchen":
        raise ValueError(
            "sectors need eps_process='tauchen', whose grid they share out"
        )
    if total == 0 or n < 5 or n % 2 == 0:
        raise ValueError(
            "sectors need sigma_eps above 0 and an odd n_eps of at least 5"
        )
    common = checks.number("sigma_sector", sigma_sector, f"(0, {total!r}]")
    own, half = np.sqrt(total**2 - common**2), n // 2
    reach = min(round(half * common / (common + own)), half - 1) if own else half
    step = economy.eps_width * total / half

    def chain(sigma: float, steps: int) -> MarkovChain:
        if sigma and (not steps or step > 2 * sigma):
            raise ValueError(
                f"With sigma_sector = {common:g}, one part of productivity has a standard "
                f"deviation of {sigma:.3g}, too small for the grid's step. Raise n_eps."
            )
        width = steps * step / sigma if sigma else 1.0
        return tauchen(economy.rho_eps, sigma, 2 * steps + 1, width)

    return chain(common, reach), chain(own, half - reach)


@single_threaded
def simulate_sector(
    economy: Economy | CrossSection,
    periods: int = 20_000,
    seed: int = 0,
    *,
    sigma_sector: float = SIGMA_SECTOR,
    periods_per_year: int = 1,
    common_costs: bool = False,
) -> pd.DataFrame:
    """Simulate one sector at the prices of the steady state (the paper's Appendix C.3).

    Parameters
    ----------
    economy : Economy or SteadyState
    periods, seed : int
        The length, in periods of the model, and the seed of the sector's shocks.
    sigma_sector : float
        The standard deviation of the innovation that the sector's plants share, per period.
        It is a part of ``economy.sigma_eps``.
    periods_per_year : int
        Use 4 for annual rows from a quarterly economy.
    common_costs : bool
        Whether the plants also share their draw of the fixed cost. If they share everything they
        are one plant, except that the grid's lotteries blur its capital: use a small ``k_step``.

    Returns
    -------
    DataFrame
        A row for each year: ``productivity`` and ``capital`` at its start, ``investment``
        during it, and ``investment_rate``.
    """
    steady = economy if isinstance(economy, CrossSection) else steady_state(economy)
    per_year = checks.count("periods_per_year", periods_per_year)
    years = checks.count("periods", periods, per_year) // per_year
    sector, own = sector_chains(steady.economy, sigma_sector)
    generator = np.random.default_rng([checks.seed(seed), 2])
    normals = generator.standard_normal((BURN_IN + years * per_year, 2))
    productivity = sector.draw(normals[:, 0])
    cost_ranks = ndtr(normals[:, 1]) if common_costs else None

    states = sector.states(productivity)[:, None]
    capital, investment = follow_sectors(
        steady, own, starting_masses(steady, own, 1), states, cost_ranks
    )[..., 0]
    table = pd.DataFrame(
        {
            "productivity": productivity[BURN_IN::per_year],
            "capital": capital[BURN_IN::per_year],
            "investment": investment[BURN_IN:].reshape(years, per_year).sum(axis=1),
        }
    )
    table["investment_rate"] = table["investment"] / table["capital"]
    return table.rename_axis("year")


def sectoral_volatility(
    economy: Economy | CrossSection,
    periods: int = 20_000,
    seed: int = 0,
    *,
    sigma_sector: float = SIGMA_SECTOR,
    periods_per_year: int = 1,
) -> float:
    """Return the standard deviation of a sector's annual I/K; see `simulate_sector`."""
    checks.count("periods", periods, 100)
    sector = simulate_sector(
        economy,
        periods,
        seed,
        sigma_sector=sigma_sector,
        periods_per_year=periods_per_year,
    )
    return float(sector["investment_rate"].std())
