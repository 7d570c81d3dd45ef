r"""Is a series more volatile when it has recently been high?

The series follows an autoregression whose shocks are scaled by its own recent average:

.. math::
    x_t = \phi_0 + \sum_{j=1}^{L} \phi_j x_{t-j} + \sigma_t e_t, \qquad
    \bar x_t = \frac1m \sum_{j=1}^{m} x_{t-j},

where the :math:`e_t` are independent, with mean zero and variance one. In model 1
:math:`\sigma_t = \eta_0 + \eta_1 \bar x_t`, and in model 2
:math:`\sigma_t^2 = \eta_0 + \eta_1 \bar x_t`. L is called ``lags``, and m ``window``.

The online appendix of Bachmann, Caballero and Engel (2013) reports results from two
such models without defining them. These definitions and this estimator are our
reconstruction.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal import lfilter

from lumpylib.model import Array, checks

from ._series import unbroken
from ._two_steps import RANGES, Search, lag_rows, two_steps

__all__ = ["Fit", "estimate", "simulate"]

_BURN_IN = 200
_BATCH = 200_000  # numbers in one batch of bootstrap samples
_SPARE = 20  # observations needed beyond those that the lags use up


@dataclass(frozen=True, eq=False)
class Fit:
    r"""An estimated model, made by `estimate`.

    Attributes
    ----------
    model, lags, window : int
        The model, the order of the autoregression and the length of the average.
    intercept, slope : float
        :math:`\eta_0` and :math:`\eta_1`.
    t_stat : float
        The slope's least-squares t statistic. If the window was chosen from the data,
        it is too often large: use `p_value`.
    nobs : int
        Observations left after the first have been set aside as lags.
    phi : pandas.Series
        The autoregression's coefficients by lag, with the constant at 0.
    fitted : pandas.DataFrame
        ``residual``, ``x_bar`` and ``sigma``, on the index of the series. Where the
        fitted line falls below zero, ``sigma`` is zero.
    ranges : pandas.Series
        The log of :math:`\sigma` at a high percentile of :math:`\bar x` over
        :math:`\sigma` at a low one: ``95/5``, ``90/10`` and ``max/min``. A range has
        the sign of the slope, and is infinite if one of its two ends is zero.
    """

    model: int
    lags: int
    window: int
    intercept: float
    slope: float
    t_stat: float
    nobs: int
    phi: pd.Series = field(repr=False)
    fitted: pd.DataFrame = field(repr=False)
    ranges: pd.Series = field(repr=False)
    _x: Array = field(repr=False)
    _search: Search = field(repr=False)

    def p_value(self, draws: int = 999, seed: int | None = None) -> float:
        """Test a constant variance against a positive slope, by the bootstrap.

        Each draw feeds the residuals, resampled in random order, through the fitted
        autoregression. That makes a series like this one but with a constant variance,
        on which the whole estimation is repeated, including the choice of lags and
        window.

        Parameters
        ----------
        draws : int
            Number of bootstrap samples.
        seed : int, optional
            Seed of the random numbers.

        Returns
        -------
        float
            The one-sided p-value: the share of samples, counting the data as one, whose
            t statistic is at least `t_stat`.
        """
        rng = np.random.default_rng(seed)
        polynomial = np.r_[1, -self.phi.to_numpy()[1:]]
        root = np.abs(np.roots(polynomial)).max(initial=0)
        if root > 1 + 5 / len(self._x):
            raise ValueError(
                f"the fitted autoregression is explosive (largest root {root:.3f}): "
                "use a series without a trend, such as a ratio or a growth rate"
            )
        # Near a unit root the series has no long run to settle into.
        burn_in = _BURN_IN if root < 1 else 0
        residuals, larger = self.fitted["residual"].to_numpy(), 0
        for size in self._batches(draws):
            shocks = rng.choice(residuals, (size, burn_in + len(self._x)))
            samples = lfilter([1], polynomial, shocks)[:, burn_in:]
            null = two_steps(lag_rows(samples, self._search), self._search)
            larger += int(np.sum(null.t_stat >= self.t_stat))
        return (1 + larger) / (1 + draws)

    def intervals(
        self, draws: int = 999, seed: int | None = None, level: float = 0.9
    ) -> pd.DataFrame:
        r"""Return bootstrap confidence intervals for the slope and the ranges.

        Each draw resamples dates, each with its own lags, which keeps the link between
        :math:`\bar x` and the size of the shock. The intervals therefore describe
        :math:`\sigma` over the values of :math:`\bar x` that this sample visited.

        Parameters
        ----------
        draws : int
            Number of bootstrap samples.
        seed : int, optional
            Seed of the random numbers.
        level : float
            Coverage of the percentile intervals.

        Returns
        -------
        pandas.DataFrame
            Rows ``slope``, ``95/5``, ``90/10`` and ``max/min``; columns ``estimate``,
            ``std_error``, ``lower`` and ``upper``. A range can be infinite, so the
            standard error is half the width of the central 68% of the draws.
        """
        checks.number("level", level, "(0, 1)")
        rng, rows, results = (
            np.random.default_rng(seed),
            lag_rows(self._x, self._search),
            [],
        )
        for size in self._batches(draws):
            dates = rng.integers(self.nobs, size=(size, self.nobs))
            again = two_steps(rows[dates], self._search)
            results.append(np.column_stack([again.slope, again.ranges]))
        shares = [0.1587, 0.8413, (1 - level) / 2, (1 + level) / 2]
        low, high, lower, upper = np.quantile(
            np.vstack(results), shares, axis=0, method="nearest"
        )
        finite = np.isfinite(low) & np.isfinite(high)
        width = np.subtract(high, low, out=np.full(len(low), np.inf), where=finite)
        columns = {
            "estimate": [self.slope, *self.ranges],
            "std_error": width / 2,
            "lower": lower,
            "upper": upper,
        }
        return pd.DataFrame(columns, index=["slope", *RANGES])

    def _batches(self, draws: int) -> Iterator[int]:
        checks.count("draws", draws, 19, 1_000_000)
        size = max(_BATCH // (len(self._x) * (self._search.depth + 1)), 1)
        return (min(size, draws - done) for done in range(0, draws, size))


def estimate(
    x: ArrayLike,
    model: int = 2,
    *,
    lags: int | None = None,
    window: int | None = None,
    max_lag: int = 12,
) -> Fit:
    r"""Estimate how the size of a series' shocks depends on its recent average.

    There are two least-squares steps. The first fits the autoregression. The second
    regresses the size of its residuals on :math:`\bar x`:
    :math:`\sqrt{\pi/2}\,|\hat u_t|` in model 1 (which has mean :math:`\sigma_t` if
    shocks are normal; the ranges do not depend on that) and :math:`\hat u_t^2` in model
    2.

    Parameters
    ----------
    x : array_like
        A stationary series at regular dates, oldest first, with no missing values.
    model : {1, 2}
        Whether the standard deviation (1) or the variance (2) is linear.
    lags : int, optional
        Order of the autoregression. By default Akaike's criterion chooses it.
    window : int, optional
        Number of past values in :math:`\bar x`. By default, the number that fits the
        second regression best.
    max_lag : int
        The largest `lags` and `window` tried. Every candidate is fitted to the same
        dates.

    Returns
    -------
    Fit
    """
    _check_model(model)
    checks.count("max_lag", max_lag, 1)
    search = Search(
        model,
        _candidates("lags", lags, max_lag),
        _candidates("window", window, max_lag),
    )
    series, needed = unbroken("x", x), search.depth + search.lags[-1] + _SPARE
    if len(series) < needed:
        raise ValueError(
            f"x has {len(series)} observations and needs at least {needed}: "
            "use a longer series, or lower max_lag, lags or window"
        )
    values = series.to_numpy(copy=True)
    rows = lag_rows(values, search)
    found = two_steps(rows[None], search)
    phi = found.phi[0, : found.lags[0]]
    means = rows.mean(axis=0)
    fitted = {
        "residual": found.residuals[0],
        "x_bar": found.x_bar[0],
        "sigma": found.sigma[0],
    }
    return Fit(
        model=model,
        lags=len(phi),
        window=int(found.window[0]),
        intercept=float(found.intercept[0]),
        slope=float(found.slope[0]),
        t_stat=float(found.t_stat[0]),
        nobs=len(rows),
        phi=pd.Series([means[0] - phi @ means[1 : len(phi) + 1], *phi], name="phi"),
        fitted=pd.DataFrame(fitted, index=series.index[search.depth :]),
        ranges=pd.Series(found.ranges[0], index=list(RANGES), name="range"),
        _x=values,
        _search=search,
    )


def simulate(
    periods: int,
    effect: float = 0.0,
    *,
    model: int = 2,
    rho: float = 0.95,
    window: int = 4,
    seed: int | None = None,
) -> Array:
    r"""Simulate an AR(1) with a known amount of heteroscedasticity, to try the test on.

    .. math:: x_t = \rho x_{t-1} + \sqrt{1 - \rho^2}\, s_t e_t, \qquad e_t \sim N(0, 1),

    with :math:`s_t = 1 + \eta \bar x_t` in model 1 and
    :math:`s_t^2 = 1 + 2 \eta \bar x_t` in model 2, but never below 0.1. The series has
    mean zero and a standard deviation near one, so its 95/5 range is about
    :math:`3.3 \eta`.

    Parameters
    ----------
    periods : int
        Length of the series.
    effect : float
        :math:`\eta`: the proportional rise in the size of shocks when :math:`\bar x` is
        one standard deviation higher. Between -0.5 and 0.5.
    model : {1, 2}
        Whether the standard deviation or the variance is linear.
    rho : float
        Persistence, between -1 and 1.
    window : int
        Number of past values in :math:`\bar x`.
    seed : int, optional
        Seed of the random numbers.
    """
    _check_model(model)
    checks.count("periods", periods, 1)
    checks.count("window", window, 1, 10_000)
    checks.number("effect", effect, "[-0.5, 0.5]")
    checks.number("rho", rho, "(-1, 1)")
    shocks = np.random.default_rng(seed).normal(
        0, math.sqrt(1 - rho**2), _BURN_IN + periods
    )
    x = [0.0] * window
    for shock in shocks.tolist():
        line = 1 + model * effect * sum(x[-window:]) / window
        x.append(rho * x[-1] + max(line, 0.1**model) ** (1 / model) * shock)
    return np.array(x[-periods:])


def _candidates(name: str, value: int | None, max_lag: int) -> range:
    if value is None:
        return range(1, max_lag + 1)
    checks.count(name, value, 1)
    return range(value, value + 1)


def _check_model(model: int) -> None:
    if model not in (1, 2):
        raise ValueError(f"model must be 1 or 2, got {model!r}")
