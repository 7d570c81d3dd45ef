"""The distance between a model's moments and the data's, as a function of the parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from ..errors import SolverError
from ..model import COSTS, Array, Economy, stationary_moments
from ..solvers import SteadyState, steady_state
from ._facts import Statistic

# Costs may be zero, yet matter by their order of magnitude. So they are sought on a scale that is
# linear at first and then logarithmic, with steps that grow by this factor from end to end.
_STRETCH = dict.fromkeys(COSTS, 1000.0) | {"sigma_eps": 20.0}
_ROUGH_STEP, _ROUGH_EPS_STEP = 0.08, 2 / 3


@dataclass(frozen=True, eq=False)
class Criterion:
    """A minimum-distance problem. A *point* has a coordinate in [0, 1] for each parameter.

    A ``rough`` criterion uses a coarse grid, and is several times quicker.
    """

    economy: Economy
    bounds: Mapping[str, tuple[float, float]]
    data: pd.Series  # the targeted moments
    root: Array  # the weighting matrix is root.T @ root
    limits: tuple[float, float] | None
    functions: Mapping[str, Statistic]
    price: float | None
    rough: bool = False

    def values(self, point: Array) -> pd.Series:
        """Return the parameters at a point."""
        values = {}
        for (name, (low, high)), u in zip(self.bounds.items(), point, strict=True):
            if name in COSTS and COSTS[name].off > 0:  # it grows downwards
                low, high = high, low
            stretch = _STRETCH.get(name)
            share = (stretch**u - 1) / (stretch - 1) if stretch else u
            values[name] = low * (1 - share) + high * share
        return pd.Series(values)

    def point(self, economy: Economy) -> Array:
        """Return the point nearest to an economy."""
        point = []
        for name, (low, high) in self.bounds.items():
            if name in COSTS and COSTS[name].off > 0:  # it grows downwards
                low, high = high, low
            share = np.clip((getattr(economy, name) - low) / (high - low), 0, 1)
            if stretch := _STRETCH.get(name):
                share = np.log1p((stretch - 1) * share) / np.log(stretch)
            point.append(share)
        return np.clip(point, 0, 1)

    def steady(self, point: Array) -> SteadyState:
        """Solve the model at a point."""
        economy = self.economy.replace(**self.values(point))
        if self.rough:
            economy = economy.replace(
                k_step=max(economy.k_step, _ROUGH_STEP),
                eps_step=max(economy.eps_step, _ROUGH_EPS_STEP),
            )
        # Extreme costs can keep the solver busy for minutes before it fails.
        patience = 1_000 if self.rough else 5_000
        return steady_state(economy, price=self.price, max_steps=patience)

    def moments(self, steady: SteadyState) -> pd.Series:
        """Return all the model's moments, measured as the data's were."""
        plants = steady.refined_to(_ROUGH_STEP / 10) if self.rough else steady.refined
        moments = stationary_moments(*plants, self.limits)
        for name, function in self.functions.items():
            moments[name] = float(function(steady))
        return moments

    def gaps(self, point: Array) -> Array:
        """Return the model's targeted moments less the data's, or NaN if it cannot be solved."""
        try:
            model = self.moments(self.steady(point))
        except (SolverError, ValueError, ArithmeticError):
            return np.full(len(self.data), np.nan)
        return (model[self.data.index] - self.data).to_numpy()

    def __call__(self, point: Array) -> float:
        """Return the weighted sum of squared gaps, or infinity if there is none."""
        return self.distance(self.gaps(point))

    def distance(self, gaps: Array) -> float:
        """Return the criterion, given the gaps."""
        distance = np.sum((self.root @ gaps) ** 2)
        return float(distance) if np.isfinite(distance) else np.inf

    def slopes(self, point: Array, gaps: Array) -> Array:
        """Return the derivatives of the gaps, over steps too long to feel the grid."""
        step, columns = 0.01, []
        for direction in np.eye(len(point)):
            sides: list[Array] = []
            for h in (step, -step):
                if 0 <= point @ direction + h <= 1 and not (self.rough and sides):
                    slope = (self.gaps(point + h * direction) - gaps) / h
                    sides += [slope] if np.isfinite(slope).all() else []
            columns.append(np.mean(sides, axis=0) if sides else np.zeros(len(gaps)))
        # On a plateau, as when no plant sells, the search must not follow rounding errors.
        noise = 1e-8 * (np.abs(self.data.to_numpy()) + np.abs(gaps))
        return np.transpose([x * (step * np.abs(x) > noise).any() for x in columns])

    def descend(self, start: Array) -> "Minimum":
        """Find the nearest minimum, by SciPy's trust-region method for least squares."""
        # SciPy's first step is as long as its starting vector, so the origin is moved.
        origin = start - 0.1
        gaps: dict[bytes, Array] = {}
        slopes: dict[bytes, Array] = {}

        def residuals(x: Array) -> Array:
            gaps[x.tobytes()] = self.gaps((origin + x).clip(0, 1))
            weighted = self.root @ gaps[x.tobytes()]
            if len(gaps) == 1 and not np.isfinite(weighted).all():
                raise _NoStart
            return weighted

        def jacobian(x: Array) -> Array:
            key = x.tobytes()
            slopes[key] = self.slopes((origin + x).clip(0, 1), gaps[key])
            return self.root @ slopes[key]

        try:
            with np.errstate(all="ignore"):
                found = least_squares(
                    residuals,
                    start - origin,
                    jacobian,
                    bounds=(-origin, 1 - origin),
                    xtol=1e-2 if self.rough else 1e-3,
                    ftol=1e-2 if self.rough else 1e-6,
                    gtol=1e-14,
                    max_nfev=15 if self.rough else 40,
                )
        except _NoStart:
            return Minimum(start, np.inf, np.empty(0), False)
        point, distance = (origin + found.x).clip(0, 1), 2 * found.cost
        # The method only approaches a bound. Go all the way, if that is no worse.
        for j in np.flatnonzero(np.minimum(point, 1 - point) < 0.01 * (not self.rough)):
            edge = np.where(np.arange(len(point)) == j, point.round(), point)
            if (there := self(edge)) <= distance * (1 + 1e-6):
                point, distance = edge, there
        return Minimum(point, distance, slopes[found.x.tobytes()], found.success)

    @property
    def sizes(self) -> Array:
        """A unit for each gap, which is infinite if it has no weight."""
        weighed = np.abs(self.root).sum(axis=0) > 0
        return np.where(weighed, np.maximum(self.data.abs(), 0.1), np.inf)

    def evenly(self) -> "Criterion":
        """Return the version that weighs relative gaps alike, whose valleys are wider."""
        return replace(self, root=np.diag(1 / self.sizes))

    def roughly(self) -> "Criterion":
        """Return the rough version."""
        return replace(self, rough=True)


@dataclass(frozen=True, eq=False)
class Minimum:
    """Where a local search ended."""

    point: Array
    distance: float
    slopes: Array
    converged: bool


class _NoStart(Exception):
    """The model cannot be solved where a local search begins."""
