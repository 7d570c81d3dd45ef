"""Checks on a user's data, whose messages say where the fault is."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lumpylib.files import numeric


def unbroken(name: str, values: ArrayLike) -> pd.Series:
    """Return a time series as floats, if it runs forwards and has no holes."""
    if np.ndim(values) != 1:
        raise ValueError(
            f"{name} must be one series, but its shape is {np.shape(values)}"
        )
    series = numeric(pd.Series(values).rename(name))
    dates = series.index
    missing = dates[~np.isfinite(series)]
    if len(missing):
        raise ValueError(
            f"{name} is missing or infinite at {missing[0]} ({len(missing)} in all): "
            "pass an unbroken stretch of the series"
        )
    counted = isinstance(dates, pd.PeriodIndex) or dates.dtype.kind == "i"
    if (counted or dates.dtype.kind == "M") and not dates.is_monotonic_increasing:
        raise ValueError(f"{name} must run from oldest to newest: use sort_index()")
    if counted and len(dates) > 1:
        steps = np.diff(dates.astype("int64"))
        breaks = dates[1:][steps != max(steps.min(), 1)]
        if len(breaks):
            raise ValueError(f"{name} skips or repeats a date just before {breaks[0]}")
    return series
