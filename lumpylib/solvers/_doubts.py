"""Warnings about answers that solve the equations, and yet should not be trusted."""

import warnings

import numpy as np
import pandas as pd

from ..errors import AccuracyWarning
from ..model import CrossSection
from ..model.economy import target_spacing

_LARGEST_RISE = 20  # in investment, as a multiple of the steady state's


def check_path(path: pd.DataFrame, steady: CrossSection) -> pd.DataFrame:
    """Return a path, with a warning if no economy could follow it."""
    rise = path["investment"].abs() / steady.investment
    doubts = []
    if (negative := path.index[path["consumption"] < 0]).size:
        doubts.append(f"consumption is negative in period {negative[0]}")
    if rise.max() > _LARGEST_RISE:
        doubts.append(
            f"investment in period {rise.idxmax()} is {rise.max():.0f} times its usual size"
        )
    if doubts:
        message = (
            f"On this path {', and '.join(doubts)}. That is possible only for a sector that is "
            "small beside its economy. Use a smaller shock, or let prices clear the market with "
            "a nonlinear method."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return path


def check_derivative(section: CrossSection, remedy: str) -> None:
    """Warn if the response to a tiny shock is set by the grids.

    Under a certain fixed cost, plants switch all at once. On a chain they also pile up at a few
    stocks of capital, so investment is kinked, and its slope depends on whether a pile lies in
    the cell where they switch. Random costs remove the kinks, and so do continuous shocks whose
    states are close together beside the band of inaction.
    """
    e, certain = section.economy, section.problem.model.tech.certain
    if certain == 0:
        return
    # A gap x in log capital loses (1 - θ) (r + δ) x² / 2 a period, for each unit of capital.
    band = np.sqrt(2 * certain / ((1 - e.alpha / (1 - e.nu)) * e.user_cost))
    if e.k_step * e.eps_step < target_spacing(e) < band / 2:
        return
    mass, jumps = section.distribution.cumsum(axis=1), np.abs(np.diff(section.hazard))
    jumps *= (mass[:, 1:] > 1e-6) & (mass[:, :-1] < mass[:, -1:] - 1e-6)
    if mass[:, -1] @ jumps.max(axis=1) > 0.25:
        message = (
            "Under a certain fixed cost investment is kinked, and its derivative depends on the "
            f"grids. {remedy} lumpylib.accuracy shows how far a result moves."
        )
        warnings.warn(message, AccuracyWarning, stacklevel=3)
