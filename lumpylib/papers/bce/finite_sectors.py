r"""General equilibrium with finitely many sectors, whose shocks do not quite average out.

The calibration treats a sector as too small to move prices. This is the papers' check on that.
With :math:`N` sectors, mean log sectoral productivity is a second aggregate shock: an AR(1) whose
innovation has standard deviation :math:`\sigma_S / \sqrt N`. It joins capital and ``z`` in the
forecasting rules, every sector carries its own distribution of plants, and one price clears the
market for all of them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lumpylib._progress import progress_bar
from lumpylib.analysis import sampling_error
from lumpylib.model import (
    Array,
    CrossSection,
    Economy,
    Market,
    MarkovChain,
    checks,
)
from lumpylib.model.cross_section import table_of
from lumpylib.solvers import (
    Z_POINTS,
    AggregateGrid,
    Beliefs,
    Record,
    Rules,
    Sample,
    SteadyState,
    chebyshev_axis,
    converge,
    linear_sample,
    moment_axes,
)
from lumpylib.solvers.linear import BURN_IN, around
from lumpylib.solvers.steady import on_a_wide_enough_grid

from ._follow import follow_sectors, pooled, starting_masses
from .parameters import SIGMA_SECTOR
from .sectors import sector_chains

__all__ = ["FiniteSectors", "solve_finite_sectors"]

_TOLERANCE = 5e-5
_MOST_CELLS = 30_000_000  # in the sectors' distributions together: 240 MB a copy


@dataclass(frozen=True, eq=False, repr=False)
class FiniteSectors:
    """A simulated history; see `solve_finite_sectors`.

    Attributes
    ----------
    history : DataFrame
        The aggregates of `Solution.simulate`, and ``sector_mean``, the mean of log sectoral
        productivity.
    capital, investment : DataFrame
        A row for each period and a column for each sector, per plant.
    """

    history: pd.DataFrame
    capital: pd.DataFrame
    investment: pd.DataFrame

    @property
    def volatility(self) -> pd.DataFrame:
        """Standard deviations of I/K per period (``sd``), and their sampling errors (``se``).

        The rows are ``aggregate``, ``raw`` (a sector's) and ``residual`` (a sector's, after a
        regression on the aggregate rate). Sectors are averaged with their capital as weights.
        """
        weights = self.capital.mean() / self.capital.mean().sum()
        rates = (self.investment / self.capital).assign(
            aggregate=self.history["investment_rate"]
        )

        def deviations(rates: pd.DataFrame) -> pd.Series:
            centred = (rates - rates.mean()).to_numpy()
            sectors, common = centred[:, :-1], centred[:, -1:]
            own = sectors - common @ (common.T @ sectors) / (common**2).sum()
            return pd.Series(
                {
                    "aggregate": common.std(ddof=1),
                    "raw": sectors.std(axis=0, ddof=1) @ weights,
                    "residual": own.std(axis=0, ddof=1) @ weights,
                }
            )

        errors = sampling_error(deviations, rates, blocks=10)
        return pd.DataFrame({"sd": deviations(rates), "se": errors})

    def __repr__(self) -> str:
        return f"{self.capital.shape[1]} sectors\n{self.volatility.round(4)}"


def solve_finite_sectors(
    economy: Economy,
    sectors: int = 100,
    periods: int = 500,
    seed: int = 0,
    *,
    sigma_sector: float = SIGMA_SECTOR,
    progress: bool | None = None,
) -> FiniteSectors:
    """Solve and simulate an economy of equal sectors, by Krusell and Smith's method.

    Parameters
    ----------
    economy : Economy
        It needs a continuous ``z``. Time grows in proportion to the size of its capital grid.
    sectors : int
        Their number, at least 10: a plant ignores the effect of its own sector on the mean.
    periods, seed : int
        The simulation. It has the same path of ``z`` as `Solution.simulate` with this seed.
    sigma_sector : float
        The part of ``economy.sigma_eps`` that a sector's plants share.
    progress : bool, optional
        Whether to show a progress bar. By default, only in a terminal or a live notebook.
    """
    sectors = checks.count("sectors", sectors, 10)
    periods = checks.count("periods", periods, 100, 1_000_000)

    def solver(steady: SteadyState) -> FiniteSectors:
        if economy.n_z is not None or economy.sigma_z == 0:
            raise ValueError("finite sectors need n_z=None and sigma_z above 0")
        if sectors * steady.distribution.size > _MOST_CELLS:
            most = _MOST_CELLS // steady.distribution.size
            raise ValueError(f"sectors must be at most {most} on this capital grid")
        z = economy.draw_productivity(BURN_IN + periods, seed)
        world = _Sectors(
            steady, *sector_chains(economy, sigma_sector), sectors, z, seed
        )
        linear = around(steady, rough=True)

        # The first guess is that the sectors' mean matters to nothing but its own future.
        first, mean = linear_sample(linear, z), world.mean[BURN_IN:]
        guess = Sample(
            first.z,
            np.column_stack([first.moments, mean]),
            np.insert(first.outcomes, 1, economy.rho_eps * mean, axis=1),
        )
        states = _States(economy, guess, sigma_sector / np.sqrt(sectors))
        with progress_bar("Solving", 4 * len(z), "period", progress) as bar:
            world.tick = bar.update
            rules = Rules.fit(None, None, guess)
            _, (history, _) = converge(
                linear, states, rules, world.simulate, z, _TOLERANCE, bar
            )
        capital, investment = (
            pd.DataFrame(x[BURN_IN:]).rename_axis(index="period", columns="sector")
            for x in (world.capital, world.investment)
        )
        history["sector_mean"] = mean
        return FiniteSectors(history, capital, investment)

    return on_a_wide_enough_grid(solver, economy)


class _States(AggregateGrid):
    """The aggregate states ``z``, log capital and the sectors' mean, which is itself uncertain."""

    def __init__(self, economy: Economy, guess: Sample, sigma_mean: float) -> None:
        capital, mean = moment_axes(guess)
        # The guess leaves out what the sectors add to the movement of capital.
        reach = float(np.ptp(mean) / 2)
        axes = [
            chebyshev_axis(
                capital.mean(), reach + float(np.ptp(capital) / 2), len(capital)
            ),
            chebyshev_axis(mean.mean(), reach, 3),
        ]
        super().__init__(economy, axes, Z_POINTS)
        self._shock = np.array([0.0, sigma_mean])

    def expectation(self, next_moments: Array) -> Array:
        """Average over the mean's innovation. Two points are exact for a parabola."""
        up = super().expectation(next_moments + self._shock)
        return (up + super().expectation(next_moments - self._shock)) / 2


class _Sectors:
    """The sectors' draws of productivity, and their history under given beliefs."""

    def __init__(
        self,
        steady: SteadyState,
        sector: MarkovChain,
        own: MarkovChain,
        sectors: int,
        z: Array,
        seed: int,
    ) -> None:
        normals = np.random.default_rng([seed, 3]).standard_normal((sectors, len(z)))
        levels = np.array([sector.draw(row) for row in normals]).T
        self.steady, self.own, self.states = steady, own, sector.states(levels)
        self.mean = np.log(levels).mean(axis=1)
        self.capital, self.investment = np.empty((2, len(z), sectors))
        self.tick: Callable[[], object] = lambda: None

    def simulate(self, beliefs: Beliefs, z: Array, cleared: float) -> Record:
        """Return the aggregates, and the sample on which the rules are fitted."""
        history = table_of(self._unfold(beliefs, z, cleared)).iloc[BURN_IN:]
        capital, mean = self.log_capital[BURN_IN:], self.mean[BURN_IN : len(z)]
        # Plants know the mean's law. Estimating it would give them spurious forecasts from z.
        expected = self.steady.economy.rho_eps * mean
        after = np.column_stack([capital[1:], expected, np.log(history["price"])])
        states = np.column_stack([capital[:-1], mean])
        history = history.reset_index(drop=True).rename_axis("period")
        return history, Sample(z[BURN_IN:], states, after)

    def _unfold(
        self, beliefs: Beliefs, z: Array, cleared: float
    ) -> Iterator[CrossSection]:
        problem, slope = self.steady.problem, 0.0
        market = Market(self.steady.household, cleared)
        masses = starting_masses(self.steady, self.own, self.states.shape[1])
        self.log_capital = [np.log(self.steady.capital)]
        for t, level in enumerate(z.tolist()):
            mass = pooled(masses, self.states[t], problem.shape[0])
            problem.check_mass(mass, slack=100)
            moments = np.array([self.log_capital[t], self.mean[t]])
            continuation, forecast = beliefs.outlook(level, moments)
            prices = self.steady.prices._replace(productivity=level)
            found = problem.clear(
                continuation,
                problem.holding(mass),
                prices,
                market,
                log_price=forecast[-1],
                slope=slope,
            )
            price, slope = np.exp(found.log_price), found.slope
            section = CrossSection(
                problem, continuation, mass, price, level, interest=np.nan
            )
            self.capital[t], self.investment[t] = follow_sectors(
                section, self.own, masses, self.states[t : t + 1]
            )[:, 0]
            self.log_capital.append(np.log(found.mass.sum(axis=0) @ problem.grid))
            self.tick()
            yield section.with_step(found.totals, found.mass)
