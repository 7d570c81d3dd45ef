"""An estimate, and how far to trust it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..display import Table, number, table
from ..model import Array, Economy, checks
from ..solvers import SteadyState
from ._criterion import Criterion, Minimum
from ._facts import Facts

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class JTest(NamedTuple):
    """The test that the model can match every targeted moment. With ``df=0`` there is none."""

    statistic: float
    df: int
    pvalue: float

    def __str__(self) -> str:
        if not self.df:
            return "There is no J test, because no moment is left over."
        p = "p < 0.001" if self.pvalue < 0.001 else f"p = {self.pvalue:.3f}"
        verdict = "rejects" if self.pvalue < 0.05 else "does not reject"
        found = f"J = {self.statistic:.1f}, df = {self.df}, {p}"
        return f"The J test {verdict} the model at 5%: {found}."


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of `estimate`.

    Attributes
    ----------
    params, covariance : Series, DataFrame
        The estimates and their sampling covariance, which is NaN for one that has a `status`.
    status : Series
        For each parameter, ``"at a bound"``, ``"not identified"`` or nothing.
    moments : DataFrame
        The ``data``, their ``std_error``, the ``model``, and whether each was ``targeted``.
    sensitivity : DataFrame
        How far each estimate (row) moves for a unit rise in each of the data's moments (column).
    j_test : JTest
        Its ``statistic``, ``df`` and ``pvalue``. It is valid for any weights.
    criterion : float
        The minimized distance.
    converged : bool
        Whether the last local search settled.
    steady : SteadyState
        The model at the estimates.
    facts : Facts
    notes : tuple of str
        Cautions, which the summary repeats.
    """

    params: pd.Series
    covariance: pd.DataFrame
    status: pd.Series
    moments: pd.DataFrame
    sensitivity: pd.DataFrame
    j_test: JTest
    criterion: float
    converged: bool
    steady: SteadyState
    facts: Facts
    notes: tuple[str, ...]
    _distance: Criterion

    @property
    def economy(self) -> Economy:
        """The economy with the estimates in place."""
        return self.steady.economy

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The range within which each parameter was sought."""
        return dict(self._distance.bounds)

    @property
    def std_errors(self) -> pd.Series:
        """Standard errors: NaN for a parameter that is at a bound or not identified."""
        return pd.Series(np.sqrt(np.diag(self.covariance)), self.params.index)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Return the ``lower`` and ``upper`` ends of normal confidence intervals."""
        z = stats.norm.ppf((1 + checks.number("level", level, "(0, 1)")) / 2)
        half_width = z * self.std_errors
        return pd.DataFrame(
            {"lower": self.params - half_width, "upper": self.params + half_width}
        )

    @property
    def summary(self) -> Table:
        """The estimates, the fit, the J test and any cautions, to print or to show."""
        estimates = {"estimate": self.params, "std. error": self.std_errors}
        if (self.status != "").any():
            estimates[""] = self.status
        fit = self.moments.rename(columns={"std_error": "std. error"})
        fit["targeted"] = np.where(fit["targeted"], "yes", "")
        return replace(
            table(fit, {"std. error": 4}, title="Moments"),
            above=[table(estimates, 4, title="Minimum-distance estimates")],
            notes=[str(self.j_test), *self.notes],
        )

    def __repr__(self) -> str:
        return repr(self.summary)

    def _repr_html_(self) -> str:
        return self.summary._repr_html_()

    def plot_fit(self) -> "Figure":
        """Draw the model's moments beside the data's and their 95% intervals.

        A moment above one in size is divided by a power of ten, which its label gives.
        """
        from matplotlib import pyplot as plt

        m = self.moments[::-1]
        size = m[["data", "model"]].abs().max(axis=1).clip(lower=1)
        unit = 10 ** np.ceil(np.log10(size))
        labels = [f"{name} / {u:g}" if u > 1 else name for name, u in unit.items()]
        rows = np.arange(len(m))
        figure, ax = plt.subplots(figsize=(7, 1.4 + 0.3 * len(m)), layout="constrained")
        half_width = 1.96 * m["std_error"] / unit
        ax.errorbar(
            m["data"] / unit, rows, xerr=half_width, fmt="k|", ms=12, label="data"
        )
        for chosen, fill, label in (
            (m["targeted"], "C0", "model, targeted"),
            (~m["targeted"], "none", "model, not targeted"),
        ):
            if chosen.any():
                model = (m["model"] / unit)[chosen]
                ax.plot(model, rows[chosen], "o", color="C0", mfc=fill, label=label)
        ax.set_yticks(rows, labels, parse_math=False)
        ax.set(xlabel="value of the moment", ylim=(-0.6, len(m) - 0.4))
        figure.legend(loc="outside upper center", ncols=3)
        return figure

    def plot_criterion(self, points: int = 9, reach: float = 0.1) -> "Figure":
        """Draw the criterion against each parameter, with the others held at their estimates.

        Each panel solves the model at so many ``points``, which reach this share of the range
        searched to either side. For a cost, a tenth is a factor of about two.
        """
        from matplotlib import pyplot as plt

        points = checks.count("points", points, 3, 1_000)
        reach = checks.number("reach", reach, "(0, 1]")
        distance, n = self._distance, len(self.params)
        centre = distance.point(self.economy)
        figure, axes = plt.subplots(
            1, n, figsize=(1 + 2.4 * n, 3), layout="constrained", squeeze=False
        )
        for ax, name, direction in zip(
            axes[0], self.params.index, np.eye(n), strict=True
        ):
            steps = np.linspace(-reach, reach, points)[:, None]
            trials = np.unique((centre + steps * direction).clip(0, 1), axis=0)
            values = [distance.values(trial)[name] for trial in trials]
            ax.plot(values, [distance(trial) for trial in trials])
            ax.plot(self.params[name], self.criterion, "ko")
            ax.set_xlabel(name)
            ax.locator_params(axis="x", nbins=4)
        axes[0, 0].set_ylabel("criterion")
        return figure


def infer(
    criterion: Criterion,
    facts: Facts,
    best: Minimum,
    others: Sequence[Minimum],
    notes: Sequence[str],
) -> Fit:
    r"""Return the estimates with their standard errors, J test and cautions.

    With :math:`G` for the moments' Jacobian, :math:`W` for the weights and :math:`S` for the
    data's covariance, the estimates' sensitivity to the data is
    :math:`\Lambda = (G'WG)^{-1} G'W`, and their covariance is :math:`\Lambda S \Lambda'`.
    """
    point, params = best.point, criterion.values(best.point)
    names, targets = params.index, criterion.data.index
    covariance = facts.covariance.loc[targets, targets].to_numpy()
    steady = criterion.steady(point)
    model = criterion.moments(steady)

    bounded = np.minimum(point, 1 - point) < 1e-3
    relative = best.slopes / criterion.sizes[:, None]
    unidentified = _redundant(relative, ~bounded)
    unidentified |= np.linalg.norm(relative, axis=0) < 1e-3
    free = ~bounded
    while (redundant := _redundant(relative, free)).any():
        free[redundant.argmax()] = False
    slopes = best.slopes[:, free]
    sensitivity = np.zeros((len(names), len(targets)))
    sensitivity[free] = np.linalg.pinv(criterion.root @ slopes) @ criterion.root
    errors = np.sqrt(np.diag(sensitivity @ covariance @ sensitivity.T))
    unidentified |= errors > 0.25  # its 95% interval is as wide as the range searched

    # Whiten by S^(-1/2). J is then the sum of squares of the residuals that the slopes G leave
    # unexplained, plus that of the Gauss-Newton step still to be taken, which is zero at a
    # minimum. Under efficient weights J equals the criterion.
    whitening = np.linalg.inv(np.linalg.cholesky(covariance))
    residuals = (model[targets] - criterion.data).to_numpy()
    white_residuals, white_slopes = whitening @ residuals, whitening @ slopes
    explained = white_slopes @ np.linalg.pinv(white_slopes) @ white_residuals
    unexplained = float(np.sum((white_residuals - explained) ** 2))
    shortfall = float(np.sum((white_slopes @ sensitivity[free] @ residuals) ** 2))
    j, df = unexplained + shortfall, len(targets) - int(free.sum())
    j_test = JTest(j, df, float(stats.chi2.sf(j, df)) if df else np.nan)

    # The search is over the unit cube. Convert to the parameters' own units.
    scale = (criterion.values(point + 1e-6) - params).to_numpy() / 1e-6
    sensitivity *= np.where(bounded | unidentified, np.nan, scale)[:, None]
    status = np.select([unidentified, bounded], ["not identified", "at a bound"], "")
    moments = pd.DataFrame(
        {"data": facts.moments, "std_error": facts.std_errors, "model": model},
        model.index,
    ).assign(targeted=model.index.isin(targets))

    notes = list(notes)
    if j_test.pvalue < 0.05:
        notes.insert(
            0, "The standard errors assume a true model, so they understate the doubt."
        )
    for name, state, to_bound, error in zip(
        names, status, np.minimum(point, 1 - point), errors, strict=True
    ):
        if state == "not identified":
            notes.append(
                f"{name} is not identified: these moments say too little about it, or "
                "cannot tell it from another parameter."
            )
        elif state:
            notes.append(
                f"{name} is at a bound, so it has no standard error, and the others' take it "
                "as known."
            )
        elif to_bound < 1.96 * error:
            notes.append(
                f"{name} is near a bound, so its standard error is a rough guide."
            )
    if facts.limits:
        rates, mass = steady.plant_rates()
        in_model = mass[(rates < facts.limits[0]) | (rates > facts.limits[1])].sum()
        in_data = facts.counts.get("rates trimmed", 0) / facts.counts.get("rates", 1)
        if in_model > in_data + 0.05:
            notes.append(
                f"Trimming hides {in_model:.0%} of the model's rates, far more than of the data's. "
                "Do not trust this fit: trim less, or match more of the shares."
            )
    if not best.converged:
        notes.append("The search did not converge. Start again from these estimates.")
    elif not df and white_residuals @ white_residuals > 1:
        notes.append("The model cannot match these moments, though none is left over.")
    elif shortfall > max(4, unexplained):
        notes.append(
            "The search stopped where the slopes still point downhill, so the criterion is rough "
            "here. A smaller k_step or more starts may lower J."
        )
    # At the true parameters the criterion has mean tr(WS). This is that, per moment.
    noise = np.trace(criterion.root @ covariance @ criterion.root.T) / len(targets)
    for other in others[1:]:
        apart = np.abs(other.point - point) > np.maximum(0.1, 4 * errors)
        as_good = other.distance < others[0].distance + 4 * noise
        if as_good and (apart & ~unidentified).any():
            values = criterion.values(other.point).items()
            where = ", ".join(f"{name} {number(value)}" for name, value in values)
            notes.append(f"A distant point fits about as well: {where}. Add a moment.")
            break
    return Fit(
        params=params,
        covariance=pd.DataFrame(sensitivity @ covariance @ sensitivity.T, names, names),
        status=pd.Series(status, names),
        moments=moments.dropna(subset="data"),
        sensitivity=pd.DataFrame(sensitivity, names, targets),
        j_test=j_test,
        criterion=best.distance,
        converged=best.converged,
        steady=steady,
        facts=facts,
        notes=(*notes, *facts.notes),
        _distance=criterion,
    )


def _redundant(slopes: Array, among: np.ndarray) -> np.ndarray:
    """Say which columns are zero or collinear with the rest, to the solver's accuracy."""
    redundant = np.zeros(len(among), dtype=bool)
    sizes = np.linalg.norm(slopes, axis=0)
    for j in np.flatnonzero(among):
        rest = slopes[:, among & (np.arange(len(among)) != j) & (sizes >= 1e-3)]
        own = slopes[:, j] - rest @ np.linalg.pinv(rest) @ slopes[:, j]
        redundant[j] = np.linalg.norm(own) < max(1e-3, 3e-3 * sizes[j])
    return redundant
