"""Nonlinear perfect-foresight paths back to the steady state."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import ConvergenceError
from ..model import Array, CrossSection, Economy, checks, follow_plants
from ..model.cross_section import Start, starting_mass, table_of
from ._doubts import check_path
from ._foresight import News, clear_markets, follow
from ._jacobians import settling_time
from .steady import SteadyState, on_a_wide_enough_grid, steady_state

__all__ = ["Transition", "impulse_response", "transition"]


@dataclass(frozen=True, eq=False, repr=False)
class Transition:
    """A perfect-foresight path; see `transition`.

    Attributes
    ----------
    path : DataFrame
        The aggregates in levels, with a row for each period.
    cross_sections : tuple of CrossSection
        The plants in each period.
    steady : SteadyState
        Where the path ends.
    """

    path: pd.DataFrame
    cross_sections: tuple[CrossSection, ...] = field(repr=False)
    steady: SteadyState

    def simulate_plants(self, plants: int = 1000, seed: int = 0) -> pd.DataFrame:
        """Simulate a panel of plants along the path; `follow_plants` lists the columns."""
        return follow_plants(self.cross_sections, plants, seed)

    def __repr__(self) -> str:
        head = self.path.iloc[:5, :9].T.to_string(float_format="{:.4f}".format)
        return f"Transition of {len(self.path)} periods\n{head}"


def impulse_response(
    economy: Economy,
    shock: float | None = None,
    prices: str = "general",
    *,
    periods: int | None = None,
    start: Start | None = None,
) -> pd.DataFrame:
    """Return the aggregates after one unexpected innovation to ``log z``.

    They are in levels, and row 0 is the period of impact. ``shock`` is ``sigma_z`` by default;
    the other arguments are those of `transition`.
    """
    size = economy.sigma_z if shock is None else checks.number("shock", shock)
    return transition(economy, [size], prices, periods=periods, start=start).path


def transition(
    economy: Economy,
    shocks: ArrayLike | None = None,
    prices: str = "general",
    *,
    productivity: ArrayLike | None = None,
    subsidy: ArrayLike | None = None,
    uncertainty: ArrayLike | None = None,
    start: Start | None = None,
    periods: int | None = None,
) -> Transition:
    """Solve for the path that follows news at date 0, which plants then foresee perfectly.

    Given a path of prices, values are found backwards from the steady state and the
    distribution forwards from ``start``. The prices are then corrected by Newton's method, using
    the steady state's Jacobian, until the goods market clears in every period.

    Parameters
    ----------
    economy : Economy
    shocks : array_like, optional
        Innovations to ``log z`` at dates 0, 1, and so on.
    prices : {"general", "fixed"}
        Clear the goods market, or hold the wage and interest rate at their steady state.
    productivity : array_like, optional
        In place of ``shocks``, the levels of ``z``. After the last, ``log z`` decays at ``rho_z``.
    subsidy : array_like, optional
        The share of gross investment that a lump-sum tax pays for at dates 0, 1, and so on, and
        zero afterwards. A plant that sells capital pays the subsidy back. At fixed prices it
        must not drop in one period by about the user cost or more, or plants would buy without
        limit in order to resell.
    uncertainty : array_like, optional
        Multiples of the usual size of plants' shocks, for those that follow dates 0, 1, and so
        on, and one afterwards. Expected log productivity is unchanged, except near the ends of
        the chain, so a large or lasting rise needs a wide one (``n_eps``, ``eps_width``).
    start : CrossSection, (k, mass) or ndarray, optional
        The distribution at date 0, by default the steady state's. ``mass`` has a row for each
        productivity state and a column for each capital stock in ``k``; a bare array is read on
        the steady state's ``k_grid``.
    periods : int, optional
        How many periods to return. By default, all until the economy is back at rest.

    Warns
    -----
    InfeasibleWarning
        If consumption is negative, or investment is twenty times its usual size.

    Examples
    --------
    An economy that loses a tenth of its capital:

    >>> from lumpylib import khan_thomas
    >>> steady = steady_state(khan_thomas.economy())
    >>> path = transition(steady.economy, start=(0.9 * steady.k_grid, steady.distribution)).path
    >>> bool(path.investment[0] > steady.investment)
    True
    """
    checks.choice("prices", prices, "general", "fixed")
    known_z = given_productivity(economy, shocks, productivity)
    log_z = np.zeros(1) if known_z is None else np.log(known_z)
    rates = np.zeros(1) if subsidy is None else checks.series("subsidy", subsidy)
    if np.abs(rates).max() >= 1:
        raise ValueError("subsidy must be in (-1, 1) in every period")
    risks = (
        np.ones(1)
        if uncertainty is None
        else checks.series("uncertainty", uncertainty, True)
    )
    most = checks.MOST_HORIZON
    rows = None if periods is None else checks.count("periods", periods, most=most)
    known = max(len(log_z), len(rates), len(risks))
    checks.count("the length of a given path", known, most=most)
    if isinstance(start, np.ndarray):
        start = (steady_state(economy).k_grid, start)

    def solver(steady: SteadyState) -> Transition:
        mass = (
            steady.distribution
            if start is None
            else starting_mass(start, steady.problem)
        )
        horizon = max(known + settling_time(economy), rows or 0)
        for _ in range(3):
            steady.problem.check_size(
                f"{horizon:,} periods", horizon, checks.MOST_PATH_POINTS
            )
            decay = economy.rho_z ** np.arange(1, horizon - len(log_z) + 1)
            news = News(
                mass,
                np.r_[log_z, log_z[-1] * decay],
                np.pad(rates, (0, horizon - len(rates))),
                risks,
            )
            if prices == "fixed":
                sections = follow(steady, news, np.zeros(horizon))[0]
            else:
                sections = clear_markets(steady, news)
            for section in sections:
                steady.problem.check_mass(section.next_distribution, slack=100)
            path = table_of(sections)
            gap = np.abs(path["capital"].to_numpy() / steady.capital - 1)
            if gap[-1] < 1e-3 * gap.max() + 1e-7:
                return Transition(path.iloc[:rows], tuple(sections[:rows]), steady)
            horizon += min(horizon, most // 4)
        if gap[-1] < 1e-5:  # so near that the rest of the way moves no price
            return Transition(path.iloc[:rows], tuple(sections[:rows]), steady)
        cause = "Lower rho_z."
        if abs(news.log_z[-1]) < 1e-4 * np.abs(log_z).max(initial=1e-4):
            cause = (
                "The shock has died out, but plants almost never adjust, so they keep the capital "
                "that it left them: the steady state is not stable. Lower chi, band or the fixed "
                "costs, or add plant risk."
            )
        raise ConvergenceError(
            f"Capital is still {gap[-1]:.3%} from its steady state "
            f"after {len(path)} periods. {cause}"
        )

    result = on_a_wide_enough_grid(
        solver, economy, log_z=float(np.abs(log_z[1:]).max(initial=0))
    )
    check_path(result.path, result.steady)
    return result


def given_productivity(
    economy: Economy, shocks: ArrayLike | None, productivity: ArrayLike | None
) -> Array | None:
    """Return the path of ``z`` that a user gave in either form, if any."""
    if shocks is not None and productivity is not None:
        raise ValueError("give shocks or productivity, not both")
    if shocks is not None:
        return economy.productivity_after(shocks)
    return (
        None
        if productivity is None
        else checks.series("productivity", productivity, True)
    )
