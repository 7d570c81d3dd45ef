"""A finer capital grid, on which to count plants by their investment rates."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft, rfftfreq

from ._checks import MOST_POINTS, Array
from ._problem import PlantProblem
from .economy import Economy, target_spacing


def refined_problem(problem: PlantProblem, mass: Array, step: float) -> PlantProblem:
    """Return the problem on points about ``step`` apart in logs, wherever there is ``mass``."""
    economy, by_capital = problem.economy, mass.sum(axis=0)
    held = np.flatnonzero(by_capital > 1e-13)
    logs = np.log(problem.grid[max(held[0] - 2, 0) : held[-1] + 3])
    step = max(step, 2 * np.ptp(logs) * len(mass) / MOST_POINTS)
    if spacing := target_spacing(economy):
        # The wider the shocks scatter plants, the fewer are within a step of any cut-off.
        step *= np.clip(spacing / economy.eps_step / 0.1, 1, 4)
        centre = by_capital @ np.log(problem.grid)
        ends = logs[[0, -1]] + [-3 * spacing, 3 * spacing]
        low, high = np.round((ends - centre) / step)
        return _BetweenStates(economy, np.exp(centre + step * np.arange(low, high + 1)))
    split = int(np.ceil(economy.k_step / step))
    position = np.arange((len(logs) - 1) * split + 1) / split
    fine = np.interp(position, range(len(logs)), logs)
    return PlantProblem(economy, np.exp(fine))


class _BetweenStates(PlantProblem):
    """Plants with a continuous shock, including those that lie between the states of its chain.

    On the chain, plants that adjust pile up at a row of targets, and a share jumps whenever a
    pile crosses a cut-off. The true plants fill the gaps. So each period we spread the mass over
    log capital, by a normal density G whose standard deviation is 0.6 of a gap. That alone would
    add to the variance of investment. Twice the mass spread once, less the mass spread twice,
    fills the same gaps and adds no variance.
    """

    def __init__(self, economy: Economy, grid: Array) -> None:
        super().__init__(economy, grid)
        sd = 0.6 * target_spacing(economy) / np.log(grid[1] / grid[0])  # in grid points
        # A convolution is a product of Fourier transforms.
        self._length = next_fast_len(len(grid) + int(13 * sd), real=True)
        g = np.exp(-((sd * 2 * np.pi * rfftfreq(self._length)) ** 2) / 2)
        self._filter = (2 * g - g * g)[g > 1e-12]

    def _least_cell(self) -> float:
        return 0.0  # plants between the states are counted at their own points

    def mix(self, mass: Array) -> Array:
        spread = self._spread(self.transition.T, mass)
        return spread / spread.sum()  # a trace of it leaves the grid

    def expect(self, x: Array) -> Array:
        return self._spread(self.transition, x)

    def _spread(self, matrix: Array, x: Array) -> Array:
        waves = rfft(x, self._length)[:, : len(self._filter)] * self._filter
        return irfft(matrix @ waves, self._length)[:, : x.shape[1]]
