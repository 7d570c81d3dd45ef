"""What plant-level data look like over the business cycle (Sections 4.1 and 7.1)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from lumpylib._compile import single_threaded
from lumpylib.model import CrossSection, follow_plants
from lumpylib.solvers import Solution

__all__ = ["PlantData", "panel_regression", "plant_data"]

_SPIKE = 0.2


class PlantData(NamedTuple):
    """Simulated data on plants; see `plant_data`.

    Attributes
    ----------
    census : DataFrame
        A row for each period, from the whole distribution: ``spike_share`` (of plants with
        ``i / k`` above 20%), ``spike_size`` (their mean ``i / k``), ``spike_investment`` (their
        investment over aggregate capital), and the ``mean`` and ``mean_square`` of ``i / k``.
    panel : DataFrame
        A sample of plants, as from `follow_plants`.
    """

    census: pd.DataFrame
    panel: pd.DataFrame


@single_threaded
def plant_data(solution: Solution, plants: int = 20) -> PlantData:
    """Take a yearly census of plants, and follow a few, through the solution's own history."""
    rows = []

    def counted() -> Iterator[CrossSection]:
        for section in solution.cross_sections():
            rates, mass = section.plant_rates()
            k = np.resize(section.occupied[0].k, len(rates))
            spikes = mass * (rates > _SPIKE)
            share = spikes.sum()
            rows.append(
                {
                    "spike_share": share,
                    "spike_size": spikes @ rates / share if share else np.nan,
                    "spike_investment": spikes @ (rates * k) / (mass @ k),
                    "mean": mass @ rates,
                    "mean_square": mass @ rates**2,
                }
            )
            yield section

    panel = follow_plants(counted(), plants, solution.seed)
    return PlantData(pd.DataFrame(rows).rename_axis("period"), panel)


def panel_regression(panel: pd.DataFrame) -> pd.Series:
    r"""Fit Table 6's :math:`i/k = c + b_z \Delta z + b_\varepsilon \Delta \varepsilon + u`.

    This is pooled least squares on a panel from `follow_plants`, in any order of rows. Periods
    with no predecessor are dropped. For standard errors that allow for the shocks that plants
    share, sort by period and use `analysis.sampling_error`.
    """
    panel = panel.sort_values(["plant", "period"])
    steps = panel[["plant", "period", "productivity", "eps"]].diff()
    usable = (steps["plant"] == 0) & (steps["period"] == 1)
    y = panel["investment_rate"][usable].to_numpy()
    x = np.column_stack([np.ones(len(y)), steps[usable][["productivity", "eps"]]])
    coefficients, _, rank, _ = np.linalg.lstsq(x, y)
    if rank < 3 or len(y) <= 3:
        raise ValueError(
            "panel must follow plants for several periods, in which both productivity and eps "
            "change: simulate an economy with sigma_z and sigma_eps above 0"
        )
    variance = ((y - x @ coefficients) ** 2).sum() / (len(y) - 3)
    return pd.Series(
        [*coefficients, 1 - variance / y.var(ddof=1), np.sqrt(variance)],
        ["constant", "Δz", "Δε", "adjusted R²", "residual sd"],
    )
