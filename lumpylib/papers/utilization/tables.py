"""The statistics in the paper's tables, under the paper's names."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from lumpylib.model import CrossSection

__all__ = ["cycle_moments", "describe", "rate_moments"]


def describe(sections: Iterable[CrossSection]) -> pd.DataFrame:
    """Return the variables of the paper's Tables 8–11, with a row for each period.

    ``N`` is hours in production, without the fixed costs. ``U`` is mean utilization, with every
    plant counted equally. "Investing" plants are those that pay their fixed cost; a mean over
    a group that is empty, such as non-investors when there is no fixed cost, is NaN.
    """
    rows = []
    for section in sections:
        plants, d = section.occupied
        paying = plants.mass * d["hazard"]
        waiting, hours = plants.mass - paying, section.economy.nu / section.wage
        active, idle = paying.sum() or np.nan, waiting.sum() or np.nan
        rows.append(
            {
                "Y": section.output,
                "C": section.consumption,
                "I": section.investment,
                "N": hours * section.output,
                "N investing": hours * (paying @ d["y_adjust"]) / active,
                "N non-investing": hours * (waiting @ d["y_idle"]) / idle,
                "K": section.capital,
                "Target capital": paying @ d["target"] / active,
                "I if investing": section.adjuster_investment / active,
                "I/K": section.investment_rate,
                "U": section.utilization,
                "U investing": paying @ d["u_adjust"] / active,
                "U non-investing": waiting @ d["u_idle"] / idle,
                "Fraction active": section.adjusting_share,
            }
        )
    if not rows:
        raise ValueError("sections must hold at least one period")
    return pd.DataFrame(rows).rename_axis("period")


def cycle_moments(history: pd.DataFrame) -> pd.DataFrame:
    """Return one model's columns of Tables 8–11, from a history made by `describe`.

    As in the paper, series are in levels, neither logged nor filtered, and ``sd`` is the standard
    deviation times 100. A series that never moves has only a mean.
    """
    if "Y" not in history or len(history) < 5:
        raise ValueError(
            "history must be a table from describe(), of at least 5 periods"
        )
    sd = history.std()
    moving = history.loc[:, sd > 1e-9]
    return pd.DataFrame(
        {
            "mean": history.mean(),
            "sd": 100 * sd[moving.columns],
            "relative_sd": sd[moving.columns] / sd["Y"],
            "output_correlation": moving.corrwith(history["Y"]),
            "persistence": moving.apply(pd.Series.autocorr),
        },
        index=history.columns,
    )


def rate_moments(section: CrossSection) -> pd.Series:
    """Return moments of ``i / k`` across the plants of one period (Tables 5, 7 and 13).

    Kurtosis is the fourth standardized moment, which is 3 for a normal distribution. The last
    entry is the mean among plants that invest a positive amount.
    """
    rates, mass = CrossSection.plant_rates(section)  # on the solver's own grid
    mean, positive = mass @ rates, mass * (rates > 1e-9)
    sd = np.sqrt(mass @ (rates - mean) ** 2)
    scaled = (rates - mean) / (sd or np.nan)
    return pd.Series(
        [
            *(mean, sd, mass @ scaled**3, mass @ scaled**4),
            positive @ rates / (positive.sum() or np.nan),
        ],
        ["mean", "sd", "skewness", "kurtosis", "mean if positive"],
    )
