"""Specification tests for dynamic panel models."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from lumpylib.panel._algebra import NotIdentifiedError, Step, factorize, minimize
from lumpylib.panel._design import Design
from lumpylib.panel._grid import lag

__all__ = ["Statistic"]


@dataclass(frozen=True)
class Statistic:
    """A test statistic and its p-value.

    It is chi-squared with `df` degrees of freedom, or standard normal if `df` is None.
    A test that the data do not allow has NaN for its p-value.
    """

    stat: float
    df: int | None = None

    @property
    def pvalue(self) -> float:
        """The probability of a statistic at least as extreme, if the null is true."""
        if self.df is None:
            return float(2 * stats.norm.sf(abs(self.stat)))
        return float(stats.chi2.sf(self.stat, self.df)) if self.df > 0 else np.nan

    def __repr__(self) -> str:
        name = "z" if self.df is None else f"chi2({self.df})"
        return f"{name} = {self.stat:.2f}, p = {self.pvalue:.3f}"


@dataclass(frozen=True)
class SubsetTest:
    """The overidentification test `excluding` some instruments, and the change."""

    excluding: Statistic
    difference: Statistic


def subset_tests(
    design: Design,
    *,
    zx: np.ndarray,
    zy: np.ndarray,
    s: np.ndarray,
    full: Statistic,
    zhz: np.ndarray,
    max_rank: int | None,
) -> dict[str, SubsetTest]:
    """Re-estimate without each group of instruments, keeping the covariance `s`.

    A group is skipped if the model is not identified without it. The degrees of freedom
    are the rank that the group adds to `zhz`, the first step's covariance.
    """
    tests, rank = {}, (full.df or 0) + zx.shape[1]
    for name, inside in design.subsets.items():
        df, others = int(inside.sum()), ~inside
        if df and rank < len(zhz):
            df = rank - len(factorize(zhz[np.ix_(others, others)])[0])
        if full.df is None or not 0 < df <= full.df:
            continue
        try:
            rest = minimize(zx[others], zy[others], s[np.ix_(others, others)], max_rank)
        except NotIdentifiedError:
            continue
        tests[name] = SubsetTest(
            Statistic(rest.criterion, full.df - df),
            Statistic(full.stat - rest.criterion, df),
        )
    return tests


def arellano_bond_tests(
    design: Design,
    step: Step,
    cov: np.ndarray,
    orders: range,
    homoskedastic: tuple[float, int] | None,
) -> dict[int, Statistic]:
    r"""Test for serial correlation in the differenced residuals :math:`w`.

    The statistic of order :math:`l` is :math:`\sum_i w_i' w_{i,-l}` over its standard
    error, which allows for the error in the estimated coefficients (Arellano and Bond,
    1991). `homoskedastic` is None for a robust test, and otherwise the error variance
    and h.
    """
    w = design.dy - design.dx @ step.params
    residuals = design.residuals(step.params)
    tests = dict.fromkeys(orders, Statistic(np.nan))
    orders = orders[: w.shape[1]]
    comovement = np.zeros((len(orders), *residuals.mT.shape)).mT
    totals, variances, slopes = [], [], []
    for order, out in zip(orders, comovement, strict=True):
        lagged = lag(w, order, 0.0)
        weighted = lagged * design.weights
        products = (w * weighted).sum(axis=1)
        if homoskedastic is None:
            variances.append(products @ (products / design.copies))
            out[:] = residuals * (products / design.copies)[:, None]
        else:
            sigma2, h = homoskedastic
            left, right = (
                design.transformation(False),
                design.transformation(design.orthogonal),
            )
            if h == 1:
                left = right = np.eye(len(left))
            used = design.used[0]
            loadings = sigma2 * (weighted * used) @ left
            variances.append(np.sum(loadings * ((lagged * used) @ left)))
            np.divide(loadings @ right.T, design.z.scale[0], out=out[0], where=used)
        totals.append(products.sum() if products.any() else np.nan)
        slopes.append(np.einsum("it,itk->k", weighted, design.dx))
    responses = step.influence @ design.z.cross(np.moveaxis(comovement, 0, -1))
    for k, (order, slope) in enumerate(zip(orders, slopes, strict=True)):
        variance = variances[k] + slope @ (cov @ slope - 2 * responses[:, k])
        tests[order] = Statistic(
            float(totals[k] / np.sqrt(variance)) if variance > 0 else np.nan
        )
    return tests
