"""One period of an economy: its prices, its plants and what they do."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import AccuracyWarning, GridError
from . import _checks, _distribution
from ._checks import Array
from ._decide import OUTCOMES, Records, supply
from ._problem import PlantProblem
from ._rates import branches, shares
from ._technology import Plants
from .economy import Economy
from .prices import Prices

__all__ = ["CrossSection"]

#: The aggregates that every solver reports, in order.
COLUMNS = (
    "productivity", "price", "output", "consumption", "investment", "capital", "hours",
    "investment_rate", "adjusting_share", "utilization", "wage", "target",
    "adjustment_hours", "adjuster_investment", "adjustment_goods", "revenue",
)  # fmt: skip

#: The rows of a table of business-cycle moments. Output must come first.
CYCLE_SERIES = (
    "output", "consumption", "investment", "hours", "capital", "productivity",
)  # fmt: skip


def aggregate_columns(
    economy: Economy, prices: Prices, price: Any, totals: Array
) -> dict[str, Any]:
    """Return the `COLUMNS` from the plants' totals, for one period or a row for each."""
    x = dict(zip(OUTCOMES, totals.T, strict=True))
    wage = economy.leisure / price
    hours = economy.nu * x["output"] / wage + x["adjustment_hours"]
    taxable = x["output"] - wage * hours - x["adjustment_goods"]
    relief = (prices.subsidy + prices.tax * prices.allowance) * x["investment"]
    x |= {
        "productivity": prices.productivity,
        "price": price,
        "wage": wage,
        "consumption": supply(totals.T),
        "hours": hours,
        "investment_rate": x["investment"] / x["capital"],
        "revenue": prices.tax * taxable - relief,
    }
    return {name: x[name] for name in COLUMNS}


def aggregate_table(
    economy: Economy, prices: Prices, price: Array, totals: Array
) -> pd.DataFrame:
    """Return the `COLUMNS` with a row for each period."""
    columns = aggregate_columns(economy, prices, price, totals)
    return pd.DataFrame(columns).rename_axis("period")


def _aggregate(name: str, doc: str) -> Any:
    return property(lambda self: float(self._aggregates[name]), doc=doc)


class _Copied:
    """A field that hands out copies of its array, so that no one can change a result."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, section: object, owner: type) -> Array:
        if section is None:
            raise AttributeError(self._name)  # tells dataclass that there is no default
        return vars(section)[self._name].copy()

    def __set__(self, section: object, value: Array) -> None:
        vars(section)[self._name] = value


@dataclass(frozen=True, eq=False, repr=False)
class CrossSection:
    """The economy in one period. Arrays over plants have shape ``(n_eps, n_k)``, and are copies.

    Solvers make these; see `steady_state`, `transition` and `Solution.cross_sections`.

    Attributes
    ----------
    distribution : ndarray
        The mass of plants at each productivity and capital, at the start of the period.
    price : float
        The utils in a good, ``leisure / wage``: the household's marginal utility of consumption.
    productivity, subsidy : float
        Aggregate productivity, and the share of investment that a subsidy pays.
    tax, allowance : float
        This period's; see `Economy`.
    interest : float
        The rate from this period to the next. It is NaN where tomorrow's price is uncertain.
    long_run : tuple or None
        The given prices to which the economy returns, or None if they are the household's.
    continuation : ndarray, shape (2, n_eps, n_k)
        The level and the slope of the discounted expected value of tomorrow's capital, in utils.
    """

    problem: PlantProblem
    continuation: _Copied = _Copied()
    distribution: _Copied = _Copied()
    price: float  # type: ignore[misc]
    productivity: float = 1.0
    subsidy: float = 0.0
    tax: Any = None  # these three default to the economy's
    allowance: Any = None
    interest: Any = None
    long_run: Prices | None = None

    def __post_init__(self) -> None:
        for name in ("tax", "allowance", "interest"):
            if getattr(self, name) is None:
                object.__setattr__(self, name, getattr(self.economy, name))

    output = _aggregate("output", "Aggregate output.")
    consumption = _aggregate(
        "consumption", "Output less investment and adjustment goods."
    )
    investment = _aggregate("investment", "Gross investment, maintenance included.")
    capital = _aggregate("capital", "Capital at the start of the period.")
    hours = _aggregate("hours", "Hours worked, fixed costs included.")
    investment_rate = _aggregate("investment_rate", "Investment over capital.")
    adjusting_share = _aggregate(
        "adjusting_share",
        "The share of plants that pay their fixed costs: one if there are none.",
    )
    utilization = _aggregate(
        "utilization", "Mean utilization across plants, unweighted."
    )
    wage = _aggregate("wage", "The real wage.")
    adjustment_hours = _aggregate("adjustment_hours", "Hours spent on fixed costs.")
    adjustment_goods = _aggregate("adjustment_goods", "Adjustment costs paid in goods.")
    revenue = _aggregate(
        "revenue",
        "Tax less subsidy. Deductions count when they are earned, at their present value.",
    )
    adjuster_investment = _aggregate(
        "adjuster_investment", "Total investment by adjusters."
    )

    @property
    def economy(self) -> Economy:
        """The parameters."""
        return self.problem.economy

    @property
    def k_grid(self) -> Array:
        """The capital grid."""
        return self.problem.grid.copy()

    @property
    def eps_grid(self) -> Array:
        """The levels of plant productivity."""
        return self.problem.chain.values.copy()

    @property
    def aggregates(self) -> pd.Series:
        """All the aggregates. ``target`` is the mean target over all plants."""
        return pd.Series(self._aggregates)

    @property
    def decision(self) -> np.recarray:
        """What a plant does at each point of the grid, as a record array.

        ``threshold`` is the largest draw of ξ that it would pay, ``hazard`` the chance that it
        pays and ``cost`` the hours that it expects to pay. If it pays, tomorrow's capital is
        ``target``, with utilization ``u_adjust``, output ``y_adjust``, investment ``i_adjust``
        and adjustment costs ``goods_adjust``. If not, they are ``k_idle``, ``u_idle``, ``y_idle``,
        ``i_idle`` and ``goods_idle``. Plants that are indifferent divide between ``target_low``
        and ``target_high``, and ``target`` is their mean; for others the three are the same.
        ``value`` is its value in utils before the draw (outside the steady state, only up to a
        constant for each productivity), and ``slope`` is the derivative of that in capital.

        A point stands for its cell, so a certain cost too gives a hazard between zero and one in
        the cell that holds the threshold.
        """
        return self._decision.copy().view(np.recarray)

    def decision_at(self, k: ArrayLike) -> np.recarray:
        """Return the `decision` of single plants with any capital, in shape ``(n_eps, len(k))``.

        A plant that would stay beyond `k_grid`, where values are unknown, is an error.
        """
        stocks, grid = _checks.series("k", k, positive=True), self.k_grid
        _checks.count(
            "the length of k",
            len(stocks),
            most=_checks.MOST_POINTS // len(self.eps_grid),
        )
        plants = self.problem.plants(np.arange(len(self.eps_grid))[:, None], stocks)
        d = self.decide(plants)
        held = (plants.k > grid[-1]) & (d["target"] >= grid[-1])
        if held.any() or (d["k_idle"][d["hazard"] < 1] > 1.001 * grid[-1]).any():
            where = f"{stocks.max():.3g} is above the capital grid, which ends at {grid[-1]:.3g}"
        elif ((plants.k < grid[0]) & (d["target"] <= grid[0])).any():
            where = f"{stocks.min():.3g} is below the capital grid, which starts at {grid[0]:.3g}"
        else:
            return d.reshape(-1, len(stocks)).view(np.recarray)
        raise GridError(f"k = {where}. Solve again with a wider k_grid.")

    @property
    def target(self) -> Array:
        """The capital that an adjusting plant chooses, for each productivity.

        With a convex cost or a loss on resale that depends on the plant's capital, as
        ``decision.target`` shows. This is then the mean over the plants that adjust.
        """
        d = self._decision
        if not self.economy.has_cost("investment"):
            return d["target"][:, 0].copy()
        weights = (self.distribution + 1e-200) * (d["hazard"] + 1e-100)
        return np.average(d["target"], axis=1, weights=weights)

    @property
    def threshold(self) -> Array:
        """The largest draw of ξ that a plant would pay, in hours, at most ``xi_bar``."""
        return self._decision["threshold"].copy()

    @property
    def hazard(self) -> Array:
        """The chance that a plant pays its fixed cost."""
        return self._decision["hazard"].copy()

    @property
    def next_distribution(self) -> Array:
        """The distribution at the start of the next period."""
        return self._step[1].copy()

    def plant_rates(self) -> tuple[Array, Array]:
        """Return the plants' investment rates ``i / k``, and the mass of plants at each.

        Adjusters and the rest are counted apart: no plant invests the average of the two.
        """
        plants, d = self.occupied
        rates, chances = branches(self.economy.gamma, plants.k, d)
        return rates.ravel(), (chances * plants.mass).ravel()

    @property
    def investment_rates(self) -> pd.Series:
        """Shares of plants by ``i / k``, in Cooper and Haltiwanger's classes.

        Inaction is under 1% in size, a spike is over 20%, and ``positive`` and ``negative``
        count everything but inaction, spikes included. Rates are per period of the model.
        """
        return pd.Series(shares(*self.plant_rates()))

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{self.aggregates.to_string(float_format='{:.4f}'.format)}"

    # The rest serves the solvers and the experiments. It has no docstrings, which keeps it out of
    # the reference.

    @classmethod
    def at(
        cls,
        problem: PlantProblem,
        continuation: Array,
        mass: Array,
        price: float,
        prices: Prices,
        **others: Any,
    ) -> Self:  # the wage is read from ``price``
        named = prices._asdict()
        del named["wage"]
        return cls(problem, continuation, mass, price, **named, **others)

    @property
    def prices(self) -> Prices:
        return Prices(
            productivity=float(self.productivity),
            wage=self.economy.leisure / self.price,
            interest=float(self.interest),
            subsidy=float(self.subsidy),
            tax=float(self.tax),
            allowance=float(self.allowance),
        )

    @property
    def usual_interest(self) -> float:  # the steady state's, if ours is unknown
        return self.economy.interest if np.isnan(self.interest) else self.interest

    def decide(self, plants: Plants) -> Records:
        return self.problem.decide(self.continuation, self.prices, plants)

    def demand_slope(self, step: float) -> float:  # see `analysis.interest_elasticity`
        gross = 1 + self.usual_interest
        cheap, dear = (
            replace(self, continuation=self.continuation * gross / (gross + change))
            for change in (-step, step)
        )
        return (cheap.investment - dear.investment) / (2 * step * self.investment)

    @cached_property
    def occupied(
        self,
    ) -> tuple[Plants, Records]:  # those with any mass, and their decisions
        plants = self.problem.occupied(self.distribution)
        return plants, self.decide(plants)

    @property
    def totals(self) -> Array:  # the OUTCOMES
        return self._step[0].copy()

    def with_step(self, totals: Array, next_distribution: Array) -> Self:
        object.__setattr__(self, "_step", (totals, next_distribution))  # saves work
        return self

    @cached_property
    def _decision(self) -> Records:
        return self.decide(self.problem.everyone).reshape(self.problem.shape)

    @cached_property
    def _step(self) -> tuple[Array, Array]:
        return self.problem.step_forward(
            self.continuation, self.distribution, self.prices
        )

    @cached_property
    def _aggregates(self) -> dict[str, float]:
        return aggregate_columns(self.economy, self.prices, self.price, self.totals)


def check_section(section: object) -> None:
    """Refuse an argument that is not one period of a solved economy."""
    if not isinstance(section, CrossSection):
        raise ValueError(
            "section must be a CrossSection, such as steady_state(economy), "
            f"not a {type(section).__name__}"
        )


def table_of(sections: Iterable[CrossSection]) -> pd.DataFrame:
    """Return the aggregates of a sequence of periods, keeping none of their plants."""
    rows = []
    for section in sections:
        rows.append((section.prices, section.price, section.totals))
    prices, price, totals = (np.array(column) for column in zip(*rows, strict=True))
    return aggregate_table(section.economy, Prices._make(prices.T), price, totals)


#: Where a path begins: a cross-section, a pair ``(k, mass)``, or a mass on the solver's own grid.
Start = CrossSection | tuple[ArrayLike, ArrayLike] | Array


def starting_mass(start: Start, problem: PlantProblem) -> Array:
    """Put a user's starting distribution on the problem's grid."""
    if isinstance(start, CrossSection):
        theirs, ours = start.problem.chain.values, problem.chain.values
        if (
            start.problem is not problem
            and len(theirs) == len(ours)
            and not np.allclose(theirs, ours)
        ):
            message = (
                "start has other levels of plant productivity. Each plant keeps the number of its "
                "state, and so its productivity jumps at date 0."
            )
            warnings.warn(message, AccuracyWarning, stacklevel=2)
        start = (start.k_grid, start.distribution)
    elif isinstance(start, np.ndarray):
        start = (problem.grid, start)
    if not isinstance(start, tuple | list) or len(start) != 2:
        raise ValueError(
            "start must be a CrossSection, a pair (k, mass) or an array of mass"
        )
    stocks, masses = start
    k, mass = (
        _checks.series("start's capital", stocks, True),
        np.array(masses, float, order="C", ndmin=2),
    )
    if mass.shape != (problem.shape[0], len(k)):
        raise ValueError(
            f"start must have a row for each of the {problem.shape[0]} productivity states and a "
            f"column for each of its {len(k)} capital stocks, not shape {mass.shape}"
        )
    if not (mass.min() >= 0 and abs(mass.sum() - 1) < 1e-6):
        raise ValueError(
            "start must be a distribution: no negative mass, and a total of one"
        )
    if not np.array_equal(k, problem.grid):
        mass = _distribution.regridded(k, mass, problem.grid)
    problem.check_mass(mass, slack=100)
    return mass
