"""Anderson's acceleration of a fixed-point iteration."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgesv

Array = NDArray[np.floating[Any]]
# Rounding errors are magnified where a small cost is weighed against large values.
_ROUNDING = 1e-8


class Anderson:
    """Speed up ``x ← x + step(x)`` by mixing recent iterates so that their steps cancel."""

    def __init__(self, memory: int) -> None:
        self._memory, self._count = memory, 0
        self._products, self._along = np.zeros((memory, memory)), np.zeros(memory)
        self._last: tuple[Array, Array] | None = None

    def next(self, x: Array, step: Array) -> Array:
        """Return the point to try after ``x``, from which the plain iteration takes ``step``."""
        flat, result = step.ravel(), (x + step).ravel()
        last, self._last = self._last, (flat, result)
        if last is None:  # these will hold the changes from one iteration to the next
            self._steps, self._results = np.empty((2, self._memory, x.size))
            return x + step
        row, self._count = self._count % self._memory, self._count + 1
        n = min(self._count, self._memory)
        change = np.subtract(flat, last[0], out=self._steps[row])
        np.subtract(result, last[1], out=self._results[row])
        # Least squares by the normal equations, of which only one row is new.
        products = self._products[row, :n] = self._products[:n, row] = (
            self._steps[:n] @ change
        )
        self._along[:n] += products
        self._along[row] = change @ flat
        matrix = self._products[:n, :n].copy()
        matrix.flat[:: n + 1] = (1 + 1e-12) * matrix.diagonal() + 1e-300  # a ridge
        *_, weights, singular = dgesv(matrix, self._along[:n])
        if singular:
            return x + step
        return (result - weights @ self._results[:n]).reshape(x.shape)


def fixed_point(
    update: Callable[[Array], Array],
    x: Array,
    size: Callable[[Array], float],
    tolerance: float,
    slow: float = 0.7,
) -> Array | None:
    """Iterate until the ``size`` of a step is within ``tolerance``, or return None.

    Acceleration begins once steps shrink by a factor above ``slow``, and pauses if it does harm.
    Steps that are tiny and have stopped shrinking are rounding error, so they end it too.
    """
    anderson, last, best, stalled, wait = None, np.inf, np.inf, 0, 2
    for _ in range(5_000):
        new = update(x)
        step = new - x
        distance = size(step)
        best, stalled = (distance, 0) if distance < best else (best, stalled + 1)
        if distance <= tolerance or (distance < _ROUNDING and stalled > 4):
            return new
        if not distance < 1e12:
            return None
        if anderson and (distance > 30 * best or stalled > 15):
            anderson, wait = None, 30
        elif not anderson and (wait := wait - 1) < 0 and slow * last < distance < 0.02:
            anderson, best, stalled = Anderson(memory=6), distance, 0
        x, last = anderson.next(x, step) if anderson else new, distance
    return None
