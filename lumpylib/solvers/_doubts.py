"""Warnings about answers that solve the equations, and yet should not be trusted."""

import warnings

import numpy as np
import pandas as pd

from ..errors import AccuracyWarning, InfeasibleWarning
from ..model import CrossSection
from ..model.economy import target_spacing
from .steady import SteadyState

_LARGEST_RISE = 20  # in investment, as a multiple of the steady state's


def check_path(path: pd.DataFrame, steady: CrossSection) -> pd.DataFrame:
    """Return a path, with a warning if no economy could follow it."""
    rise, doubts = np.abs(path["investment"].to_numpy() / steady.investment), []
    if (negative := path["consumption"].to_numpy() < 0).any():
        doubts.append(f"consumption is negative in period {negative.argmax()}")
    if rise.max() > _LARGEST_RISE:
        doubts.append(
            f"investment in period {rise.argmax()} is {rise.max():.0f} times its usual size"
        )
    if doubts:
        message = (
            f"On this path {', and '.join(doubts)}. That is possible only for a sector that is "
            "small beside its economy. Use a smaller shock, or let prices clear the market with "
            "a nonlinear method."
        )
        warnings.warn(message, InfeasibleWarning, stacklevel=3)
    return path


def check_household(steady: SteadyState) -> SteadyState:
    """Return a steady state, if a household could be content with it."""
    if steady.consumption <= 0:
        raise ValueError(
            "at these prices plants leave nothing to consume, so no household would choose them: "
            "use prices='fixed'"
        )
    return steady


def check_same_prices(start: SteadyState, end: SteadyState) -> None:
    """Warn if a path at fixed prices has other prices than the steady state that it leaves."""
    if not np.allclose(
        [start.wage, start.interest], [end.wage, end.interest], rtol=1e-4
    ):
        message = (
            f"Prices are fixed at this economy's equilibrium (wage {end.wage:.4f}, interest "
            f"{end.interest:.4f}), not at start's ({start.wage:.4f}, {start.interest:.4f}). "
            "To keep those, pass steady_state(economy, wage=start.wage, interest=start.interest)."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)


def check_derivative(section: CrossSection, remedy: str) -> float:
    """Return the interest elasticity for a tiny change, with a warning if the grids set it."""
    if section.investment <= 0:
        return np.nan
    e = section.economy
    # A gap x in log capital costs curvature x² / 2 a period, for each unit of capital.
    curvature = (1 - e.alpha / (1 - e.nu)) * (section.usual_interest + e.delta)
    # The larger change in the interest rate moves a frictionless target by two points of the grid.
    tiny, finite = (section.demand_slope(x) for x in (1e-5, 2 * e.k_step * curvature))
    if abs(tiny - finite) > 0.1 * abs(finite) or _switch_together(section, curvature):
        message = (
            "The derivative of investment depends on the grids here. A certain fixed cost does "
            f"that, by making kinks, and so can a coarse grid. {remedy} "
            "lumpylib.accuracy shows how far a result moves."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return tiny


def _switch_together(section: CrossSection, curvature: float) -> bool:
    """Whether a certain cost makes plants switch from waiting to paying within a cell or two.

    On a chain plants pile up at a few stocks of capital, and the slope of investment then depends
    on whether a pile lies in that cell. Random costs remove the kinks, and so do continuous shocks
    whose states are close together beside the band of inaction.
    """
    e, certain = section.economy, section.problem.model.tech.certain
    band = np.sqrt(2 * certain / curvature)
    if certain == 0 or e.k_step < target_spacing(e) < band / 2:
        return False
    below = section.distribution.cumsum(axis=1)
    among_plants = (below[:, 1:] > 1e-6) & (below[:, :-1] < below[:, -1:] - 1e-6)
    jumps = np.abs(np.diff(section.hazard)) * among_plants
    return bool(below[:, -1] @ jumps.max(axis=1) > 0.25)
