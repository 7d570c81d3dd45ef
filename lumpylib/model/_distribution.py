"""Where plants land on the capital grid.

Mass sits on the capital grid. A plant whose capital falls between two points is split between
them by a lottery that preserves its mean (Young's method), so there is no sampling noise.
`advance` moves a mass once, as decisions are made. `moves` lists the same lotteries, so that a
`LawOfMotion` can apply them again and again.
"""

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from .._compile import inlined, kernel
from ._checks import Array
from ._curve import at, locate
from ._decide import FREE, HAZARD, HIGH, LOW, PAID, Records
from ._technology import Plants

NEGLIGIBLE = 1e-13  # less mass than this is dropped, which keeps much of the grid empty


@register_jitable
def occupying(plants: Plants) -> Plants:
    """Return the same plants, leaving out the empty ends of each state."""
    spans = _occupied_spans(plants.spans, plants.mass)
    return Plants(spans, plants.k, plants.k_theta, plants.cell, plants.mass)


@kernel
def _occupied_spans(whole: NDArray[np.int64], flat: Array) -> NDArray[np.int64]:
    spans = whole.copy()
    for state in range(len(spans)):
        start, stop = spans[state]
        while start < stop and flat[at(start)] < NEGLIGIBLE:
            start += 1
        while start < stop and flat[at(stop - 1)] < NEGLIGIBLE:
            stop -= 1
        spans[state, 0], spans[state, 1] = start, stop
    return spans


@inlined
def _lottery(grid: Array, k: float, guess: int) -> tuple[int, float]:
    """Return the grid point below ``k``, and the share of plants that go to the next one."""
    j = locate(grid, k, guess)
    return j, min(max((k - grid[at(j)]) / (grid[at(j + 1)] - grid[at(j)]), 0.0), 1.0)


@inlined
def _land(grid: Array, row: Array, k: float, mass: float, guess: int) -> int:
    j, up = _lottery(grid, k, guess)
    row[at(j)] += mass * (1 - up)
    row[at(j + 1)] += mass * up
    return j


@kernel
def advance(grid: Array, transition: Array, plants: Plants, policy: Array) -> Array:
    """Return tomorrow's mass: plants invest as the policy says, and then productivity changes."""
    invested, total = np.zeros((len(transition), len(grid))), 0.0
    for state in range(len(invested)):
        row, (start, stop) = invested[state], plants.spans[state]
        i, j, paying = len(grid) // 2, 0, 0.0
        for n in range(at(start), at(stop)):
            mass, target = plants.mass[n], policy[PAID, n]
            j = _land(grid, row, policy[FREE, n], mass * (1 - policy[HAZARD, n]), j)
            total, paying = total + mass, paying + mass * policy[HAZARD, n]
            if (
                n + 1 == stop or policy[PAID, at(n + 1)] != target
            ):  # the last with this target
                low, high = policy[LOW, n], policy[HIGH, n]
                higher = paying * (target - low) / (high - low) if high > low else 0.0
                i = _land(grid, row, low, paying - higher, i)
                if higher > 0:
                    _land(grid, row, high, higher, i)
                paying = 0.0
    return (transition.T / total) @ invested


@kernel
def moves(grid: Array, plants: Plants, d: Records) -> tuple[NDArray[np.int32], Array]:
    """Return the six cells that each group may move to, and the chance of each.

    They are the points around ``k_idle``, ``target_low`` and ``target_high``. A cell is
    ``state * len(grid) + point``, before the plant's productivity changes.
    """
    cells, chances = np.empty((len(d), 6), np.int32), np.empty((len(d), 6))
    near = np.zeros(3, np.int64)
    for state in range(len(plants.spans)):
        for n in range(plants.spans[state, 0], plants.spans[state, 1]):
            hazard, low, high = d[n]["hazard"], d[n]["target_low"], d[n]["target_high"]
            higher = (
                hazard * (d[n]["target"] - low) / (high - low) if high > low else 0.0
            )
            ways = (d[n]["k_idle"], 1 - hazard), (low, hazard - higher), (high, higher)
            for m, (k, chance) in enumerate(ways):
                near[m], up = _lottery(grid, k, near[m])
                cell = state * len(grid) + near[m]
                cells[n, 2 * m], cells[n, 2 * m + 1] = cell, cell + 1
                chances[n, 2 * m], chances[n, 2 * m + 1] = (
                    chance * (1 - up),
                    chance * up,
                )
    return cells, chances


def regridded(k: Array, mass: Array, grid: Array) -> Array:
    """Move a distribution over capital stocks ``k`` to another grid, by the same lottery."""
    position = np.interp(k, grid, np.arange(len(grid)))
    below = np.minimum(position.astype(int), len(grid) - 2)
    up, result = position - below, np.zeros((len(mass), len(grid)))
    np.add.at(result.T, below, (mass * (1 - up)).T)
    np.add.at(result.T, below + 1, (mass * up).T)
    return result
