"""An economy solved under aggregate uncertainty, and what can be asked of it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._compile import single_threaded
from .._progress import progress_bar
from ..errors import ConvergenceError
from ..model import Array, CrossSection, Economy, checks, follow_plants
from ..model.cross_section import Start, starting_mass
from ..model.histories import check_rows
from ._doubts import check_path
from ._forecasts import Rules, Sample, goodness
from ._krusell_smith import Record
from ._simulation import Beliefs, Simulation
from .linear import BURN_IN
from .paths import given_productivity
from .steady import SteadyState

__all__ = ["Solution"]

_ACCURACY = [
    "r_squared",
    "standard_error",
    "den_haan_max_percent",
    "den_haan_mean_percent",
]


@dataclass(frozen=True, eq=False)
class Solution:
    """A global solution; see `solve`.

    Attributes
    ----------
    method, prices, periods, seed
        As passed to `solve`.
    iterations : int
        Rounds of the solver's outer loop.
    steady : SteadyState
        The steady state without aggregate shocks.
    """

    method: str
    prices: str
    periods: int
    seed: int
    iterations: int
    steady: SteadyState = field(repr=False)
    _beliefs: Beliefs = field(repr=False)
    _known: Record | None = field(default=None, repr=False)  # saves a simulation

    @property
    def economy(self) -> Economy:
        """The parameters."""
        return self.steady.economy

    @property
    def moments(self) -> int:
        """How many moments of the distribution plants track; none at fixed prices."""
        return self._beliefs.n_moments

    @property
    def history(self) -> pd.DataFrame:
        """The simulation with the solution's own ``periods`` and ``seed``."""
        return check_path(self._record[0].copy(), self.steady)

    def cross_sections(
        self,
        periods: int | None = None,
        seed: int | None = None,
        *,
        shocks: ArrayLike | None = None,
        productivity: ArrayLike | None = None,
        start: Start | None = None,
    ) -> Iterator[CrossSection]:
        """Yield the plants period by period, with the goods market cleared in each.

        Plants never foresee a shock. By default ``z`` is drawn at random, and 200 periods from
        the steady state are dropped first. A given path begins at once, from `rest`.

        Parameters
        ----------
        periods, seed : int, optional
            The length and seed of a random draw; by default the solution's own.
        shocks : array_like, optional
            Innovations to ``log z``, followed by zeros up to ``periods``. Needs a continuous ``z``.
        productivity : array_like, optional
            In place of ``shocks``, the levels of ``z``. With a Markov chain they must be among
            ``economy.z_chain.values``.
        start : CrossSection, (k, mass) or ndarray, optional
            The first period's distribution, as in `transition`; a bare array is read on
            ``steady.k_grid``. No periods are then dropped.
        """
        simulation, z = self._begin(periods, seed, shocks, productivity, start)
        return simulation.cross_sections(z)

    def _begin(
        self,
        periods: int | None = None,
        seed: int | None = None,
        shocks: ArrayLike | None = None,
        productivity: ArrayLike | None = None,
        start: Start | None = None,
    ) -> tuple[Simulation, Array]:
        """Return the economy in its first period, and the path of ``z`` that it will follow."""
        rows = self.periods if periods is None else checks.count("periods", periods)
        if shocks is not None and self.economy.n_z is not None and np.any(shocks):
            raise ValueError(
                "shocks need a continuous z: solve the economy with n_z=None, or give "
                "productivity, with levels among economy.z_chain.values"
            )
        if shocks is not None and periods is not None:
            given = checks.series("shocks", shocks)
            shocks = np.pad(given, (0, max(rows - len(given), 0)))
        z, skip = given_productivity(self.economy, shocks, productivity), 0
        if z is None:
            skip, mass = (BURN_IN if start is None else 0), self.steady.distribution
            z = self.economy.draw_productivity(
                BURN_IN + rows, self.seed if seed is None else seed
            )
            z = z[BURN_IN - skip :]
        else:
            if periods is not None and len(z) < rows:
                raise ValueError(
                    f"periods is {rows}, but productivity has only {len(z)} values"
                )
            z, chain = z[:periods], self.economy.z_chain
            z = chain.values[chain.states(z)] if chain else z
            mass = self.rest.distribution if start is None else self.steady.distribution
        if start is not None:
            mass = starting_mass(start, self.steady.problem)
        return Simulation(self.steady, self._beliefs, mass).skip(z[:skip]), z[skip:]

    @single_threaded
    def simulate(
        self,
        periods: int | None = None,
        seed: int | None = None,
        *,
        shocks: ArrayLike | None = None,
        productivity: ArrayLike | None = None,
        start: Start | None = None,
    ) -> pd.DataFrame:
        """Return simulated aggregates in levels. The arguments are those of `cross_sections`."""
        drawn = shocks is None and productivity is None
        if (
            drawn
            and start is None
            and periods in (None, self.periods)
            and seed in (None, self.seed)
        ):
            return self.history
        path, _ = _recorded(*self._begin(periods, seed, shocks, productivity, start))
        return check_path(path, self.steady)

    def impulse_response(
        self, shock: float | None = None, periods: int = 50
    ) -> pd.DataFrame:
        """Return levels after one innovation to a continuous ``log z``, starting from `rest`."""
        if self.economy.n_z is not None:
            raise ValueError(
                f"impulse_response needs a continuous z, and this economy has a Markov chain "
                f"(n_z={self.economy.n_z}). Solve economy.replace(n_z=None), or give simulate() "
                "a path through economy.z_chain.values"
            )
        size = self.economy.sigma_z if shock is None else checks.number("shock", shock)
        return self.simulate(periods, shocks=[size])

    @single_threaded
    def simulate_plants(
        self, plants: int = 1000, periods: int = 50, seed: int = 0
    ) -> pd.DataFrame:
        """Simulate a panel of plants, through the history that ``simulate(periods, seed)`` gives.

        `follow_plants` lists the columns, and follows plants through any other history.
        """
        check_rows(plants, checks.count("periods", periods))
        return follow_plants(self.cross_sections(periods, seed), plants, seed)

    @cached_property
    @single_threaded
    def rest(self) -> CrossSection:
        """Where the economy settles when plants expect shocks but ``z`` stays at its middle."""
        chain = self.economy.z_chain
        z = np.full(20_000, chain.values[len(chain.values) // 2] if chain else 1.0)
        simulation = Simulation(self.steady, self._beliefs, self.steady.distribution)
        for section in simulation.cross_sections(z):
            if np.abs(section.next_distribution - section.distribution).sum() < 1e-6:
                return section
        raise ConvergenceError(
            "The economy does not come to rest without shocks: pass a start."
        )

    @property
    def forecast_rules(self) -> pd.DataFrame:
        """Log-linear regressions of next period's capital and this period's price on the state.

        They are fitted to `history`, for each state (counted from 1) if ``z`` is a Markov chain.
        This is the table that the papers print. Under Krusell–Smith with ``degree=1`` these are
        the very rules that plants use; otherwise plants' own forecasts, which `accuracy` judges,
        also bend a little. At fixed prices nothing is forecast, and the table is empty.
        """
        if self.prices == "fixed":
            return pd.DataFrame()
        sample = self.sample(self.moments)
        return Rules.fit(self.economy.z_chain, None, sample).table(sample)

    @property
    def accuracy(self) -> pd.DataFrame:
        """How well plants forecast log capital and the log price, on a fresh draw (``seed + 1``).

        ``r_squared`` and ``standard_error`` judge forecasts one period ahead. Den Haan's test is
        far harder: the forecasts run on their own for the whole draw, never seeing the true
        capital again. At fixed prices nothing is forecast, and the table is empty.
        """
        return self._accuracy.copy()

    @cached_property
    @single_threaded
    def _accuracy(self) -> pd.DataFrame:
        if self.prices == "fixed":
            return pd.DataFrame(columns=_ACCURACY)
        sample = _recorded(*self._begin(seed=self.seed + 1))[1].first(self.moments)
        one_step, dynamic = (self._beliefs.errors(sample, x) for x in (False, True))
        rows = {}
        for name, column in (("capital", 0), ("price", -1)):
            actual = sample.outcomes[:, column]
            fit = goodness(actual, one_step[:, column])
            drift = 100 * np.abs(dynamic[:, column])
            rows[name] = [*fit.values(), drift.max(), drift.mean()]
        return pd.DataFrame.from_dict(rows, orient="index", columns=_ACCURACY)

    def sample(self, moments: int) -> Sample:  # for the papers' regressions
        return self._record[1].first(moments)

    @cached_property
    @single_threaded
    def _record(self) -> Record:
        return self._known or _recorded(*self._begin())


def _recorded(simulation: Simulation, z: Array) -> Record:
    with progress_bar("Simulating", len(z), "period") as bar:
        return simulation.record(z, bar.update)
