"""Moving the plants of each sector through time.

A sector's *mass* has a row for each state of its plants' own productivity. In sector state ``s``
those are the economy's states from ``s`` on.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lumpylib._compile import inlined, kernel
from lumpylib.model import Array, CrossSection, LawOfMotion, MarkovChain

Index = NDArray[Any]


def starting_masses(steady: CrossSection, own: MarkovChain, sectors: int) -> Array:
    """Return sectors whose plants have the economy's distribution of capital."""
    mass = np.outer(own.stationary, steady.distribution.sum(axis=0))
    return np.tile(mass, (sectors, 1, 1))


@kernel
def pooled(masses: Array, states: NDArray[np.intp], n_eps: int) -> Array:
    """Return the economy's distribution, from its sectors' masses and states."""
    sectors, rows, n_k = masses.shape
    result = np.zeros((n_eps, n_k))
    for sector, own in np.ndindex(sectors, rows):
        total, mass = result[states[sector] + own], masses[sector, own]
        for j in range(n_k):
            total[j] += mass[j]
    return result / sectors


def follow_sectors(
    section: CrossSection,
    own: MarkovChain,
    masses: Array,
    states: NDArray[np.intp],
    cost_ranks: Array | None = None,
) -> Array:
    """Return capital and investment, while plants keep the decisions of one ``section``.

    Each is shaped like ``states``, with a row for each period and a column for each sector. The
    ``masses`` are moved in place. ``cost_ranks`` give all plants the same fixed cost in a period.
    """
    problem = section.problem
    d = section.decide(problem.everyone)
    choices = np.array([d["hazard"], d["i_idle"], d["i_adjust"]])
    # With even odds of adjusting, twice a move's chance is its chance given the plant's choice.
    d["hazard"] = 0.5
    cells, chances = LawOfMotion(problem, d).moves()
    chances = np.multiply(2, chances.T, order="C")
    ranks = np.full(len(states), np.nan) if cost_ranks is None else cost_ranks
    return _follow(
        problem.grid, choices, chances, *_runs(cells, chances, len(problem.grid)),
        own.transition.T.copy(), masses, states.copy(), ranks,
    )  # fmt: skip


@kernel
def _runs(cells: NDArray[np.int32], chances: Array, n_k: int) -> tuple[Index, Index]:
    """Cut the moves into *runs*, and return them with the first run of each state.

    In a run, neighbouring points of the grid go to neighbouring points, as when they depreciate,
    or else all to one target. There are few, and the processor moves a run's plants together.
    A row has the move, the points where it starts and stops, where the first goes, and the step.
    """
    runs, firsts, count = np.empty((cells.size, 5), np.uint64), [0], 0
    for first in range(0, len(cells), n_k):
        for move in range(cells.shape[1]):
            to, start = cells[first : first + n_k, move], 0
            while start < n_k:
                stop = start + 1
                step = 0 if stop < n_k and to[stop] == to[start] else 1
                while stop < n_k and to[stop] - to[stop - 1] == step:
                    stop += 1
                if chances[move, first + start : first + stop].any():
                    for m, x in enumerate((move, start, stop, to[start] - first, step)):
                        runs[count, m] = x
                    count += 1
                start = stop
        firsts.append(count)
    return runs, np.array(firsts)


@kernel
def _follow(
    grid: Array,
    choices: Array,
    chances: Array,
    runs: Index,
    firsts: Index,
    mixing: Array,
    masses: Array,
    states: NDArray[np.intp],
    cost_ranks: Array,
) -> Array:
    """Do the work of `follow_sectors`. A cost rank of NaN leaves each plant its own draw.

    ``choices`` has rows for the hazard, and for investment when idle and when adjusting.
    ``chances`` has one for each of the six moves, of which the first two are an idle plant's.
    """
    result, invested = np.empty((2, *states.shape)), np.empty_like(masses[0])
    idle, adjusting = np.empty(len(grid)), np.empty(len(grid))
    for t, sector in np.ndindex(states.shape):
        mass, rank, stock, outlay = masses[sector], cost_ranks[t], 0.0, 0.0
        for own in range(len(mass)):
            state = states[t, sector] + own
            first, row = np.uint64(state * len(grid)), invested[own]
            for j in range(np.uint64(len(grid))):
                n, row[j] = first + j, 0.0
                hazard = (
                    choices[0, n] if np.isnan(rank) else 1.0 * (rank < choices[0, n])
                )
                waits, pays = mass[own, j] * (1 - hazard), mass[own, j] * hazard
                idle[j], adjusting[j] = waits, pays
                stock += mass[own, j] * grid[j]
                outlay += waits * choices[1, n] + pays * choices[2, n]
            for m in range(firsts[state], firsts[state + 1]):
                if runs[m, 0] < 2:
                    _move(row, runs[m], idle, chances, first)
                else:
                    _move(row, runs[m], adjusting, chances, first)
        result[0, t, sector], result[1, t, sector] = stock, outlay
        np.dot(mixing, invested, mass)
    return result


@inlined
def _move(
    row: Array, run: Index, mass: Array, chances: Array, first: np.uint64
) -> None:
    move, start, stop, to, step = run[0], run[1], run[2], run[3], run[4]
    if step:
        for j in range(start, stop):
            row[to + j - start] += mass[j] * chances[move, first + j]
    else:
        crowd = 0.0
        for j in range(start, stop):
            crowd += mass[j] * chances[move, first + j]
        row[to] += crowd
