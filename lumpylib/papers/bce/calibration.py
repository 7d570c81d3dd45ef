r"""The paper's calibration: the fixed cost from sectors, then the EIS from the aggregate.

Three targets need only two one-dimensional searches, because the economy can be rescaled. If the
wage changes so that every plant's hours grow by a factor :math:`s`, and :math:`\bar\xi` grows by
:math:`s` too, no plant's investment rate changes. And the household's preferences matter to the
steady state only through the wage, :math:`w = \varphi C^{1/\mathrm{eis}}`.
"""

import contextlib
from collections.abc import Callable
from functools import partial

import numpy as np

from lumpylib.analysis.smoothing import investment_volatility
from lumpylib.errors import ConvergenceError
from lumpylib.model import Economy, checks
from lumpylib.model.household import supporting
from lumpylib.solvers import SteadyState, steady_state

from .parameters import SIGMA_SECTOR
from .sectors import sectoral_volatility

__all__ = ["calibrate", "match_aggregate", "match_hours", "match_sectors"]

_LIMITS = {"xi_bar": (1e-5, 300.0), "eis": (0.02, 1000.0), "sigma_z": (1e-6, 0.1)}
_PRECISION = 1e-4  # of a calibrated parameter, as a share of itself


def match_hours(economy: Economy, hours: float = 1 / 3) -> Economy:
    """Return the economy with ``leisure`` set so that steady-state hours are ``hours``."""
    hours = checks.number("hours", hours, "(0, inf)")
    steady = steady_state(economy)
    for _ in range(50):
        if abs(steady.hours / hours - 1) < 1e-7:
            return supporting(economy, steady.wage, steady.consumption)
        wage, _ = _rescaled(steady, hours / steady.hours)
        steady = steady_state(economy, price=economy.leisure / wage)
    raise ConvergenceError(f"No wage gives hours of {hours:g}. Lower xi_bar.")


def match_sectors(
    economy: Economy,
    sd: float = 0.0186,
    hours: float = 1 / 3,
    *,
    sigma_sector: float = SIGMA_SECTOR,
    periods_per_year: int = 1,
    periods: int = 20_000,
    seed: int = 0,
) -> Economy:
    """Set ``xi_bar`` so that a sector's annual I/K has this ``sd``, and ``leisure`` for ``hours``.

    The search starts from the economy's own ``xi_bar``, and every trial sees the same shocks.
    `simulate_sector` describes the other arguments.
    """
    sd = checks.number("sd", sd, "(0, inf)")
    hours = checks.number("hours", hours, "(0, inf)")
    price = steady_state(economy).price

    def at(xi_bar: float) -> SteadyState:
        return steady_state(economy.replace(xi_bar=xi_bar), price=price)

    def volatility(xi_bar: float, length: int = periods) -> float:
        return sectoral_volatility(
            at(xi_bar),
            length,
            seed,
            sigma_sector=sigma_sector,
            periods_per_year=periods_per_year,
        )

    long = checks.count("periods", periods) >= 50_000
    short = partial(volatility, length=periods // 25) if long else None
    xi_bar, _ = _search(volatility, sd, "xi_bar", economy.xi_bar or 0.1, -0.3, short)
    steady = at(xi_bar)
    scale = hours / steady.hours
    return supporting(economy.replace(xi_bar=scale * xi_bar), *_rescaled(steady, scale))


def match_aggregate(
    economy: Economy,
    sd: float = 0.0074,
    by: str = "eis",
    *,
    periods: int | None = None,
    seed: int = 0,
) -> Economy:
    """Set ``eis`` or ``sigma_z`` so that aggregate I/K has this ``sd``, per period of the model.

    By default the standard deviation is the population value in the linearized economy, which
    has no sampling error. Given ``periods``, the last trials are solved globally and simulated.
    That is several times slower, and makes a difference only when ``chi`` is near one.
    ``leisure`` moves with ``eis``, so that the steady state's quantities stay as they are.
    """
    sd = checks.number("sd", sd, "(0, inf)")
    checks.choice("by", by, "eis", "sigma_z")
    if economy.sigma_z == 0:
        raise ValueError("sigma_z must be above 0 to match aggregate volatility")
    steady = steady_state(economy)

    def at(value: float) -> Economy:
        if by == "sigma_z":
            return economy.replace(sigma_z=value)
        return supporting(economy.replace(eis=value), steady.wage, steady.consumption)

    def volatility(value: float, length: int | None = periods) -> float:
        return investment_volatility(at(value), "general", length, seed)

    linear = None if periods is None else partial(volatility, length=None)
    elasticity = 1.0 if by == "sigma_z" else 0.1
    return at(_search(volatility, sd, by, getattr(economy, by), elasticity, linear)[0])


def calibrate(
    economy: Economy,
    sectoral_sd: float = 0.0186,
    aggregate_sd: float = 0.0074,
    hours: float = 1 / 3,
    *,
    by: str = "eis",
    sigma_sector: float = SIGMA_SECTOR,
    periods_per_year: int = 1,
    periods: int = 20_000,
    seed: int = 0,
) -> Economy:
    """Return the economy with ``xi_bar``, ``eis`` and ``leisure`` fitted to three targets.

    This is `match_sectors` followed by `match_aggregate`, and the defaults are the paper's
    Section 3. With ``by="sigma_z"`` the EIS is kept and the aggregate shock is fitted.

    Raises
    ------
    ValueError
        If no value of a parameter reaches its target. The message says how near it comes.
    """
    checks.number("aggregate_sd", aggregate_sd, "(0, inf)")
    checks.choice("by", by, "eis", "sigma_z")
    lumpy = match_sectors(
        economy,
        checks.number("sectoral_sd", sectoral_sd, "(0, inf)"),
        hours,
        sigma_sector=sigma_sector,
        periods_per_year=periods_per_year,
        periods=periods,
        seed=seed,
    )
    return match_aggregate(lumpy, aggregate_sd, by)


def _rescaled(steady: SteadyState, scale: float) -> tuple[float, float]:
    """Return the wage and consumption when hours and fixed costs are ``scale`` times larger."""
    economy = steady.economy
    factor = scale ** (-(1 - economy.alpha - economy.nu) / (1 - economy.alpha))
    return steady.wage * factor, steady.consumption * scale * factor


def _search(
    moment: Callable[[float], float],
    target: float,
    name: str,
    start: float,
    elasticity: float,
    quick: Callable[[float], float] | None = None,
) -> tuple[float, float]:
    """Solve ``moment(x) = target`` by the secant method in logs, guarded by bisection.

    It starts from a rough elasticity of the moment, and returns x and a better one. A ``quick``
    approximation of the moment is solved first, to improve the start.
    """
    if quick:
        with contextlib.suppress(ValueError):  # the true moment may still get there
            start, elasticity = _search(quick, target, name, start, elasticity)
    limits = np.log(_LIMITS[name])
    here = float(np.clip(np.log(start), *limits))
    low, high, last, last_gap = -np.inf, np.inf, np.nan, np.nan
    for attempt in range(100):
        gap = float(np.log(moment(float(np.exp(here))) / target))
        if attempt:
            secant = (gap - last_gap) / (here - last)
            elasticity = secant if secant * elasticity > 0 else elasticity / 2
        step = float(np.clip(-gap / elasticity, -1 - attempt, 1 + attempt))
        if min(abs(step), high - low) < _PRECISION:
            return float(np.exp(np.clip(here + step, low, high))), elasticity
        low, high = (here, high) if step > 0 else (low, here)
        last, last_gap, here = here, gap, float(np.clip(here + step, *limits))
        if high - low < np.inf and (attempt % 6 == 5 or not low < here < high):
            here = (low + high) / 2
        if here == last:
            break
    raise ValueError(
        f"No {name} gives a standard deviation of {target:g}: at {name} = "
        f"{np.exp(last):g} it is still {target * np.exp(last_gap):.3g}"
    )
