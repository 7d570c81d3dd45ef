"""From a panel to the moments of its investment rates."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..files import Entity, File, Panel
from ..model import INACTION, SPIKE, Array, checks
from ._facts import MOMENTS, Facts, checked_limits


class _Moment(NamedTuple):
    """A sample moment, the ``rows`` that it uses, and its influence function at each."""

    name: str
    value: float
    rows: np.ndarray
    influence: Array


def facts(
    data: pd.DataFrame | File,
    entity: Entity,
    time: str,
    *,
    investment: str | None = None,
    capital: str | None = None,
    rate: str | None = None,
    depreciation: float | None = None,
    log_capital: bool = False,
    capital_at: str = "start",
    profit: str | None = None,
    output: str | None = None,
    curvature: float | None = None,
    trim: float = 0.0,
    limits: tuple[float, float] | None = None,
    periods_per_year: float | None = None,
    **options: Any,
) -> Facts:
    """Measure the moments of ``i / k`` in a panel, with their covariance clustered by plant.

    Name ``investment`` and ``capital``; or a ready-made ``rate``; or ``capital`` and a rate of
    ``depreciation``, which imply ``i / k = k' / k - 1 + depreciation``.

    A row is dropped if a value that it needs is missing, or if capital is not positive. The
    panel may be unbalanced, and no lag crosses a gap. Every row has the same weight.

    Parameters
    ----------
    data, entity, time
        A DataFrame or a file; the column or columns that identify a plant; that of periods.
    log_capital : bool
        Whether the column ``capital`` holds natural logarithms.
    capital_at : {"start", "end"}
        When in its period a row's capital is measured. Balance sheets give the end.
    profit, output, curvature : str, str, float
        Either column, in levels and before adjustment costs, adds the ``shock_correlation``. The
        shock is its log, less ``curvature`` times log capital, less the period's mean. In an
        `Economy` the curvature is ``alpha / (1 - nu)``.
    trim, limits : float, pair of floats
        Outliers: the share of rates to leave out of each tail, or the least and the greatest rate
        to keep. The shares, which no outlier can move far, still count every rate.
    periods_per_year : float, optional
        One for annual data, four for quarterly. By default it is read from the dates or years.
    **options
        How to read the file and its dates, as in `lumpylib.panel.read`.

    Examples
    --------
    Simulated plants stand in here for a file such as ``"plants.csv"``.

    >>> import lumpylib as ll
    >>> plants = ll.steady_state(ll.khan_thomas.economy()).simulate_plants(2000, 10)
    >>> data = facts(plants, "plant", "period", investment="investment", capital="capital")
    >>> print(f"{data.moments['positive_spike']:.1f}")
    0.2
    """
    given = [x is not None for x in (investment, rate, depreciation)]
    if sum(given) != 1 or (capital is None and rate is None):
        raise ValueError(
            "give investment and capital, or a rate, or capital and depreciation"
        )
    earnings = profit if profit is not None else output
    if earnings is not None:
        if capital is None or curvature is None or (profit and output):
            raise ValueError(
                "to measure the shock, give one of profit and output, with capital and "
                "curvature, which is the economy's alpha / (1 - nu)"
            )
        curvature = checks.number("curvature", curvature, "(0, 1)")
    checks.choice("capital_at", capital_at, "start", "end")
    trim, limits = checks.number("trim", trim, "[0, 0.25]"), checked_limits(limits)
    if trim and limits:
        raise ValueError("give trim or limits, not both")

    panel = Panel(data, entity, time, **options)
    previous = panel.previous()
    stock = np.ones(len(previous)) if capital is None else panel.numbers(capital)
    if log_capital:
        if (np.abs(stock) > 100).any():
            raise ValueError(f"{capital!r} is too large to be a log; drop log_capital")
        stock = np.exp(stock)
    if capital_at == "end" and capital is not None:
        opening, closing = np.where(previous >= 0, stock[previous], np.nan), stock
    else:
        opening, closing = stock, np.full(len(stock), np.nan)
        closing[previous[previous >= 0]] = stock[previous >= 0]

    with np.errstate(all="ignore"):
        unusable = opening <= 0
        if investment is not None:
            x = panel.numbers(investment) / opening
        elif rate is not None:
            x = panel.numbers(rate)
        else:
            delta = checks.number("depreciation", depreciation, "[0, 1)")
            x, unusable = closing / opening - 1 + delta, unusable | (closing <= 0)
    # Rounding error must not split plants that invest at one rate, such as exactly 1%.
    x = np.where(unusable | ~np.isfinite(x), np.nan, x).round(10)
    known = ~np.isnan(x)
    if trim and known.any():
        limits = _tails(x[known], trim)
    kept = known & (x >= limits[0]) & (x <= limits[1]) if limits else known
    paired = kept & (previous >= 0) & kept[previous]
    counts = {
        "rows read": len(x),
        "dropped: capital not positive": unusable.sum(),
        "dropped: a value or adjacent period missing": (~known & ~unusable).sum(),
        "rates": known.sum(),
        "rates trimmed": (known & ~kept).sum(),
        "consecutive pairs": paired.sum(),
        "plants": np.count_nonzero(np.bincount(panel.firm[kept])),
    }
    if counts["plants"] < 2:
        found = ", ".join(f"{name} {n}" for name, n in counts.items())
        raise ValueError(f"fewer than two plants have a usable rate ({found})")

    measured = [*_distribution(x, known, kept)]
    measured += _correlation("autocorrelation", x, x[previous], paired)
    if earnings is not None and curvature is not None:
        shock = _shock(panel.numbers(earnings), opening, curvature, panel.period)
        counts["rates with no positive profit or output"] = (
            kept & np.isnan(shock)
        ).sum()
        measured += _correlation("shock_correlation", x, shock, kept & ~np.isnan(shock))
    measured.sort(key=lambda moment: MOMENTS.index(moment.name))

    # To first order a moment's error is the mean of its influence function. Cluster by plant.
    names, plants = [m.name for m in measured], counts["plants"]
    by_plant = np.array(
        [
            np.bincount(panel.firm[m.rows], m.influence, panel.firm.max() + 1)
            / m.rows.sum()
            for m in measured
        ]
    )
    covariance = by_plant @ by_plant.T * plants / (plants - 1)
    rows = panel.order[known[panel.order]]
    index = pd.MultiIndex.from_frame(panel.data[[*panel.entity, panel.time]].iloc[rows])
    return Facts(
        moments=pd.Series([m.value for m in measured], names),
        covariance=pd.DataFrame(covariance, names, names),
        limits=limits,
        periods_per_year=_frequency(panel)
        if periods_per_year is None
        else checks.number("periods_per_year", periods_per_year, "(0, inf)"),
        counts=pd.Series(counts, dtype=int),
        rates=pd.Series(x[rows], index, name="i/k"),
        implied=depreciation is not None,
        curvature=None if earnings is None else curvature,
        notes=tuple(_cautions(x[kept], plants, limits, depreciation)),
    )


def _tails(x: Array, share: float) -> tuple[float, float]:
    """Return limits that lie halfway between the rates kept and the nearest that are not."""
    low, high = np.quantile(x, [share, 1 - share])
    return (
        float(x[x >= low].min() + x[x < low].max(initial=-np.inf)) / 2,
        float(x[x <= high].max() + x[x > high].min(initial=np.inf)) / 2,
    )


def _distribution(x: Array, known: np.ndarray, kept: np.ndarray) -> Iterator[_Moment]:
    """Yield the moments of a single period's rate."""
    gap = x[kept] - x[kept].mean()
    if not np.ptp(gap):
        raise ValueError(f"every investment rate is {x[kept][0]:g}; check the columns")
    sd = gap.std()
    z = gap / sd
    square = z * z
    skewness = np.mean(square * z)
    yield _Moment("mean", x[kept].mean(), kept, gap)
    yield _Moment("sd", sd, kept, sd * (square - 1) / 2)
    yield _Moment(
        "skewness", skewness, kept, z * (square - 3) - skewness * (3 * square - 1) / 2
    )
    x = x[known]
    for name, member in {
        "inaction": np.abs(x) < INACTION,
        "positive_spike": x > SPIKE,
        "negative_spike": x < -SPIKE,
        "positive": x >= INACTION,
        "negative": x <= -INACTION,
    }.items():
        yield _Moment(name, member.mean(), known, member - member.mean())


def _correlation(name: str, x: Array, y: Array, rows: np.ndarray) -> Iterator[_Moment]:
    """Yield a correlation, if it exists."""
    if rows.sum() > 2 and min(np.ptp(x[rows]), np.ptp(y[rows])) > 1e-9:
        a, b = ((v - v.mean()) / v.std() for v in (x[rows], y[rows]))
        r = np.mean(a * b)
        yield _Moment(name, r, rows, a * b - r * (a * a + b * b) / 2)


def _shock(earnings: Array, k: Array, curvature: float, period: np.ndarray) -> Array:
    """Return log profitability, less its mean in each period."""
    with np.errstate(all="ignore"):
        logs = np.log(earnings) - curvature * np.log(k)
    shock = pd.Series(np.where(np.isfinite(logs), logs, np.nan))
    return (shock - shock.groupby(period).transform("mean")).to_numpy()


def _frequency(panel: Panel) -> float | None:
    """Return the periods in a year, or None if they are merely numbered."""
    dates = panel.data[panel.time]
    if isinstance(dates.dtype, pd.PeriodDtype):
        per_year = {"Y": 1, "Q": 4, "M": 12, "W": 52, "D": 365}
        return per_year.get(dates.array.freqstr[0], 365) / panel.delta
    if "year" in panel.time.lower() or dates.between(1800, 2200).all():
        return 1 / panel.delta
    return None


def _cautions(
    x: Array,
    plants: int,
    limits: tuple[float, float] | None,
    depreciation: float | None,
) -> Iterator[str]:
    if limits:
        yield (
            f"Rates outside {limits[0]:.3f} to {limits[1]:.3f} count only in the shares, "
            "in the data and in the model."
        )
    squares = np.sort((x - x.mean()) ** 2)
    if (part := squares[-(len(x) // 200 + 1) :].sum() / squares.sum()) > 0.5:
        yield (
            f"The most extreme 0.5% of rates make {part:.0%} of the variance. Consider "
            "trimming them."
        )
    if np.median(x) > 1:
        yield "Most rates are above 100%. Rates must be fractions, not percentages."
    if depreciation is not None:
        yield (
            f"Investment is implied by capital and depreciation of {depreciation:g}. The mean "
            "and the shares, above all inaction, depend on that choice."
        )
    if plants < 50:
        yield f"With only {plants} plants, the clustered standard errors are unreliable."
