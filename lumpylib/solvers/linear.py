"""The first-order solution around the steady state."""

import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from .._compile import single_threaded
from ..errors import AccuracyWarning
from ..model import OUTCOMES, Array, Economy, checks
from ..model.cross_section import CYCLE_SERIES, aggregate_table
from ._doubts import check_derivative, check_household, check_path
from ._jacobians import INPUTS, OUTPUTS, Jacobians, settling_time
from .steady import SteadyState, steady_state

__all__ = ["LinearSolution", "linearize"]

BURN_IN = 200  # periods dropped from the start of every random simulation


@dataclass(frozen=True, eq=False)
class LinearSolution:
    """Aggregates as linear functions of past innovations to ``log z``; see `linearize`.

    Attributes
    ----------
    steady : SteadyState
    prices : str
        ``"general"`` or ``"fixed"``.
    horizon : int
        The number of periods that a response lasts.
    """

    steady: SteadyState = field(repr=False)
    prices: str
    horizon: int
    _rough: bool = field(default=False, repr=False)

    @single_threaded
    def jacobian(self, aggregate: str, source: str) -> Array:
        """Return the plants' response to news, with every other input held fixed.

        Entry ``[t, s]`` is the derivative of the level of ``aggregate`` at date ``t`` with
        respect to ``source`` at date ``s``.

        Parameters
        ----------
        aggregate : str
            ``"output"``, ``"investment"``, ``"capital"``, ``"hours"``, ``"consumption"``,
            ``"revenue"``, or any other of the steady state's ``aggregates`` that is not a price.
        source : str
            Log ``"productivity"``, log ``"wage"``, ``"interest"``, ``"subsidy"``, ``"tax"`` or
            ``"allowance"``. Or the household's log ``"price"``, which lowers that date's wage, and
            moves the interest rates into and out of that date.
        """
        checks.choice("aggregate", aggregate, *OUTPUTS)
        checks.choice("source", source, *INPUTS)
        return self.jacobians.matrix(aggregate, source)

    def impulse_response(self, shock: float | None = None) -> pd.DataFrame:
        """Return levels after one innovation to ``log z``, by default of ``sigma_z``."""
        size = (
            self.steady.economy.sigma_z
            if shock is None
            else checks.number("shock", shock)
        )
        change = self._unit_response * size
        return check_path(change + self.steady.aggregates, self.steady)

    def simulate(self, periods: int = 10_000, seed: int = 0) -> pd.DataFrame:
        """Simulate levels, on the draw of ``z`` that `Solution.simulate` makes from this seed."""
        economy = self.steady.economy
        z = economy.draw_productivity(checks.count("periods", periods) + BURN_IN, seed)
        changes = {
            name: self._filter(z, x.to_numpy())
            for name, x in self._unit_response.items()
        }
        levels = (pd.DataFrame(changes) + self.steady.aggregates).assign(
            productivity=z * self.steady.productivity
        )
        path = levels.iloc[BURN_IN:].reset_index(drop=True).rename_axis("period")
        return check_path(path, self.steady)

    def moments(self, smoothing: float | None = 100) -> pd.DataFrame:
        """Return population moments for a continuous ``z``, with no simulation.

        The layout is that of `analysis.business_cycle_moments`: series are logged and
        HP-filtered with weight ``smoothing`` (None for no filter), and ``sd`` is in per cent.
        The investment rate is neither logged nor filtered, and its ``sd`` is in points.
        """
        names = list(CYCLE_SERIES)
        responses = self._unit_response[names] / self.steady.aggregates[names]
        responses["investment_rate"] = self._unit_response["investment_rate"]
        n = 8 * self.horizon
        spectra = np.fft.fft(
            100 * self.steady.economy.sigma_z * responses.to_numpy(), n, axis=0
        )
        cosine = np.cos(2 * np.pi * np.arange(n) / n)[:, None]
        if smoothing is not None:
            penalty = (
                4
                * checks.number("smoothing", smoothing, "(0, inf)")
                * (1 - cosine) ** 2
            )
            spectra[:, : len(names)] *= penalty / (1 + penalty)
        power = np.abs(spectra) ** 2
        sd = pd.Series(np.sqrt(power.mean(axis=0)), responses.columns)
        with_output = (spectra * spectra[:, :1].conj()).real.mean(axis=0)
        return pd.DataFrame(
            {
                "sd": sd,
                "relative_sd": sd / sd["output"],
                "output_correlation": with_output / (sd * sd["output"]),
                "persistence": (power * cosine).mean(axis=0) / sd**2,
            }
        )

    @cached_property
    def jacobians(self) -> Jacobians:
        return Jacobians(self.steady, self.horizon, self._rough)

    def _filter(self, z: Array, response: Array) -> Array:
        """Add up a response over the innovations behind a path of ``z``."""
        innovations = np.log(z) - self.steady.economy.rho_z * np.r_[0, np.log(z[:-1])]
        return np.convolve(innovations, response)[: len(z)]

    @cached_property
    @single_threaded
    def _paths(self) -> Array:
        """The responses of the `OUTCOMES` to a unit innovation."""
        log_z, log_price = self._inputs
        return self.jacobians.response({"productivity": log_z, "price": log_price})

    @cached_property
    def _inputs(self) -> tuple[Array, Array]:
        """The responses of ``log z`` and the log price to a unit innovation."""
        log_z = self.steady.economy.rho_z ** np.arange(self.horizon)
        if self.prices == "fixed":
            return log_z, np.zeros(self.horizon)
        return log_z, self.jacobians.clearing_prices({"productivity": log_z})

    @cached_property
    def _unit_response(self) -> pd.DataFrame:
        """The derivative of every aggregate with respect to an innovation."""
        totals = self._paths
        steady, (log_z, log_price) = self.steady, self._inputs
        capital = np.abs(totals[:, OUTCOMES.index("capital")])
        if (left := max(log_z[-1], capital[-1] / (capital.max() or 1))) > 0.02:
            message = (
                f"After {len(log_z)} periods {left:.0%} of the response is still to die out, "
                "and is cut off. Pass a longer horizon to linearize."
            )
            warnings.warn(message, AccuracyWarning, stacklevel=4)

        def after(size: float) -> pd.DataFrame:
            prices = steady.prices.moved(productivity=size * log_z)
            price = steady.price * np.exp(size * log_price)
            return aggregate_table(
                steady.economy, prices, price, steady.totals + size * totals
            )

        return (after(1e-6) - after(-1e-6)) / 2e-6


def around(steady: SteadyState, rough: bool = False) -> LinearSolution:
    """Linearize around a known steady state. A ``rough`` solution can start a global solver."""
    return LinearSolution(steady, "general", settling_time(steady.economy), rough)


def linearize(
    economy: Economy | SteadyState,
    *,
    prices: str = "general",
    horizon: int | None = None,
) -> LinearSolution:
    """Linearize the economy in aggregate shocks. Each plant's decision stays nonlinear.

    Parameters
    ----------
    economy : Economy or SteadyState
        A steady state keeps its prices, given or not.
    prices : {"general", "fixed"}
        Clear the goods market as in `transition`, or hold the wage and interest rate.
    horizon : int, optional
        Periods in each Jacobian and impulse response. By default, enough for a shock to die out.
        If it is too short for that, responses and moments come with a warning.

    Warns
    -----
    AccuracyWarning
        If investment is kinked, as under a certain fixed cost. Derivatives then follow the grids.
    """
    checks.choice("prices", prices, "general", "fixed")
    if horizon is not None:
        horizon = checks.count("horizon", horizon, 2, checks.MOST_HORIZON)
    steady = economy if isinstance(economy, SteadyState) else steady_state(economy)
    if prices == "general":
        check_household(steady)
    check_derivative(
        steady, "For a shock of finite size, use impulse_response or transition."
    )
    return LinearSolution(steady, prices, horizon or settling_time(steady.economy))
