"""How much investment a lower interest rate or a subsidy brings forth."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..model import CrossSection, Economy, checks
from ..model.cross_section import check_section
from ..solvers import SteadyState, check_derivative, transition
from ..solvers.steady import steady_state_given

__all__ = ["interest_elasticity", "subsidy_effect"]

_QUANTITIES = ["investment", "capital", "output", "consumption", "hours"]


def interest_elasticity(section: CrossSection, step: float | None = None) -> float:
    r"""Return the semi-elasticity of investment demand, :math:`-d \log I / d r`.

    It is the percentage by which this period's investment rises, per point by which the interest
    rate falls. Only the rate between this period and the next moves: wages and later rates stay
    put. The rate is per period of the model.

    Parameters
    ----------
    section : CrossSection
        A `steady_state`, or any period of a simulation or transition.
    step : float, optional
        Compare a rate this much lower with one this much higher (0.005 is half a point), and give
        the slope as a share of the present investment. By default the result is a derivative.

    Warns
    -----
    AccuracyWarning
        If there is no ``step``, and investment is kinked, as it is under a certain fixed cost.
    """
    check_section(section)
    if section.investment <= 0:
        raise ValueError("section must have positive investment")
    if step is None:
        return check_derivative(section, "Pass a finite step, such as step=0.005.")
    return section.demand_slope(checks.number("step", step, "[1e-8, 0.02]"))


def subsidy_effect(
    section: CrossSection, subsidy: ArrayLike, prices: str = "general"
) -> pd.DataFrame:
    """Return what an unexpected, temporary subsidy to investment changes, period by period.

    Two perfect-foresight paths set out from the plants and the productivity of ``section``, one
    with the subsidy and one without. ``subsidy`` and ``prices`` are as in `transition`. Both end
    in the section's own steady state, so given prices are kept; other policies stop at once.

    Returns
    -------
    DataFrame
        The differences in levels of ``investment``, ``capital``, ``output``, ``consumption``,
        ``hours``, ``adjusting_share`` and ``adjustment_goods``, and the ``outlay`` that the
        subsidy costs taxpayers.
    """
    check_section(section)
    rates = checks.series("subsidy", subsidy)
    end: Economy | SteadyState = section.economy
    if isinstance(section, SteadyState):
        end = section
    elif section.long_run is not None:
        end = steady_state_given(section.economy, section.long_run)
    treated, control = (
        transition(
            end,
            prices=prices,
            productivity=[section.productivity],
            subsidy=path,
            start=section,
        ).path
        for path in (rates, np.zeros_like(rates))
    )
    effect = (treated - control)[[*_QUANTITIES, "adjusting_share"]].dropna()
    paid = np.pad(rates, (0, len(effect) - len(rates)))
    return effect.assign(
        outlay=paid * treated["investment"].iloc[: len(effect)],
        adjustment_goods=(treated - control)["adjustment_goods"],
    )
