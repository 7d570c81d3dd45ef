"""Minimum distance: setting the problem up, and searching for its solution."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.stats import qmc

from .._progress import progress_bar
from ..errors import SolverError
from ..model import COSTS, Array, Economy, checks
from ..solvers import steady_state, sweep
from ._criterion import Criterion, Minimum
from ._facts import Facts, Numbers, checked_matrix
from ._fit import Fit, infer

_USUAL_MOMENTS = "sd", "autocorrelation", "positive_spike", "negative_spike", "inaction"
_BOUNDS = {
    "convex": (0, 10), "xi_bar": (0, 2), "fixed_cost": (0, 0.3), "disruption": (0, 0.6),
    "resale": (0, 1), "band": (0, 0.1), "chi": (0, 1), "rho_eps": (0, 0.97),
    "beta": (0.8, 0.999), "delta": (0.001, 0.3), "gamma": (1, 1.15),
    "tax": (0, 0.6), "allowance": (0, 1),
}  # fmt: skip


def estimate(
    economy: Economy,
    facts: Facts,
    parameters: Sequence[str],
    moments: Sequence[str] | None = None,
    *,
    weights: str | Numbers | pd.DataFrame | ArrayLike = "efficient",
    bounds: Mapping[str, tuple[float, float]] | None = None,
    prices: str = "general",
    price: float | None = None,
    periods_per_year: float | None = None,
    starts: int = 3,
    seed: int = 0,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Fit:
    r"""Choose parameters so that the steady state's moments come nearest to the facts.

    The estimate minimizes :math:`(m(\theta) - \hat m)' W (m(\theta) - \hat m)`. The model's
    moments come from its distribution, with no simulation, and are trimmed as the data were.
    A trial point at which the model cannot be solved is passed over.

    Parameters
    ----------
    economy : Economy
        Holds the starting values, and the parameters that are not estimated.
    facts : Facts
        From `facts` or `published`.
    parameters : list of str
        The fields of the economy to estimate.
    moments : list of str, optional
        The moments to match. By default, those of ``sd``, ``autocorrelation``, the two spikes and
        ``inaction`` that were measured with some error, and any of your own. Inaction is left out
        if investment is implied. Published facts are all matched.
    weights : {"efficient", "diagonal", "identity"}, dict or matrix
        :math:`W`: the inverse of the moments' covariance, or of their variances; ones; a weight
        for each moment; or the matrix itself.
    bounds : dict, optional
        ``(lowest, highest)`` for any parameter. The defaults are wide; see ``Fit.bounds``.
    prices, price : {"general", "fixed"}, float
        Clear the goods market at every trial, or hold the price: at ``price`` if it is given, and
        otherwise at the starting economy's.
    periods_per_year : float, optional
        The model's frequency, which must be the data's. By default it is taken to be quarterly
        if the user cost of capital is under 6% a period, and otherwise annual.
    starts, seed : int
        The global search scatters ``4 * starts`` points for each parameter, and descends from the
        best ``starts`` of them and from the economy. With 0 the search is only local.
    workers, executor, progress
        As in `sweep`, except that the default is to work in this process. They spread the global
        search, and do not change the answer.

    Examples
    --------
    >>> from lumpylib import cooper_haltiwanger, estimation
    >>> data = estimation.published({"autocorrelation": 0.6}, {"autocorrelation": 0.01})
    >>> fit = estimate(cooper_haltiwanger.economy(convex=1), data, ["convex"], starts=0)
    >>> print(f"{fit.moments.model['autocorrelation']:.2f} at {fit.params['convex']:.1f}")
    0.60 at 0.4
    """
    if not isinstance(economy, Economy):
        raise TypeError(f"economy must be an Economy, not a {type(economy).__name__}")
    if not isinstance(facts, Facts):
        raise TypeError(
            f"facts must come from facts() or published(), not be a {type(facts).__name__}"
        )
    names = _names("parameters", parameters, [f.name for f in fields(economy)])
    targets = _names(
        "moments", _usual(facts) if moments is None else moments, facts.moments.index
    )
    if len(targets) < len(names):
        raise ValueError(
            f"{len(names)} parameters are not identified by {len(targets)} moments; "
            "match at least as many moments as there are parameters"
        )
    notes = [*_check_match(economy, facts, names, targets, periods_per_year)]
    starts, seed = checks.count("starts", starts, 0, 10_000), checks.seed(seed)
    if price is not None:
        price = checks.number("price", price, "(0, inf)")
    if checks.choice("prices", prices, "general", "fixed") == "fixed" and price is None:
        price = steady_state(economy).price
    whole = Criterion(
        economy,
        _bounds(economy, names, bounds or {}),
        facts.moments[targets],
        _root(weights, facts.covariance.loc[targets, targets]),
        facts.limits,
        facts.functions,
        price,
    )

    own = {name: f for name, f in facts.functions.items() if name in targets}
    criterion = replace(whole, functions=own)
    in_hours = [name for name, cost in COSTS.items() if cost.base == "hours"]
    if not (price or own or economy.has_cost("hours") or {*in_hours} & {*names}):
        # With no cost in hours the price only scales plants, and i / k does not depend on it.
        criterion = replace(criterion, price=economy.leisure)
    start = criterion.point(economy)
    minima: list[Minimum] = []
    if starts:
        workers = 1 if workers is None and executor is None else workers
        spread = {"workers": workers, "executor": executor, "progress": progress}
        minima = _search(criterion.roughly(), start, starts, seed, spread)
    with progress_bar("Refining", 1, "search", progress) as bar:
        for point in [*(minimum.point for minimum in minima), start]:
            best = criterion.descend(point)
            if np.isfinite(best.distance):
                bar.update()
                return infer(whole, facts, best, minima, notes)
    try:
        model = criterion.moments(criterion.steady(start))[targets]
        cause = f"the model has no {', '.join(model.index[~np.isfinite(model)])}"
    except (SolverError, ValueError, ArithmeticError) as error:
        cause = str(error)
    raise SolverError(f"No trial point could be solved. At the start: {cause}")


def _search(
    rough: Criterion, start: Array, starts: int, seed: int, spread: dict[str, Any]
) -> list[Minimum]:
    """Return the local minima that a scatter of points leads to, with the best first.

    One precise moment can make the criterion a maze of narrow valleys. So most descents begin
    under even weights, and go on under the true ones.
    """

    def at_each(function: Callable[[Array], Any], points: list[Array]) -> list[Any]:
        grid = {"point": list(map(tuple, points))}
        found = sweep(function, lambda point: np.array(point), grid, **spread)
        if (
            errors := found["error"][found["error"] != ""]
        ).size:  # not the model's failure
            raise RuntimeError(f"The search stopped on {errors.iloc[0]}")
        return found["value"].tolist()

    def descend(criterion: Criterion, points: list[Array]) -> list[Minimum]:
        distinct: list[Minimum] = []
        for m in sorted(at_each(criterion.descend, points), key=lambda m: m.distance):
            new = all(np.abs(m.point - d.point).max() > 0.03 for d in distinct)
            distinct += [m] if new and np.isfinite(m.distance) else []
        return distinct

    draws = qmc.Halton(len(start), seed=seed).random(4 * starts * len(start))
    scatter = list(0.05 + 0.8 * draws)  # the far corners are slow to solve
    gaps, even = at_each(rough.gaps, scatter), rough.evenly()
    ranks = np.argsort([even.distance(g) for g in gaps], kind="stable")
    ends = descend(even, [start, *(scatter[i] for i in ranks[:starts])])
    nearest = scatter[np.argmin([rough.distance(g) for g in gaps])]
    return descend(rough, [*(end.point for end in ends), nearest])


def _names(kind: str, given: Sequence[str], known: Sequence[str]) -> list[str]:
    names = [given] if isinstance(given, str) else list(given)
    if not names or len(set(names)) < len(names):
        raise ValueError(f"{kind} must list one or more names, each once, not {names}")
    for name in names:
        if name not in known:
            raise ValueError(f"{kind} has {name!r}, which is not one of {list(known)}")
    return names


def _usual(facts: Facts) -> list[str]:
    if facts.rates.empty:
        return list(facts.moments.index)
    usual = [m for m in _USUAL_MOMENTS if not (facts.implied and m == "inaction")]
    return [m for m in usual if facts.std_errors.get(m, 0) > 0] + list(facts.functions)


def _check_match(
    economy: Economy,
    facts: Facts,
    names: list[str],
    targets: list[str],
    periods_per_year: float | None,
) -> Iterator[str]:
    """Refuse a model that does not measure what the data do, and yield lesser doubts."""
    user_cost = economy.interest + economy.delta  # before tax
    if periods_per_year is None:
        frequency = 4.0 if user_cost < 0.06 else 1.0
    else:
        frequency = checks.number("periods_per_year", periods_per_year, "(0, inf)")
    if facts.periods_per_year is None:
        if frequency != 1:
            yield "The model is not annual. The data's periods are taken to be the model's."
    elif not np.isclose(frequency, facts.periods_per_year):
        guess = (
            f" The model's frequency was guessed from its user cost of {user_cost:.3f}; "
            "if it is wrong, pass periods_per_year."
        )
        raise ValueError(
            f"Periods in a year: {frequency:g} in the model and {facts.periods_per_year:g} in the "
            "data. Quarterly and annual moments cannot be compared, so use an economy of the "
            "data's frequency." + guess * (periods_per_year is None)
        )
    curvature = economy.alpha / (1 - economy.nu)
    if (
        "shock_correlation" in targets
        and facts.curvature
        and (abs(facts.curvature - curvature) > 0.005 or {"alpha", "nu"} & {*names})
    ):
        raise ValueError(
            f"shock_correlation was measured with a curvature of {facts.curvature:g}, so it can be "
            f"matched only with alpha / (1 - nu) held there; the economy has {curvature:.4g}"
        )
    if {"rho_eps", "sigma_eps"} & {*names} and economy.eps_process == "tauchen":
        yield (
            "Tauchen's chain only approximates rho_eps and sigma_eps. With "
            "eps_process='continuous' they are exact."
        )


def _bounds(
    economy: Economy, names: list[str], given: Mapping[str, tuple[float, float]]
) -> dict[str, tuple[float, float]]:
    if stray := [name for name in given if name not in names]:
        raise ValueError(f"bounds has {stray[0]!r}, which is not being estimated")
    # The response of capital to a shock is one over this.
    rents = 1 - economy.alpha - economy.nu
    usual = _BOUNDS | {
        "sigma_eps": (rents / 100, min(1.5 * rents, 0.95)),
        "alpha": (0.05, 0.97 - economy.nu),
        "nu": (0, 0.97 - economy.alpha),
    }
    bounds = {}
    for name in names:
        value = getattr(economy, name)
        if not isinstance(value, float) or name == "k_step":
            raise ValueError(
                f"{name} cannot be estimated: it is {value!r}, not a continuous parameter"
            )
        low, high = usual.get(name, (value / 4, value * 4 or 1))
        low, high = min(low, value), max(high, value)
        if name in given:
            pair = np.array(given[name], dtype=float)  # None becomes NaN
            if pair.shape == (2,):
                low, high = np.where(np.isfinite(pair), pair, (low, high))
            if pair.shape != (2,) or low >= high:
                raise ValueError(
                    f"bounds for {name} must be (lowest, highest), not {given[name]!r}"
                )
            for end in (low + 1e-3 * (high - low), high - 1e-3 * (high - low)):
                try:
                    economy.replace(**{name: end})
                except ValueError as error:
                    raise ValueError(
                        f"bounds for {name} are too wide: {error}"
                    ) from None
        bounds[name] = float(low), float(high)
    return bounds


def _root(weights: Any, covariance: pd.DataFrame) -> Array:
    """Return R such that R'R is the weighting matrix."""
    names, errors = list(covariance.index), np.sqrt(np.diag(covariance))
    if not errors.all():
        raise ValueError(
            f"{names[errors.argmin()]} does not vary in the data, so its sampling error is "
            "unknown; leave it out of moments"
        )
    sizes, axes = np.linalg.eigh(covariance.to_numpy() / np.outer(errors, errors))
    if sizes[0] < 1e-10:
        tied = [n for n, a in zip(names, axes[:, 0], strict=True) if abs(a) > 1e-3]
        raise ValueError(
            f"the moments {tied} determine one another in the data; leave one out"
        )
    if isinstance(weights, str):
        checks.choice("weights", weights, "efficient", "diagonal", "identity")
        return {
            "efficient": (axes / np.sqrt(sizes)).T / errors,
            "diagonal": np.diag(1 / errors),
            "identity": np.eye(len(names)),
        }[weights]
    if isinstance(weights, Mapping | pd.Series):
        weights = [weights.get(name, np.nan) for name in names]
    if np.ndim(weights) == 1:
        weights = np.diag(weights)
    sizes, axes = np.linalg.eigh(checked_matrix("weights", weights, names))
    if sizes[-1] <= 0:
        raise ValueError("weights must not all be zero")
    return (axes * np.sqrt(sizes.clip(0))).T
