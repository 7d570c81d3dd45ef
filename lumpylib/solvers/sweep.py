"""Running one function over a grid of economies, in parallel."""

import dataclasses
import itertools
import math
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import BrokenExecutor, Executor, as_completed
from contextlib import closing
from functools import partial
from numbers import Integral
from typing import Any

import pandas as pd

from .._progress import progress_bar
from ..model import CrossSection, checks

__all__ = ["sweep"]

_Point = dict[str, Any]
_Job = Callable[[_Point], _Point]
_Outcomes = Generator[tuple[int, _Point | Exception], None, None]
_MOST_POINTS = 1_000_000


def sweep(
    function: Callable[[Any], Any],
    economy: Any,
    grid: Mapping[str, Iterable[Any]] | pd.DataFrame,
    *,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Evaluate a function at every economy of a grid, and return a tidy table.

    Parameters
    ----------
    function : callable
        Takes an economy and returns a number, a dict or a Series. It may be a lambda,
        or be defined in a notebook.
    economy : Economy or callable
        The economy whose fields the grid replaces (any dataclass will do), or a
        function that builds one from keywords, such as ``khan_thomas.economy``.
    grid : dict or DataFrame
        A dict gives each parameter's values, and every combination is run. A DataFrame
        lists the points themselves, one to a row.
    workers : int, optional
        How many local processes to use; by default one for each core. With 1 the points
        run in this process, which is quicker for a few cheap ones.
    executor : optional
        Run the points on this ``concurrent.futures`` executor or Dask client instead.
        It is left open.
    progress : bool, optional
        Whether to show a progress bar. By default, only in a terminal or a live notebook.

    Returns
    -------
    DataFrame
        One row for each point, in the grid's order: its parameters, the function's
        results (a single number is called ``value``) and ``error``. A point that fails
        has its message there, missing results, and a warning; the others are kept.

    Examples
    --------
    >>> import lumpylib as ll
    >>> table = ll.sweep(
    ...     lambda economy: ll.steady_state(economy).investment_rates,
    ...     ll.khan_thomas.economy(),
    ...     {"xi_bar": [0.01, 0.1], "band": [0, 0.011]},
    ...     workers=1,
    ... )
    >>> table["inaction"].round(1).tolist()
    [0.8, 0.1, 0.9, 0.0]
    """
    points = _points(grid)
    job = partial(_evaluate, function, _builder(economy, points[0]))
    if workers is not None and executor is not None:
        raise ValueError("give workers or executor, not both")
    if workers is not None and not (isinstance(workers, Integral) and workers >= 1):
        raise ValueError(f"workers must be a whole number, at least 1, not {workers!r}")
    checks.count("workers", workers or 1, most=1_000)

    if hasattr(executor, "get_executor"):
        outcomes = _on(executor.get_executor(pure=False), job, points)
    elif executor is not None:
        outcomes = _on(executor, job, points)
    elif workers == 1:
        outcomes = ((i, job(point)) for i, point in enumerate(points))
    else:
        outcomes = _on_local_cores(job, points, workers)

    rows = [dict(point) for point in points]
    with (
        closing(outcomes),
        progress_bar("Sweeping", len(rows), "point", progress) as bar,
    ):
        for i, outcome in outcomes:
            bar.update()
            rows[i] |= _failure(outcome) if isinstance(outcome, Exception) else outcome

    failed = [i for i, row in enumerate(rows) if row["error"]]
    if failed:
        warnings.warn(
            f"{len(failed)} of {len(rows)} points failed; see the column 'error'. "
            f"At {points[failed[0]]}: {rows[failed[0]]['error']}",
            RuntimeWarning,
            stacklevel=2,
        )
    table = pd.DataFrame(rows)
    return table[[*table.columns.drop("error"), "error"]]


def _points(grid: Mapping[str, Iterable[Any]] | pd.DataFrame) -> list[_Point]:
    if isinstance(grid, pd.DataFrame):
        points = grid.to_dict("records")
    else:
        for name, values in grid.items():
            if isinstance(values, str) or not isinstance(values, Iterable):
                raise ValueError(f"grid[{name!r}] must be a list, not {values!r}")
        axes = [list(itertools.islice(x, _MOST_POINTS + 1)) for x in grid.values()]
        if math.prod(map(len, axes)) > _MOST_POINTS:
            raise ValueError(f"grid must have at most {_MOST_POINTS:,} points")
        combinations = itertools.product(*axes)
        points = [dict(zip(grid, values, strict=True)) for values in combinations]
    if not points or not points[0]:
        raise ValueError("grid must give at least one parameter at least one value")
    return points


def _builder(economy: Any, names: Iterable[str]) -> Callable[..., Any]:
    if isinstance(economy, CrossSection):
        raise TypeError(
            "sweep takes an Economy, not a solved one, whose fields cannot be changed. To sweep "
            "over prices, pass a function such as lambda wage: steady_state(economy, wage=wage)"
        )
    if callable(economy):
        return economy
    known = [field.name for field in dataclasses.fields(economy)]
    for name in names:
        if name not in known:
            raise ValueError(f"grid has {name!r}, which is not one of {known}")
    return partial(dataclasses.replace, economy)


def _evaluate(
    function: Callable[[Any], Any], build: Callable[..., Any], point: _Point
) -> _Point:
    try:
        result = function(build(**point))
        named = isinstance(result, Mapping | pd.Series)
        columns = dict(result) if named else {"value": result}
        if taken := columns.keys() & {*point, "error"}:
            raise ValueError(f"the table already has a column {sorted(taken)[0]!r}")
    except Exception as error:
        return _failure(error)
    return {**columns, "error": ""}


def _failure(error: Exception) -> _Point:
    return {"error": f"{type(error).__name__}: {error}"}


def _on(executor: Executor, job: _Job, points: list[_Point]) -> _Outcomes:
    futures = {}
    try:
        for i, point in enumerate(points):
            try:
                futures[executor.submit(job, point)] = i
            except BrokenExecutor as error:
                yield i, error
        for future in as_completed(futures):
            try:
                yield futures[future], future.result()
            except Exception as error:
                yield futures[future], error
    finally:
        for future in futures:
            future.cancel()


def _on_local_cores(job: _Job, points: list[_Point], workers: int | None) -> _Outcomes:
    """Run the points in new processes, and survive the death of one.

    A dead process takes the whole pool with it. Running what is left one point at a
    time then tells the culprit from the bystanders.
    """
    # Unlike the standard library's, these workers accept functions from a notebook.
    import loky

    size = min(workers or loky.cpu_count(), len(points))
    threads = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL")}
    new_pool = partial(loky.ProcessPoolExecutor, env=threads)
    pool, lost = new_pool(size), []
    try:
        for i, outcome in _on(pool, job, points):
            if isinstance(outcome, BrokenExecutor):
                lost.append(i)
            else:
                yield i, outcome
        broken = True
        for i in sorted(lost):
            if broken:
                pool.shutdown(kill_workers=True)
                pool = new_pool(1)
            [(_, outcome)] = _on(pool, job, [points[i]])
            broken = isinstance(outcome, BrokenExecutor)
            yield i, outcome
    finally:
        pool.shutdown(kill_workers=True)
