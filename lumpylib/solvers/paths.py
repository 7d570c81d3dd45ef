"""Nonlinear perfect-foresight paths back to the steady state."""

import itertools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import ConvergenceError, GridError
from ..model import (
    Array,
    CrossSection,
    Economy,
    Prices,
    checks,
    follow_plants,
    uncertain_problems,
)
from ..model.cross_section import Start, starting_mass, table_of
from ..model.prices import LOGGED, check_prices, investment_price, resting_prices
from ._doubts import check_household, check_path, check_same_prices
from ._foresight import News, Period, clear_markets, follow
from ._jacobians import settling_time
from .steady import SteadyState, economy_of, on_a_wide_enough_grid, steady_state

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
    _whole: pd.DataFrame | None = None  # every period, with its interest rate
    _before: SteadyState | None = None  # the steady state that it left, if not `steady`

    @property
    def interest(self) -> pd.Series:
        """The interest rate from each period to the next."""
        rates = [section.interest for section in self.cross_sections]
        return pd.Series(rates, self.path.index, name="interest")

    def present_value(self, aggregate: str = "revenue") -> float:
        r"""Return the value at date 0 of the whole change in an aggregate.

        .. math:: \sum_{t=0}^\infty (x_t - \bar x) \prod_{s < t} \gamma / (1 + r_s)

        Here :math:`\bar x` is its level in the steady state from which the path starts, or in
        `steady` if it starts from none. For ``revenue`` the sum is what a policy brings in.
        """
        path = self.path.join(self.interest) if self._whole is None else self._whole
        checks.choice("aggregate", aggregate, *self.path)
        gamma, end = self.steady.economy.gamma, self.steady
        before = (self._before or end).aggregates[aggregate]
        weights = np.cumprod(np.r_[1, gamma / (1 + path["interest"].to_numpy())])
        ever_after = (end.aggregates[aggregate] - before) / (
            1 - gamma / (1 + end.interest)
        )
        return float(np.append(path[aggregate] - before, ever_after) @ weights)

    def simulate_plants(self, plants: int = 1000, seed: int = 0) -> pd.DataFrame:
        """Simulate a panel of plants along the path; `follow_plants` lists the columns."""
        return follow_plants(self.cross_sections, plants, seed)

    def __repr__(self) -> str:
        head = self.path.iloc[:5, :9].T.to_string(float_format="{:.4f}".format)
        return f"Transition of {len(self.path)} periods\n{head}"


def impulse_response(
    economy: Economy | SteadyState,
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
    size = (
        economy_of(economy).sigma_z if shock is None else checks.number("shock", shock)
    )
    return transition(economy, [size], prices, periods=periods, start=start).path


def transition(
    economy: Economy | SteadyState,
    shocks: ArrayLike | None = None,
    prices: str = "general",
    *,
    productivity: ArrayLike | None = None,
    wage: ArrayLike | None = None,
    interest: ArrayLike | None = None,
    subsidy: ArrayLike | None = None,
    tax: ArrayLike | None = None,
    allowance: ArrayLike | None = None,
    uncertainty: ArrayLike | None = None,
    hold_mean: str = "log",
    start: Start | None = None,
    periods: int | None = None,
) -> Transition:
    """Solve for the path that follows news at date 0, which plants then foresee perfectly.

    Given a path of prices, values are found backwards from the steady state and the
    distribution forwards from ``start``. The prices are then corrected by Newton's method, using
    the steady state's Jacobian, until the goods market clears in every period.

    A single number for an input lasts one period. At fixed prices, taxes, subsidies and interest
    must leave the user cost positive, or plants would buy without limit in order to resell.

    Parameters
    ----------
    economy : Economy or SteadyState
        Where the path ends. A steady state keeps its prices, given or not.
    shocks : array_like, optional
        Innovations to ``log z`` at dates 0, 1, and so on.
    prices : {"general", "fixed"}
        Clear the goods market, or take the wage and interest rate as given. Around a steady state
        at given prices, the household is one with the economy's ``eis`` who would choose them.
    productivity : array_like, optional
        In place of ``shocks``, the levels of ``z``. After the last, ``log z`` decays at ``rho_z``.
    wage, interest : array_like, optional
        At fixed prices, the levels at dates 0, 1, and so on; then they are the steady state's.
        ``interest[t]`` is the rate from ``t`` to ``t + 1``.
    subsidy : array_like, optional
        Likewise, the share of gross investment that a lump-sum tax pays for. A plant that sells
        capital pays the subsidy back.
    tax, allowance : array_like, optional
        Likewise; see `Economy`. A date's allowance is valued at that date's tax.
    uncertainty : array_like, optional
        Multiples of the usual size of plants' shocks, for those that follow dates 0, 1, and so
        on, and one afterwards. A large or lasting rise needs a wide chain (``eps_width``).
    hold_mean : {"log", "level"}
        What ``uncertainty`` leaves unchanged. If it is the mean of log productivity, more risk
        raises mean productivity, and so is also a boom. ``"level"`` holds that mean, across
        plants, at every date. Output can rise even then, since lucky plants hire and invest more.
    start : CrossSection, (k, mass) or ndarray, optional
        The distribution at date 0, by default the steady state's. ``mass`` has a row for each
        productivity state and a column for each capital stock in ``k``; a bare array is read on
        the steady state's ``k_grid``.
    periods : int, optional
        How many periods to return. By default, all until the economy is back at rest.

    Returns
    -------
    Transition
        Its ``path`` has the aggregates in levels, ``revenue`` among them.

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

    A permanent reform is a path to the new steady state that starts from the old:

    >>> old = steady_state(khan_thomas.economy(tax=0.35, allowance=0.88))
    >>> reform = transition(old.economy.replace(tax=0.21), start=old)
    >>> bool(reform.path.investment[0] > old.investment), reform.present_value("revenue") < 0
    (True, True)

    For a small sector, hold the old wage in the new steady state:

    >>> new = steady_state(old.economy.replace(tax=0.34), wage=old.wage)
    >>> reform = transition(new, prices="fixed", start=old)
    """
    source, economy = economy, economy_of(economy)
    checks.choice("prices", prices, "general", "fixed")
    checks.choice("hold_mean", hold_mean, "log", "level")
    if prices == "general" and (wage is not None or interest is not None):
        raise ValueError(
            "a path of wage or interest needs prices='fixed': with prices='general' the market "
            "sets both"
        )
    named = {
        "productivity": given_productivity(economy, shocks, productivity),
        "wage": wage,
        "interest": interest,
        "subsidy": subsidy,
        "tax": tax,
        "allowance": allowance,
    }
    levels = {
        name: checks.series(name, x, positive=name in LOGGED)
        for name, x in named.items()
        if x is not None
    }
    risks = checks.series(
        "uncertainty", 1 if uncertainty is None else uncertainty, True
    )
    most = checks.MOST_HORIZON
    rows = None if periods is None else checks.count("periods", periods, most=most)
    known = max(map(len, [risks, *levels.values()]))
    checks.count("the length of a given path", known, most=most)
    if isinstance(start, np.ndarray):
        own = source if isinstance(source, SteadyState) else steady_state(economy)
        start = (own.k_grid, start)

    before = start if isinstance(start, SteadyState) else None

    def path_of(steady: SteadyState, horizon: int) -> list[Period]:
        problem, rest = steady.problem, steady.distribution
        problem.check_size(f"{horizon:,} periods", horizon, checks.MOST_PATH_POINTS)
        mass = rest if start is None else starting_mass(start, problem)
        changes = _changes(steady, levels, horizon, relative=shocks is not None)

        def news_of(size: float) -> News:
            first = mass - (1 - size) * (mass - rest)
            shares = first.sum(axis=1) if hold_mean == "level" else None
            return News(
                mass=first,
                changes={name: size * x for name, x in changes.items()},
                problems=uncertain_problems(problem, risks**size, horizon, shares),
            )

        if prices == "fixed":
            return follow(steady, news_of(1.0))
        return clear_markets(check_household(steady), news_of)

    def solver(steady: SteadyState) -> Transition:
        horizon = max(known + settling_time(economy), rows or 0)
        for attempts_left in (2, 1, 0):
            sections = [period.section(steady) for period in path_of(steady, horizon)]
            for section in sections:
                steady.problem.check_mass(section.next_distribution, slack=100)
            path = table_of(sections)
            gap = np.abs(path["capital"].to_numpy() / steady.capital - 1)
            # At the last attempt, it is enough that the rest of the way would move no price.
            if gap[-1] < max(1e-3 * gap.max() + 1e-7, 0 if attempts_left else 1e-5):
                whole = path.assign(interest=[section.interest for section in sections])
                return Transition(
                    path.iloc[:rows], tuple(sections[:rows]), steady, whole, before
                )
            horizon += min(horizon, most // 4)
        raise _not_back_at_rest(path, steady)

    later_z = np.log(levels.get("productivity", np.ones(1)))[1:]
    try:
        result = on_a_wide_enough_grid(
            solver, source, log_z=np.abs(later_z).max(initial=0)
        )
    except GridError:
        if prices == "fixed":
            _check_user_cost(source, levels, known + 1)
        raise
    if prices == "fixed" and before and isinstance(source, Economy):
        check_same_prices(before, result.steady)
    check_path(result.path, result.steady)
    return result


def _changes(
    steady: SteadyState, levels: dict[str, Array], horizon: int, relative: bool
) -> dict[str, Array]:
    """Return each input's change from the steady state, at every date; see `Prices.moved`.

    Productivity may be given ``relative`` to the steady state's.
    """
    rest = steady.prices._asdict()
    changes: dict[str, Array] = {"productivity": np.zeros(horizon)}
    if relative:
        levels = levels | {"productivity": levels["productivity"] * steady.productivity}
    paths = _padded(steady.prices, levels, horizon)
    for name, x in paths.items():
        changes[name] = np.log(x / rest[name]) if name in LOGGED else x - rest[name]
    if last := len(levels.get("productivity", ())):
        decay = steady.economy.rho_z ** np.arange(1, horizon - last + 1)
        changes["productivity"][last:] = changes["productivity"][last - 1] * decay
    return changes


def _padded(rest: Prices, levels: dict[str, Array], horizon: int) -> dict[str, Array]:
    """Continue each given path at its steady state, if plants could face the result."""
    paths = {
        name: np.pad(x, (0, horizon - len(x)), constant_values=getattr(rest, name))
        for name, x in levels.items()
    }
    check_prices(rest._replace(**paths))
    return paths


def _check_user_cost(
    source: Economy | SteadyState, levels: dict[str, Array], horizon: int
) -> None:
    """Explain why plants left every grid, if it is that capital costs them next to nothing."""
    e = economy_of(source)
    rest = source.prices if isinstance(source, SteadyState) else resting_prices(e, 1.0)
    path = rest._replace(**_padded(rest, levels, horizon)).periods()
    for t, (today, tomorrow) in enumerate(itertools.pairwise(path)):
        paid, resold = (investment_price(x) * (1 - x.tax) for x in (today, tomorrow))
        cost = (1 + today.interest) * paid - (1 - e.delta) * resold
        if cost < 0.1 * (rest.interest + e.delta) * paid:
            raise GridError(
                f"Capital bought in period {t} and sold in the next costs {cost:.3f} a unit after "
                "interest, tax and subsidy, so at fixed prices plants buy all but without "
                "limit. Change those more gradually, add a convex cost, or use prices='general'."
            ) from None


def _not_back_at_rest(path: pd.DataFrame, steady: SteadyState) -> ConvergenceError:
    log_z = np.abs(np.log(path["productivity"].to_numpy() / steady.productivity))
    cause = "Lower rho_z."
    if log_z[-1] < 1e-4 * log_z.max(initial=1e-4):
        cause = (
            "The shock has died out, but plants almost never adjust, so they keep the capital "
            "that it left them: the steady state is not stable. Lower chi, band or the fixed "
            "costs, or add plant risk."
        )
    gap = abs(path["capital"].iloc[-1] / steady.capital - 1)
    return ConvergenceError(
        f"Capital is still {gap:.3%} from its steady state after {len(path)} periods. {cause}"
    )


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
