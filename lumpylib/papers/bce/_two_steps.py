"""The two least-squares steps of `heteroscedasticity`, on many samples at once."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from lumpylib.model import Array

RANGES = {"95/5": (5, 95), "90/10": (10, 90), "max/min": (0, 100)}


class Search(NamedTuple):
    """The model, and the lags and windows among which to choose."""

    model: int
    lags: range
    windows: range

    @property
    def depth(self) -> int:
        return max(self.lags[-1], self.windows[-1])


class Estimates(NamedTuple):
    """Estimates for a batch of samples, which run along the first axis."""

    lags: NDArray[np.intp]
    window: NDArray[np.intp]
    phi: Array
    residuals: Array
    x_bar: Array
    intercept: Array
    slope: Array
    t_stat: Array
    sigma: Array
    ranges: Array


def lag_rows(x: Array, search: Search) -> Array:
    """Lay a series out with one row for each date: x(t), x(t-1), ..., x(t-depth)."""
    return sliding_window_view(x, search.depth + 1, axis=-1)[..., ::-1]


def two_steps(rows: Array, search: Search) -> Estimates:
    """Run both steps on a batch of samples, shaped (sample, date, lag)."""
    means = rows.mean(axis=1)
    centred = rows - means[:, None]
    lags, phi = _autoregression(centred, search.lags)
    residuals = (
        centred[..., 0] - (centred[..., 1 : phi.shape[1] + 1] @ phi[..., None])[..., 0]
    )
    size = (
        residuals**2
        if search.model == 2
        else math.sqrt(math.pi / 2) * np.abs(residuals)
    )

    # Column j of `averaging` turns a row into its average over the j-th window.
    windows, lag = np.array(search.windows), np.arange(search.depth + 1)[:, None]
    averaging = ((lag >= 1) & (lag <= windows)) / windows
    averages = centred @ averaging
    spread = np.sqrt(np.einsum("stw,stw->sw", averages, averages) / size.shape[1])
    correlations = (size[:, None] @ averages)[:, 0] / (
        size.shape[1] * spread * size.std(axis=1)[:, None]
    )
    best, sample = np.abs(correlations).argmax(axis=1), np.arange(len(rows))
    correlation = correlations[sample, best]
    slope = correlation * size.std(axis=1) / spread[sample, best]
    mean = (means @ averaging)[sample, best]
    x_bar = averages[sample, :, best] + mean[:, None]
    intercept = size.mean(axis=1) - slope * mean

    def sigma(at: Array) -> Array:
        line = intercept[:, None] + slope[:, None] * at
        return np.maximum(line, 0) ** (1 / search.model)

    low, high = np.percentile(x_bar, list(RANGES.values()), axis=1).transpose(1, 2, 0)
    with np.errstate(divide="ignore"):
        ranges = np.log(sigma(high) / sigma(low))
    t_stat = correlation * np.sqrt((size.shape[1] - 2) / (1 - correlation**2))
    return Estimates(
        lags,
        windows[best],
        phi,
        residuals,
        x_bar,
        intercept,
        slope,
        t_stat,
        sigma(x_bar),
        ranges,
    )


def _autoregression(centred: Array, orders: range) -> tuple[NDArray[np.intp], Array]:
    """Return each sample's best order by AIC, and its coefficients padded with zeros.

    One Cholesky factor fits every order. With x(t) placed after its lags, the factor's
    last row holds what each further lag adds to the explained sum of squares.
    """
    most, nobs = orders[-1], centred.shape[1]
    order = [*range(1, most + 1), 0]
    moments = (centred.transpose(0, 2, 1) @ centred)[:, order][:, :, order]
    total = moments[:, -1, -1:]
    try:
        factor = np.linalg.cholesky(moments)
        if np.any(factor[:, -1, -1:] ** 2 <= 1e-12 * total):
            raise np.linalg.LinAlgError
    except np.linalg.LinAlgError:
        raise ValueError(
            "the series, or a bootstrap sample of it, is constant or exactly "
            "predictable from its lags, so it has no shocks to measure"
        ) from None
    gains = factor[:, -1, :-1]
    unexplained = (total - np.cumsum(gains**2, axis=1))[:, orders[0] - 1 :]
    lags = orders[0] + np.argmin(
        nobs * np.log(unexplained) + 2 * np.array(orders), axis=1
    )
    kept = gains * (np.arange(most) < lags[:, None])
    phi = np.linalg.solve(factor[:, :-1, :-1].transpose(0, 2, 1), kept[..., None])
    return lags, phi[..., 0]
