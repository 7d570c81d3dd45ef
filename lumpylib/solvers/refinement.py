"""Finding out whether a result is the economy's, or an accident of its grids."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..errors import AccuracyWarning, SolverError
from ..model import Economy

__all__ = ["accuracy"]


def accuracy(function: Callable[[Economy], Any], economy: Economy) -> pd.DataFrame:
    """Compute any statistic again, on a finer capital grid and on a finer chain.

    Parameters
    ----------
    function : callable
        Takes an economy, and returns a number or a dict, Series, DataFrame or array of them.
        If it simulates, it should fix its seed.
    economy : Economy

    Returns
    -------
    DataFrame
        A row for each number, and these columns.

        - ``as given``.
        - ``finer capital``: with half the ``k_step``.
        - ``finer chain``: with half the ``eps_step``, or a new state between every two of the
          ``n_eps``. It is left out if there is no plant risk, or the chain is your own.
        - ``continuous``: with the Gaussian shocks for which Tauchen's or Rouwenhorst's chain
          stands. Adding states does not widen the one, and improves the other only slowly.
        - ``largest change``: the furthest that any of those is from the first.

    Warns
    -----
    AccuracyWarning
        If the function fails on a finer grid. That column and the last are then NaN.

    Examples
    --------
    >>> import lumpylib as ll
    >>> economy = ll.cooper_haltiwanger.economy(eps_process="rouwenhorst")
    >>> table = ll.accuracy(lambda e: ll.steady_state(e).investment_moments, economy)
    >>> table.loc["positive_spike", ["as given", "continuous"]].round(2).tolist()
    [0.2, 0.43]
    """
    if not callable(function) or not isinstance(economy, Economy):
        raise TypeError(
            "accuracy takes a function and then an Economy, as in "
            "accuracy(lambda e: steady_state(e).capital, khan_thomas.economy())"
        )
    given = _numbers(function(economy))
    columns = {}
    for name, changes in _refinements(economy):
        try:
            found = function(economy.replace(**changes))
        except (SolverError, ValueError) as error:
            message = f"The column {name!r}, with {changes}, is missing: {error}"
            warnings.warn(message, AccuracyWarning, stacklevel=2)
            columns[name] = np.full(len(given), np.nan)
            continue
        if not (numbers := _numbers(found)).index.equals(given.index):
            raise ValueError(
                f"function must return the same statistics on every grid, but {name!r} changes "
                "their labels or their number. Return totals or moments, not values on a grid"
            )
        columns[name] = numbers.to_numpy()
    table = pd.DataFrame({"as given": given.to_numpy(), **columns}, given.index)
    changes_from_given = table.sub(table["as given"], axis=0).abs()
    table["largest change"] = changes_from_given.max(axis=1, skipna=False)
    return table


def _refinements(e: Economy) -> Iterator[tuple[str, dict[str, Any]]]:
    yield "finer capital", {"k_step": e.k_step / 2}
    if not isinstance(e.eps_process, str) or len(e.eps_chain.values) == 1:
        return
    if e.eps_process == "continuous":
        yield "finer chain", {"eps_step": e.eps_step / 2}
    else:
        yield "finer chain", {"n_eps": 2 * e.n_eps - 1}
        yield "continuous", {"eps_process": "continuous"}


def _numbers(result: Any) -> pd.Series:
    """Return a function's result as one labelled column."""
    if isinstance(result, pd.DataFrame):
        result = result.stack(list(range(result.columns.nlevels)), future_stack=True)
    try:
        if isinstance(result, pd.Series | Mapping):
            return pd.Series(result, dtype=float)
        if result is not None:
            values = np.asarray(result, dtype=float)
            return pd.Series(values.ravel(), None if values.ndim else ["value"])
    except (TypeError, ValueError):
        pass
    raise TypeError(
        "function must return a number, or a dict, Series, DataFrame or array of numbers, "
        f"and this {type(result).__name__} is none of those"
    )
