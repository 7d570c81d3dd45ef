"""Reading a function of capital between the points of the grid.

Its levels and slopes at the points are joined by cubics. A *curve* holds what is needed to read
those quickly, with a column for each interval and the rows named below.
"""

import numpy as np

from .._compile import inlined, kernel
from ._checks import Array

#: The cubic's coefficients; the least slope up to this interval, and the greatest from it on.
LEVEL, SLOPE, SQUARE, CUBE, LEAST, GREATEST = range(6)


@kernel
def curves(grid: Array, f: Array) -> Array:
    """Return a curve for each row of the levels ``f[0]`` and the slopes ``f[1]``."""
    n = len(grid)
    result, inverse = np.empty((f.shape[1], 6, n)), np.empty(n)
    for j in range(n - 1):
        inverse[j] = 1 / (grid[j + 1] - grid[j])
    for row in range(len(result)):
        curve, level, slope = result[row], f[0, row], f[1, row]
        for j in range(n):
            curve[LEVEL, j], curve[SLOPE, j] = level[j], slope[j]
        for j in range(n - 1):
            left, right = slope[j], slope[j + 1]
            # The slope stays between the least and greatest of left, middle and right.
            middle = 3 * (level[j + 1] - level[j]) * inverse[j] - left - right
            curve[SQUARE, j] = (middle - left) * inverse[j]
            curve[CUBE, j] = (left + right - 2 * middle) * inverse[j] ** 2 / 3
            curve[LEAST, j] = min(left, middle, right)
            curve[GREATEST, j] = max(left, middle, right)
        least, greatest = np.inf, -np.inf
        for j in range(n - 1):
            least = min(least, curve[LEAST, j])
            greatest = max(greatest, curve[GREATEST, at(n - 2 - j)])
            curve[LEAST, j], curve[GREATEST, at(n - 2 - j)] = least, greatest
    return result


@inlined
def at(j: int) -> int:
    """Return an index that numba knows is not negative, which saves it a test on each read."""
    return np.uint64(j)  # type: ignore[return-value]


@inlined
def locate(grid: Array, x: float, guess: int) -> int:
    """Return the interval of ``grid`` that holds ``x``, walking there from ``guess``."""
    j = guess
    while j < len(grid) - 2 and x >= grid[at(j + 1)]:
        j += 1
    while j > 0 and x < grid[at(j)]:
        j -= 1
    return j


@inlined
def read(grid: Array, curve: Array, j: int, x: float) -> tuple[float, float]:
    """Return the level and slope at ``x``, which lies in interval ``j``.

    Off the grid the function goes on in a straight line: clipping ``x`` at the floor would hand
    plants free capital.
    """
    i = at(j)
    if x < grid[0] or x > grid[-1]:
        i = at(0 if x < grid[0] else len(grid) - 1)
        return curve[LEVEL, i] + curve[SLOPE, i] * (x - grid[i]), curve[SLOPE, i]
    t, slope, square, cube = (
        x - grid[i],
        curve[SLOPE, i],
        curve[SQUARE, i],
        curve[CUBE, i],
    )
    return (
        curve[LEVEL, i] + t * (slope + t * (square + t * cube)),
        slope + t * (2 * square + 3 * t * cube),
    )
