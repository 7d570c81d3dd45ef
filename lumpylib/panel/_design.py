"""Stack the transformed equation on the one in levels, and attach the instruments."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lumpylib.panel._algebra import factorize
from lumpylib.panel._grid import (
    Grid,
    backward_deviations,
    check_memory,
    difference,
    forward_deviations,
    lag,
)
from lumpylib.panel._moments import Moments, Source, arrange
from lumpylib.panel._terms import Term, expand
from lumpylib.panel.instruments import GMMStyle, IVStyle

MAX_PERIODS = 1000
_CONSTANT = -1


@dataclass(frozen=True)
class Design:
    """The arrays of one GMM problem, with the axes (equation, firm, period).

    Attributes
    ----------
    yx, z
        Dependent variable with regressors, and instruments; zero outside the sample `used`.
        Each row is multiplied by the square root of its weight.
    dy, dx
        First differences of the dependent variable and the regressors, unweighted.
    weights
        The weight of each firm and period in the transformed equation.
    copies
        The number of firms that each stands for: one, or its frequency weight.
    clusters
        The cluster of each row, or None if the clusters are the firms.
    terms, dropped
        The regressors in `yx`, and the names of those left out as collinear.
    subsets
        For each group of instruments that can be tested, its columns of `z`.
    sample
        The number of observations in each cell of the data's grid.
    """

    yx: np.ndarray
    z: Moments
    used: np.ndarray
    dy: np.ndarray
    dx: np.ndarray
    weights: np.ndarray
    copies: np.ndarray
    clusters: np.ndarray | None
    terms: list[Term]
    dropped: list[str]
    subsets: dict[str, np.ndarray]
    sample: np.ndarray
    orthogonal: bool

    def residuals(self, params: np.ndarray) -> np.ndarray:
        """Return y - xb."""
        return np.einsum("eitk,k->eit", self.yx, np.r_[1, -params])

    def transformation(self, orthogonal: bool) -> np.ndarray:
        """Return the matrix that transforms the errors of a firm with no gaps."""
        identity = np.eye(self.used.shape[2])
        return np.nan_to_num(_transform(identity, identity >= 0, orthogonal)).T

    def error_covariance(self, h: int) -> np.ndarray:
        """Return H, the first step's covariance of the stacked errors."""
        n_equations, _, n_periods = self.used.shape
        if h == 1:
            return np.eye(n_equations * n_periods)
        m = np.vstack(
            [self.transformation(self.orthogonal), np.eye(n_periods)][:n_equations]
        )
        covariance = m @ m.T
        if h == 2:
            covariance[:n_periods, n_periods:] = covariance[n_periods:, :n_periods] = 0
        return covariance


def build(
    grid: Grid,
    dependent: Term,
    terms: list[Term],
    groups: Sequence[IVStyle | GMMStyle],
    *,
    selected: np.ndarray,
    system: bool,
    orthogonal: bool,
    cluster: str | None,
    weights: np.ndarray | None,
    frequency: bool,
    memory_limit: float,
) -> Design:
    """Find the sample, transform the data, drop collinear regressors and build Z."""
    members = [
        (n, term)
        for n, group in enumerate(groups)
        for term in expand(group.variables, grid)
    ]
    check_memory(
        grid.present.size * (7 * len(terms) + 7 + 5 * len(members)), memory_limit
    )
    grid.check_step()
    variables = [term.values(grid) for term in [dependent, *terms]]
    observed = np.all([~np.isnan(x) for x in variables], axis=0)
    selected = selected & observed & (weights is None or weights > 0)
    if not selected.any():
        raise grid.no_observations()

    # Firms with nothing to contribute are left out, and so are periods that only they
    # reach.
    firms = np.flatnonzero(selected.any(axis=1))
    firms = firms[arrange(grid.present[firms])]
    first, last = np.flatnonzero(grid.present[firms].any(axis=0))[[0, -1]]
    if last - first >= MAX_PERIODS:
        raise ValueError(
            f"the panel spans {last - first + 1:,} periods; the limit is {MAX_PERIODS}"
        )
    window = (firms, slice(first, last + 1))

    def cut(x: np.ndarray) -> np.ndarray:
        """Cut out the window, and store it period by period, as Z will read it."""
        return x.T[window[1]].take(firms, axis=1).T

    variables, complete, chosen = (
        list(map(cut, variables)),
        cut(observed),
        cut(selected),
    )
    known = dict(zip([dependent, *terms], variables, strict=True))
    bases = [known[t] if t in known else cut(t.values(grid)) for _, t in members]
    for (n, term), base in zip(members, bases, strict=True):
        group = groups[n]
        if np.isnan(base).all():
            raise ValueError(
                f"the instrument {term.name} is missing in every row: too few periods?"
            )
        if system or isinstance(group, GMMStyle):
            _check_spread(term, base)
        if isinstance(group, IVStyle) and not group.missing_as_zero:
            complete &= ~np.isnan(base)

    if orthogonal and not (complete[:, 1:] & complete[:, :-1]).any():
        raise ValueError(
            "no observations: no firm has complete data in two consecutive periods. If "
            "the variables are measured every few periods, keep those rows and pass delta"
        )
    stacked = np.empty((len(variables), 1 + system, *complete.T.shape)).mT
    for out, term, x in zip(stacked, [dependent, *terms], variables, strict=True):
        out[0], out[1:] = _transform(x, complete, orthogonal), x
        if system:
            _check_spread(term, x)
    # An orthogonal deviation is stored a period after the observation that it belongs
    # to.
    used = np.stack([lag(chosen, orthogonal, False), chosen][: 1 + system])
    used &= ~np.isnan(stacked).any(axis=0)

    sources = (
        [Source({1: np.ones(complete.shape)}, _CONSTANT)] if Term() in terms else []
    )
    for (n, _), base in zip(members, bases, strict=True):
        group = groups[n]
        if isinstance(group, GMMStyle):
            sources += _lag_sources(group, n, base, complete, system)
            continue
        values = {}
        if group.equation != "level":
            values[0] = (
                base if group.passthru else _transform(base, complete, orthogonal)
            )
        if system and group.equation != "diff":
            values[1] = base
        for equation, x in values.items():
            used[equation] &= ~np.isnan(x) | group.missing_as_zero
        sources.append(Source(values, n))
    if not used[0].any():
        raise grid.no_observations()

    np.copyto(stacked, 0.0, where=~used)
    if not stacked[0, 0].any():
        raise ValueError(f"{dependent.name} does not vary within firms")
    flat = stacked[1:].mT.reshape(len(terms), used.size)
    kept = _independent(flat @ flat.T, Term() in terms)
    if not kept:
        raise ValueError("no regressors are left: none of them varies within firms")
    counted = used[1] if system else lag(used[0], -orthogonal, False)
    clusters = cut(grid.clusters(cluster, selected))
    columns = [0] + [1 + k for k in kept]
    if len(kept) < len(terms):
        stacked = stacked[columns]
    changes = stacked[:, 0]
    if orthogonal:
        changes = np.array([difference(variables[k]) for k in columns])
        changes[:, np.isnan(changes).any(axis=0)] = 0.0
    w, scale = np.ones_like(counted, dtype=float), used * 1.0
    if weights is not None:
        w = _weigh(cut(weights), chosen, counted, frequency)
        # As in xtabond2, a deviation has the weight of the period that it is stored in.
        stored = np.where(w > 0, w, lag(w, orthogonal, 0.0))
        scale *= np.sqrt([stored, w][: 1 + system])
        stacked = stacked * scale
    copies = w[:, 0] if frequency else np.ones(len(w))
    sample = np.zeros(grid.shape, dtype=int)
    sample[window] = counted * copies[:, None]
    z = Moments(sources, scale, memory_limit)
    return Design(
        yx=np.moveaxis(stacked, 0, -1),
        z=z,
        used=used,
        dy=changes[0],
        dx=np.moveaxis(changes[1:], 0, -1),
        weights=w,
        copies=copies,
        clusters=np.stack([lag(clusters, orthogonal, 0), clusters][: 1 + system])
        if cluster
        else None,
        terms=[terms[k] for k in kept],
        dropped=[term.name for k, term in enumerate(terms) if k not in kept],
        subsets=_subsets(groups, [sources[position] for position in z.source]),
        sample=sample,
        orthogonal=orthogonal,
    )


def _weigh(
    weights: np.ndarray, selected: np.ndarray, sample: np.ndarray, frequency: bool
) -> np.ndarray:
    """Give frequency weights to every period of a firm, and others a mean of one."""
    if not frequency:
        return np.nan_to_num(weights) / weights[sample].mean()
    copies = np.max(weights, axis=1, keepdims=True, where=selected, initial=0)
    if (weights != copies)[selected].any() or (copies % 1).any():
        raise ValueError(
            "frequency weights must be whole numbers, and constant over time for each firm"
        )
    return np.broadcast_to(copies, weights.shape)


def _transform(x: np.ndarray, complete: np.ndarray, orthogonal: bool) -> np.ndarray:
    return forward_deviations(x, complete) if orthogonal else difference(x)


def _check_spread(term: Term, x: np.ndarray) -> None:
    """Refuse a variable whose variation would be lost to rounding in cross products."""
    x = x.T[~np.isnan(x.T)]
    mean, spread = x.mean(), x.std()
    if x.max() > x.min() and spread < 1e-4 * abs(mean):
        raise ValueError(
            f"{term.name} is badly scaled: its standard deviation ({spread:.3g}) is "
            f"less than 1/10,000 of its mean ({mean:.3g}). Subtract the mean first"
        )


def _lag_sources(
    group: GMMStyle, number: int, x: np.ndarray, complete: np.ndarray, system: bool
) -> list[Source]:
    """Make the sources of one GMM-style variable."""
    n_periods = x.shape[1]
    first, last = group.lags[0], n_periods if group.lags[1] is None else group.lags[1]
    lags = range(max(first, -n_periods), min(last, n_periods) + 1)
    level = backward_deviations(x, complete) if group.orthogonal else x
    change = difference(x)
    if group.equation == "level":
        return [
            Source(
                {1: level if group.passthru else change}, number, lags, group.collapse
            )
        ]
    sources = [Source({0: level}, number, lags, group.collapse)]
    if system and group.equation == "both":
        # The equation in levels needs one lagged difference. Deeper lags are redundant,
        # given the moment conditions of the transformed equation.
        nearest = first - 1 if first > 0 else min(last - 1, 0)
        sources.append(
            Source({1: change}, number, range(nearest, nearest + 1), group.collapse)
        )
    return sources


def _independent(xx: np.ndarray, has_constant: bool) -> list[int]:
    """Keep each regressor that the constant and the earlier ones do not explain."""
    order = np.roll(np.arange(len(xx)), int(has_constant))
    kept, _ = factorize(xx[np.ix_(order, order)], in_order=True)
    return sorted(order[kept].tolist())


def _subsets(
    groups: Sequence[IVStyle | GMMStyle], columns: list[Source]
) -> dict[str, np.ndarray]:
    """Mark the columns of Z in each group, given the source of each column."""
    numbers = np.array([source.group for source in columns], dtype=int)
    lag_groups = [n for n, group in enumerate(groups) if isinstance(group, GMMStyle)]
    in_levels = np.array([1 in source.values for source in columns], dtype=bool)
    subsets = {"GMM instruments for levels": in_levels & np.isin(numbers, lag_groups)}
    return subsets | {str(group): numbers == n for n, group in enumerate(groups)}
