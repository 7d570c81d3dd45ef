"""Anderson-Hsiao, difference GMM and system GMM."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from lumpylib.files import Entity
from lumpylib.panel._algebra import NotIdentifiedError, Step, cluster_sums, minimize
from lumpylib.panel._conditions import evaluate, select
from lumpylib.panel._design import Design, build
from lumpylib.panel._grid import Grid, as_grid
from lumpylib.panel._terms import Term, Varlist, expand, model_terms
from lumpylib.panel.diagnostics import Statistic, arellano_bond_tests, subset_tests
from lumpylib.panel.instruments import GMMStyle, IVStyle
from lumpylib.panel.results import GMMFit

__all__ = ["TooManyInstrumentsWarning", "anderson_hsiao", "gmm"]


class TooManyInstrumentsWarning(UserWarning):
    """The instruments outnumber the firms or clusters: the Hansen test is weak."""


def gmm(
    dependent: str,
    regressors: Varlist,
    data: pd.DataFrame,
    *,
    entity: Entity,
    time: str,
    instruments: Sequence[IVStyle | GMMStyle],
    system: bool = True,
    steps: Literal[1, 2] = 1,
    robust: bool = True,
    cluster: str | None = None,
    small: bool = False,
    orthogonal: bool = False,
    constant: bool = True,
    h: Literal[1, 2, 3] = 3,
    ar_tests: int = 2,
    test_subsets: bool = True,
    where: str | None = None,
    level: float = 0.95,
    delta: int = 1,
    memory_limit: float = 2.0,
    weights: str | None = None,
    weight_type: Literal["analytic", "frequency", "probability"] = "analytic",
) -> GMMFit:
    r"""Estimate :math:`y_{it} = x_{it}'b + c_i + e_{it}` by difference or system GMM.

    With the transformed equation stacked on the one in levels, the estimate is

    .. math:: \hat b = (X'Z A Z'X)^{-1} X'Z A Z'y.

    The first step takes :math:`A = (\sum_i Z_i' H Z_i)^{-1}`. The second takes
    :math:`A = (\sum_i Z_i' \hat e_i \hat e_i' Z_i)^{-1}`, with the first step's
    residuals. The conventions are those of Stata's xtabond2 (Roodman, 2009).

    Parameters
    ----------
    dependent, regressors
        Variables in Stata's notation, such as ``"n"`` and ``"L.n L(0/1).(w k)
        i.year"``.
    data, entity, time
        The panel, in any row order, and its columns for the firm (one, or a list) and
        the period. They may be levels of the index.
    instruments
        Groups of instruments. An exogenous regressor must be listed too.
    system
        Add the equation in levels (Blundell-Bond), or not (Arellano-Bond).
    steps
        One-step or two-step GMM.
    robust
        Cluster the standard errors by firm; with two steps, apply Windmeijer's
        correction.
    cluster
        Cluster by this column instead. It implies `robust`.
    small
        Correct the covariance for degrees of freedom, and use t statistics.
    orthogonal
        Remove the firm effect by forward orthogonal deviations instead of differences.
    constant
        Include a constant in the equation in levels.
    h
        The first step's H. 3 is the covariance of the stacked errors when :math:`e` is
        white noise and there is no firm effect; 2 ignores covariance between the two
        equations; 1 is the identity.
    ar_tests
        The highest order of the Arellano-Bond tests.
    test_subsets
        Compute the difference-in-Hansen tests.
    where
        A Stata condition for the sample. Lags still reach the rows that it leaves out.
    level
        The coverage of confidence intervals.
    delta
        The length of a period in units of `time`, such as 5 for a five-yearly panel.
    memory_limit
        Refuse a problem that would need more than about this many gigabytes.
    weights
        A column or a Stata expression. A row whose weight is zero or missing is left out.
    weight_type
        Analytic and probability weights are rescaled to a mean of one, and the second
        imply `robust` after one step. A frequency weight counts a firm that many times.

    Warns
    -----
    TooManyInstrumentsWarning
        If there are more instruments than firms or clusters.
    """
    if steps not in (1, 2):
        raise ValueError(f"steps must be 1 or 2, not {steps!r}")
    if h not in (1, 2, 3):
        raise ValueError(f"h must be 1, 2 or 3, not {h!r}")
    if ar_tests not in range(1000):
        raise ValueError(
            f"ar_tests must be a whole number from 0 to 999, not {ar_tests!r}"
        )
    groups, notes = _applicable(instruments, system)
    if weight_type not in ("analytic", "frequency", "probability"):
        raise ValueError(
            "weight_type must be 'analytic', 'frequency' or 'probability', "
            f"not {weight_type!r}"
        )
    grid = as_grid(data, entity, time, delta)
    selected = select(where, grid)
    w = None if weights is None else evaluate(weights, grid)
    if w is not None and ((w[selected] < 0).any() or not (w[selected] > 0).any()):
        raise ValueError(f"the weights {weights!r} must not be negative, or all zero")
    kind = None if w is None else weight_type
    left, terms = model_terms(dependent, regressors, grid)
    design = build(
        grid,
        left,
        terms + [Term()] * (system and constant),
        groups,
        selected=selected,
        system=system,
        orthogonal=orthogonal,
        cluster=cluster,
        weights=w,
        frequency=kind == "frequency",
        memory_limit=memory_limit,
    )
    z, robust = design.z, robust or cluster is not None
    robust = robust or (kind == "probability" and steps == 1)
    homoskedastic = steps == 1 and not robust
    nobs, n_params = int(design.sample.sum()), len(design.terms)
    n_firms = int(design.sample.any(axis=1).sum())
    n_groups = int(design.sample.max(axis=1).sum())  # counting frequency weights
    n_clusters = n_firms if design.clusters is None else int(design.clusters.max()) + 1
    if nobs <= n_params or n_firms < 2:
        raise ValueError(
            f"too few observations: {nobs} on {n_groups} firms, for {n_params} terms"
        )

    zyx = z.cross(design.yx)
    zy, zx = zyx[:, 0], zyx[:, 1:]
    zhz = z.sandwich(design.error_covariance(h))
    try:
        first = minimize(zx, zy, zhz)
    except NotIdentifiedError as error:
        raise ValueError(
            f"the model is not identified: {error}. List exogenous regressors as "
            "standard instruments, and check that the panel has enough periods for "
            "the lags"
        ) from None
    residuals = design.residuals(first.params)
    equation = -1 if h == 1 else 0
    n_errors = int(design.used[equation].sum(axis=1) @ design.copies)
    sigma2 = (
        np.sum(residuals[equation] ** 2) / n_errors / (1 if orthogonal or h == 1 else 2)
    )
    if sigma2 <= 1e-24 * np.mean(design.yx[equation, ..., 0] ** 2):
        raise ValueError(
            f"the regressors explain {left.name} exactly, so there is nothing to test"
        )

    # xtabond2 puts the small-sample factor for named clusters into the moment
    # covariance.
    factor = n_clusters / (n_clusters - 1) if small and cluster else 1.0
    root = np.sqrt(factor if cluster else 1 / design.copies[:, None])
    moments = z.by_cluster(residuals, design.clusters)
    moments *= root
    s = moments.T @ moments
    try:
        second = minimize(zx, zy, s, n_clusters)
    except NotIdentifiedError:
        if steps == 2:
            raise ValueError(
                f"{n_clusters} clusters are too few to estimate {n_params} "
                "coefficients in two steps; use one step"
            ) from None
        second = None

    final, cov = (
        first,
        first.influence @ (s if robust else sigma2 * zhz) @ first.influence.T,
    )
    if second and steps == 2:
        final = second
        moments *= root
        cov = _windmeijer(design, second, cov, moments) if robust else second.bread

    n_instruments = len(first.kept)
    df = n_instruments - n_params
    sargan = Statistic(float(first.criterion / sigma2), df)
    hansen = Statistic(second.criterion if second else np.nan, df)
    subsets = {}
    if (
        test_subsets
    ):  # difference-in-Sargan if homoskedastic, or else difference-in-Hansen
        subsets = subset_tests(
            design,
            zx=zx,
            zy=zy,
            zhz=zhz,
            s=sigma2 * zhz if homoskedastic else s,
            full=sargan if homoskedastic else hansen,
            max_rank=None if homoskedastic else n_clusters,
        )
    if small and homoskedastic and n_errors <= n_params:
        raise ValueError(
            f"too few observations for small: {n_errors}, for {n_params} terms"
        )
    inflation = n_errors / (n_errors - n_params) if small and homoskedastic else 1.0
    orders = range(1, int(ar_tests) + 1)
    ar = arellano_bond_tests(
        design, final, cov, orders, (sigma2 * inflation, h) if homoskedastic else None
    )

    df_resid = None
    if small and homoskedastic:
        cov, df_resid = cov * inflation, nobs - n_params
    elif small:
        # This is the factor behind Roodman's published output. Version 3.7 of xtabond2
        # has (nobs - 1) / (nobs - n_params), which moves his standard errors by 2 parts
        # in 100,000.
        cov = cov * nobs / (nobs - n_params + 1)
        cov *= 1 if cluster else n_groups / (n_groups - 1)
        df_resid = (n_clusters if cluster else n_groups) - (Term() in design.terms)

    if n_instruments > n_clusters:
        notes.append(
            f"{n_instruments} instruments for {n_clusters} "
            f"{'clusters' if cluster else 'firms'}: the Hansen test is weak and the "
            "estimates may be biased. Collapse the instruments or limit their lags."
        )
        warnings.warn(notes[-1], TooManyInstrumentsWarning, stacklevel=2)
    for group in groups:
        if not design.subsets[str(group)].any():
            notes.append(f"{group} gives no instruments in this sample.")
    if steps == 2 and not robust:
        notes.append("Uncorrected two-step standard errors are too small; add robust.")
    if kind:
        notes.append(f"{kind.capitalize()} weights: {weights}.")
    if kind == "frequency" and not homoskedastic and not cluster:
        notes.append(
            "Each copy of a firm is a cluster. xtabond2 puts the copies in one; for "
            "that, name the firm in cluster()."
        )
    errors = (
        f"clustered by {cluster or ' and '.join(grid.entity)}"
        if robust
        else "not robust"
    )
    return GMMFit(
        method=("One-step " if steps == 1 else "Two-step ")
        + ("system GMM" if system else "difference GMM")
        + ", orthogonal deviations" * orthogonal,
        errors=errors + ", Windmeijer-corrected" * (robust and steps == 2),
        dropped=tuple(design.dropped),
        df_resid=df_resid,
        level=level,
        notes=tuple(notes),
        n_instruments=n_instruments,
        instruments=tuple(groups),
        ar=ar,
        sargan=sargan,
        hansen=hansen,
        difference_in_hansen=subsets,
        _grid=grid,
        _dependent=left,
        _terms=tuple(design.terms),
        _sample=design.sample,
        _params=final.params,
        _cov=cov,
    )


def anderson_hsiao(
    dependent: str,
    exogenous: Varlist,
    data: pd.DataFrame,
    *,
    entity: Entity,
    time: str,
    instrument: Literal["levels", "differences"] = "levels",
    cluster: str | None = None,
    delta: int = 1,
) -> GMMFit:
    r"""Estimate a first-order dynamic model in differences, by instrumental variables.

    .. math:: \Delta y_{it} = a \Delta y_{i,t-1} + \Delta x_{it}'b + \Delta e_{it}

    The lagged dependent variable is added for you, and its instrument is
    :math:`y_{i,t-2}` (``"levels"``) or :math:`\Delta y_{i,t-2}` (``"differences"``).
    The `exogenous` regressors, of which there may be none, instrument themselves.
    Standard errors are clustered, and the other parameters are as in `gmm`.
    """
    if instrument not in ("levels", "differences"):
        raise ValueError(
            f"instrument must be 'levels' or 'differences', not {instrument!r}"
        )
    others = [exogenous] if isinstance(exogenous, str) else list(exogenous)
    grid = Grid(data, entity, time, delta)
    if dependent in grid.data and not re.fullmatch(r"\w+", dependent):
        dependent = f'"{dependent}"'
    groups = [IVStyle(f"L2.{dependent}", passthru=instrument == "levels")]
    if expand(others, grid):
        groups.append(IVStyle(others))
    fit = gmm(
        dependent,
        [f"L.{dependent}", *others],
        grid,
        entity=entity,
        time=time,
        instruments=groups,
        system=False,
        cluster=cluster,
        delta=delta,
    )
    return replace(fit, method=f"Anderson-Hsiao, instrument in {instrument}")


def _applicable(
    instruments: Sequence[IVStyle | GMMStyle], system: bool
) -> tuple[list[IVStyle | GMMStyle], list[str]]:
    """Check the instruments, and set aside those for an equation that is absent."""
    groups, notes = [], []
    for group in instruments:
        if not isinstance(group, IVStyle | GMMStyle):
            raise TypeError(
                f"instruments must be a list of IVStyle and GMMStyle, not {group!r}"
            )
        if system and group.passthru and group.equation == "both":
            raise ValueError(
                f"{group}: in system GMM passthru needs one equation, diff or level"
            )
        if system or group.equation != "level":
            groups.append(group)
        else:
            notes.append(f"{group} is ignored: there is no equation in levels.")
    return groups, notes


def _windmeijer(
    design: Design, second: Step, cov1: np.ndarray, moments: np.ndarray
) -> np.ndarray:
    r"""Add to the two-step covariance the noise that the first step leaves in A.

    With D the derivative of the second estimate with respect to the first, the result
    is :math:`V_2 + D V_2 + V_2 D' + D V_1 D'`. The moment covariance is
    :math:`\sum_c g_c g_c'` and :math:`\partial g_c / \partial b = -Z_c'X_c`, so the
    product rule gives D two terms.
    """
    a, x, z, used = second.weighted_moments, design.yx[..., 1:], design.z, design.used
    if design.clusters is None:
        along = (moments @ a)[:, None]
        sums = np.einsum("eit,eitk->ik", z.times(a), x)
    else:
        along = (moments @ a)[design.clusters]
        fitted = z.times(a)[used, None] * x[used]
        sums = cluster_sums(fitted, design.clusters[used], len(moments))
    through_left, through_right = z.cross(x, along), moments.T @ sums
    d, cov2 = second.influence @ (through_left + through_right), second.bread
    return cov2 + d @ cov2 + cov2 @ d.T + d @ cov1 @ d.T
