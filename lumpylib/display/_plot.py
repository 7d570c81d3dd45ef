"""The standard picture of each kind of result."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from lumpylib.display._images import encode
from lumpylib.model import Array, CrossSection
from lumpylib.solvers import LinearSolution, Solution, Transition

_SERIES = (
    "productivity", "output", "consumption", "investment", "capital", "hours",
)  # fmt: skip
_INACTION = 0.01


class _Picture(Figure):
    """A figure that a notebook shows once, whether or not it is a cell's last value."""

    def _ipython_display_(self) -> None:
        from IPython.display import display

        plt.close(self)  # or the end of the cell would show it again
        display({"image/png": encode(self), "text/plain": "<Figure>"}, raw=True)


def plot(
    result: CrossSection | Transition | Solution | LinearSolution | pd.DataFrame,
    *,
    columns: Sequence[str] | None = None,
    periods: int | None = None,
) -> Figure:
    """Draw the standard picture of a result, and return the figure.

    - A steady state or other `CrossSection`: what plants do at three levels of
      productivity, and how they are spread over capital and over ``i / k``.
    - A `Transition`: its aggregates, in per cent from the steady state.
    - A `LinearSolution`: the same, after a shock of one standard deviation.
    - A `Solution`: the same, in its simulated history.
    - A DataFrame of aggregates: its columns, as they are.

    Parameters
    ----------
    columns
        The aggregates to draw. By default: productivity, output, consumption,
        investment, capital and hours.
    periods
        How many periods to draw. By default, the first 40 of a response, the first 100
        of a solution's history, and all of a DataFrame.

    Examples
    --------
    >>> from lumpylib import khan_thomas, steady_state
    >>> figure = plot(steady_state(khan_thomas.economy(convex=0.1)))
    """
    if isinstance(result, CrossSection):
        if columns is not None or periods is not None:
            raise ValueError("columns and periods are for paths, not a cross-section")
        return _plants(result)
    if periods is not None and not (
        isinstance(periods, int | np.integer) and periods > 0
    ):
        raise ValueError(f"periods must be a positive whole number, not {periods!r}")
    if isinstance(result, pd.DataFrame):
        return _paths(result.iloc[:periods], columns, None, "")
    if isinstance(result, Transition):
        path, rows, title = result.path, 40, "Transition"
    elif isinstance(result, LinearSolution):
        path, rows, title = result.impulse_response(), 40, "Response to a shock"
    elif isinstance(result, Solution):
        path, rows, title = result.history, 100, "Simulated history"
    else:
        raise TypeError(
            "plot takes a steady state, a cross-section, a transition, a solution or a "
            f"DataFrame of aggregates, not {type(result).__name__}"
        )
    title += ", in per cent from the steady state"
    return _paths(
        path.iloc[: periods or rows], columns, result.steady.aggregates, title
    )


def _panels(
    rows: int, across: int, height: float, **options: Any
) -> tuple[Figure, Any]:
    figure = plt.figure(
        FigureClass=_Picture, figsize=(7.2, height), layout="constrained"
    )
    return figure, figure.subplots(rows, across, squeeze=False, **options).ravel()


def _paths(
    path: pd.DataFrame,
    columns: Sequence[str] | None,
    base: pd.Series | None,
    title: str,
) -> Figure:
    if "plant" in path and "period" in path:
        raise ValueError("this is a panel of plants, not a path of aggregates")
    known = list(path.select_dtypes("number"))
    if columns is None:
        # An economy without labour has no hours.
        names = [n for n in _SERIES if n in known and (base is None or base[n] != 0)]
        names = names or known[:6]
    else:
        names = [columns] if isinstance(columns, str) else list(columns)
    if not names or path.empty or not set(names) <= set(known):
        raise ValueError(
            f"cannot draw {names}: the path has {len(path)} rows, and numbers in {known}"
        )
    across = min(len(names), 3)
    rows = -(-len(names) // across)
    figure, axes = _panels(rows, across, 0.8 + 1.9 * rows)
    dates = (
        path.index.to_timestamp()
        if isinstance(path.index, pd.PeriodIndex)
        else path.index
    )
    for ax, name in zip(axes, names, strict=False):
        series, label = path[name], str(name).replace("_", " ")
        if base is not None:
            ax.axhline(0, color="grey", lw=0.8)
            if base[name] == 0:
                label += " (level)"
            else:  # rounded, or a series that stands still would show its noise
                series = (100 * (series / base[name] - 1)).round(5)
        ax.plot(dates, series, lw=1.4, marker="o" if len(path) == 1 else "")
        ax.set_title(label, parse_math=False)
        if pd.api.types.is_integer_dtype(dates):
            ax.xaxis.set_major_locator(
                MaxNLocator(4, integer=True, steps=[1, 2, 5, 10])
            )
    for ax in axes[len(names) :]:
        ax.remove()
    figure.supxlabel(str(path.index.name or "period"), size="medium", parse_math=False)
    if title:
        figure.suptitle(title, size="medium")
    return figure


def _span(values: Array, mass: Array, tail: float) -> Array:
    """Return the range that leaves out this much of the mass on either side."""
    order = values.argsort()
    ranks = np.searchsorted(mass[order].cumsum() / mass.sum(), [tail, 1 - tail])
    return values[order[ranks]]


def _plants(section: CrossSection) -> Figure:
    economy, mass = section.economy, section.distribution
    low, high = _span(section.k_grid, mass.sum(axis=0), 0.002) * [0.8, 1.25]
    shown = (low <= section.k_grid) & (section.k_grid <= high)
    k, d = section.k_grid[shown], section.decision[:, shown]
    paid, free = d["i_adjust"] / k, d["i_idle"] / k
    mean = d["hazard"] * paid + (1 - d["hazard"]) * free
    if economy.has_cost("hours", "capital", "profit"):
        chance, event = d["hazard"], "chance of paying the fixed cost"
    else:
        chance, event = abs(mean) >= _INACTION, "whether i/k is 1% or more in size"

    figure, (policy, hazard, stocks, histogram) = _panels(2, 2, 5.4)
    order = section.eps_grid.argsort()
    below = mass.sum(axis=1)[order].cumsum()
    states = dict.fromkeys(order[below.searchsorted([0.15, 0.5, 0.85])])
    for state, style in zip(states, ["--", "-", ":"][len(states) == 1 :], strict=False):
        policy.plot(k, mean[state], style, label=f"ε = {section.eps_grid[state]:.2f}")
        hazard.plot(k, chance[state], style)
    if len(section.eps_grid) > 1:
        figure.legend(loc="outside lower center", ncols=3)
    if policy.get_ylim()[1] > 2:  # tiny plants would flatten the rest
        policy.set_ylim(max(policy.get_ylim()[0], -1), 2)
    policy.set(title="mean investment rate, i/k")
    hazard.set(title=event, ylim=(-0.03, 1.03))
    stocks.fill_between(
        k, 100 * mass.sum(axis=0)[shown], step="mid", color="grey", lw=0
    )
    stocks.set(title="plants by capital (%)", ylim=(0, None))
    for ax in (policy, hazard, stocks):
        ax.set(xscale="log", xlim=(k[0], k[-1]), xlabel="capital, k")
        _label_plainly(ax, k[-1] / k[0])
    _histogram(histogram, *section.plant_rates())
    return figure


def _label_plainly(ax: Axes, ratio: float) -> None:
    """Mark a log axis with a few ordinary numbers, however narrow it is."""
    marks = LogLocator(subs=(1,) if ratio > 100 else (1, 2, 5))
    ax.xaxis.set_major_locator(marks if ratio > 10 else MaxNLocator(4))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())


def _histogram(ax: Axes, rates: Array, mass: Array) -> None:
    low, high = _span(rates, mass, 0.005)
    low, high = min(low, -0.1), float(np.clip(high, 0.3, 2))
    # One bin is centred on zero, and the two at the ends hold the tails.
    width = 2 * _INACTION * np.ceil((high - low) / 1.2)
    edges = width * (np.arange(round(low / width), round(high / width) + 2) - 0.5)
    shares, _ = np.histogram(rates.clip(low, high), edges, weights=100 * mass)
    ax.stairs(shares, edges, fill=True, color="grey")
    ax.set(title="plants by investment rate (%)", xlabel="i/k (tails in the end bins)")
