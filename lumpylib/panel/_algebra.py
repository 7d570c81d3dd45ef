"""The linear algebra of GMM, for matrices that may be singular or badly scaled."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

# A column is redundant if the others leave less than this share of its sum of squares.
TOLERANCE = 1e-12
ROUNDING = 1e-14


def factorize(
    s: np.ndarray, *, in_order: bool = False, max_rank: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Find independent columns of a cross-product matrix, and their Cholesky factor.

    Columns are taken `in_order`, or else largest unexplained variance first. The second
    is the rule of Stata's generalized inverse. It matters when there are more
    instruments than clusters, because the Hansen statistic then depends on which
    columns are kept.
    """
    n = len(s)
    max_rank = n if max_rank is None else min(n, max_rank)
    unexplained = s.diagonal().copy()
    floor = TOLERANCE * unexplained
    if max_rank == n:
        cholesky, failed = linalg.lapack.dpotrf(s, lower=True)
        if not failed and (cholesky.diagonal() ** 2 > 1e4 * floor).all():
            return np.arange(n), cholesky

    kept: list[int] = []
    rows = np.zeros((max_rank, n))
    while len(kept) < max_rank and (usable := unexplained > floor).any():
        done = len(kept)
        pivot = int(np.argmax(usable if in_order else unexplained * usable))
        rows[done] = (s[pivot] - rows[:done, pivot] @ rows[:done]) / np.sqrt(
            unexplained[pivot]
        )
        # A nearly collinear pivot magnifies the rounding error in the other variances.
        floor += ROUNDING * rows[done] ** 2 * s[pivot, pivot] / unexplained[pivot]
        unexplained -= rows[done] ** 2
        unexplained[pivot] = 0.0
        kept.append(pivot)
    return np.array(kept, dtype=int), np.tril(rows[: len(kept), kept].T)


class NotIdentifiedError(ValueError):
    """The instruments do not pin down every coefficient."""


@dataclass(frozen=True)
class Step:
    r"""One minimization of :math:`e'Z A Z'e`, with A a generalized inverse of S.

    Attributes
    ----------
    params, criterion
        The minimizer and the minimum.
    bread
        :math:`(X'Z A Z'X)^{-1}`.
    influence
        :math:`(X'Z A Z'X)^{-1} X'Z A`, the response of the estimate to the moments.
    weighted_moments
        :math:`A Z'e`.
    kept
        The instruments that :math:`A` uses.
    """

    params: np.ndarray
    criterion: float
    bread: np.ndarray
    influence: np.ndarray
    weighted_moments: np.ndarray
    kept: np.ndarray


def minimize(
    zx: np.ndarray, zy: np.ndarray, s: np.ndarray, max_rank: int | None = None
) -> Step:
    """Solve GMM as least squares on moments whitened by the Cholesky factor of `s`."""
    kept, root = factorize(s, max_rank=max_rank)
    n_moments, n_params = zx.shape
    if len(kept) < n_params:
        raise NotIdentifiedError(
            f"{n_params} coefficients but only {len(kept)} usable instruments"
        )
    x = linalg.solve_triangular(root, zx[kept], lower=True)
    y = linalg.solve_triangular(root, zy[kept], lower=True)
    q, r = linalg.qr(x, mode="economic")
    if (np.abs(r.diagonal()) <= 1e-10 * np.linalg.norm(x, axis=0)).any():
        raise NotIdentifiedError("the instruments cannot tell some regressors apart")

    projection = linalg.solve_triangular(r, q.T)
    params = projection @ y
    misfit = y - x @ params
    unwhitened = np.zeros((n_moments, n_params + 1))
    unwhitened[kept] = linalg.solve_triangular(
        root, np.column_stack([projection.T, misfit]), lower=True, trans="T"
    )
    return Step(
        params=params,
        criterion=float(misfit @ misfit),
        bread=projection @ projection.T,
        influence=unwhitened[:, :-1].T,
        weighted_moments=unwhitened[:, -1],
        kept=kept,
    )


def cluster_sums(
    values: np.ndarray, clusters: np.ndarray, n_clusters: int
) -> np.ndarray:
    """Add up the rows of `values` within each cluster."""
    return np.column_stack(
        [np.bincount(clusters, column, n_clusters) for column in values.T]
    )
