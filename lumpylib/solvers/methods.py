"""The entry point to the global solvers."""

import warnings

import numpy as np
from numpy.typing import ArrayLike

from .._progress import progress_bar
from ..errors import AccuracyWarning
from ..model import Economy, checks
from ._backward_induction import backward_induction
from ._forecasts import MOMENTS, Sample
from ._krusell_smith import KrusellSmith, at_fixed_prices, check_nodes
from ._simulation import Beliefs
from .linear import BURN_IN
from .solution import Solution
from .steady import SteadyState, on_a_wide_enough_grid

__all__ = ["solve"]

_ACCURATE, _INACCURATE = 0.25, 2.0  # the largest error in Den Haan's test, in per cent


def solve(
    economy: Economy,
    method: str = "krusell_smith",
    periods: int = 10_000,
    seed: int = 0,
    *,
    prices: str = "general",
    moments: int | str = 1,
    degree: int = 2,
    tolerance: float = 2e-5,
    k_grid: ArrayLike | None = None,
    progress: bool | None = None,
) -> Solution:
    """Solve the economy under aggregate uncertainty, with no linearization.

    The distribution of plants is part of the aggregate state, and too large to track. Plants
    therefore forecast from a few of its moments. Simulations keep the whole distribution and
    clear the goods market in every period, to within 1e-7 of consumption.

    Parameters
    ----------
    economy : Economy
        With ``n_z`` states for ``z`` there is a forecasting rule for each. With ``n_z=None``,
        ``log z`` is a regressor and expectations are taken by quadrature.
    method : {"krusell_smith", "backward_induction"}
        Krusell and Smith estimate forecasting rules on a simulation. Reiter's backward induction
        needs none: it finds the equilibrium at each point of a grid for ``z`` and mean capital,
        taking the distribution there to be a scaled copy of the steady state's.
    periods, seed : int
        The simulation kept as `Solution.history`, on which Krusell–Smith estimates its rules.
    prices : {"general", "fixed"}
        Clear the goods market, or hold the wage and interest rate at their steady state.
    moments : {1, 2, 3, "auto"}
        Plants track mean capital, then also its standard deviation, then also its skewness.
        ``"auto"`` adds them until the largest Den Haan error in `Solution.accuracy` is under
        0.25%, and warns if three are not enough. Backward induction tracks the mean alone.
    degree : {1, 2}
        Krusell–Smith's rules are log-linear, as in the papers, or also have second-order terms in
        log capital and ``log z``. Those remove most of the error in Khan and Thomas's economy.
    tolerance : float
        Stop when re-estimating the rules moves no forecast of a log by more than this, or when
        a backward step moves no marginal value of capital by more than a tenth of it.
    k_grid : array_like, optional
        A capital grid, in place of the one that chooses itself.
    progress : bool, optional
        Whether to show a progress bar. By default, only in a terminal or a live notebook.

    Raises
    ------
    GridError, ConvergenceError
        If the economy leaves a grid, or an iteration does not settle.

    Warns
    -----
    AccuracyWarning
        If plants' forecasts of capital or the price, left to run on their own, err by over 2%.
    """
    if isinstance(economy, SteadyState):
        raise TypeError(
            "solve takes an Economy, and finds the household's own steady state. For one at given "
            "prices, use transition or linearize"
        )
    checks.choice("method", method, "krusell_smith", "backward_induction")
    checks.choice("prices", prices, "general", "fixed")
    periods, seed = checks.count("periods", periods, 100), checks.seed(seed)
    if isinstance(moments, str):
        checks.choice("moments", moments, "auto")
    else:
        checks.count("moments", moments, most=len(MOMENTS))
    checks.count("degree", degree, most=2)
    tolerance = checks.number("tolerance", tolerance, "[1e-8, 0.01]")
    if method == "backward_induction" and moments != 1:
        raise ValueError(
            f"moments must be 1 for backward induction, not {moments!r}: "
            "use method='krusell_smith' to track more"
        )

    def solver(steady: SteadyState) -> tuple[Solution, float]:
        """Return the solution, and its largest error."""
        if economy.sigma_z == 0 or economy.n_z == 1:
            raise ValueError(
                "solve needs aggregate shocks: sigma_z above 0, and n_z above 1 or None. "
                "Without them use steady_state."
            )
        tracked = len(MOMENTS) if isinstance(moments, str) else moments
        check_nodes(steady, 0 if prices == "fixed" else tracked)
        settings = method, prices, periods, seed
        if prices == "fixed":
            return Solution(*settings, 1, steady, at_fixed_prices(steady)), 0.0
        if method == "backward_induction":
            with progress_bar("Solving", 20, "step", progress) as bar:
                beliefs, steps, trial = backward_induction(steady, tolerance / 10, bar)
            return Solution(*settings, steps, steady, beliefs), _error(beliefs, trial)
        z = economy.draw_productivity(BURN_IN + periods, seed)
        if z[BURN_IN:].min() == z[BURN_IN:].max():
            raise ValueError(
                "z never leaves one state in this draw: raise n_z or periods"
            )
        with progress_bar("Solving", 3 * periods, "period", progress) as bar:
            search, found = KrusellSmith(steady, z, degree, tolerance, bar), []
            # More moments start from the solution with fewer.
            guess: Sample | None = None
            for n in (1, 2, 3) if isinstance(moments, str) else sorted({1, moments}):
                beliefs, result = search.solve(guess and guess.first(n))
                solution = Solution(*settings, search.rounds, steady, beliefs, result)
                guess = result[1]
                if moments == "auto":
                    found.append(
                        (solution, solution.accuracy["den_haan_max_percent"].max())
                    )
                    if found[-1][1] < _ACCURATE:
                        break
                else:
                    found = [(solution, _error(beliefs, guess))]
        return min(found, key=lambda pair: pair[1])

    solution, error = on_a_wide_enough_grid(solver, economy, k_grid=k_grid)
    if error > (_ACCURATE if moments == "auto" else _INACCURATE):
        remedy = "Let plants track more moments, with moments='auto'"
        if method == "backward_induction":
            remedy += " and method='krusell_smith'"
        elif moments in ("auto", len(MOMENTS)):
            remedy = "Three moments do not describe these plants: check results with transition()"
        message = (
            f"Plants' forecasts err by up to {error:.2f}% in Den Haan's test. {remedy}."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return solution


def _error(beliefs: Beliefs, sample: Sample) -> float:
    """Return the largest error of Den Haan's test on a sample, in per cent."""
    errors = beliefs.errors(sample.first(beliefs.n_moments), dynamic=True)
    return float(100 * np.abs(errors[:, [0, -1]]).max())
