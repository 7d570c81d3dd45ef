"""The distribution's law of motion under fixed decisions, and its expectation operator."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._anderson import fixed_point
from ..errors import ConvergenceError
from ._checks import Array
from ._decide import Records
from ._distribution import moves
from ._problem import PlantProblem


class LawOfMotion:
    r"""A period in two steps: plants invest, by the matrix Λ, and then productivity moves, by Π.

    .. math:: \mu' = \Pi^\top \Lambda^\top \mu, \qquad E[x'] = \Lambda \Pi x.

    Arrays are flat, with an entry for each of the problem's plants.
    """

    def __init__(self, problem: PlantProblem, decisions: Records) -> None:
        self.problem, self._decisions = problem, decisions

    def moves(self) -> tuple[Any, Array]:
        """Return the rows of Λ: six cells for each plant, and the chance of each."""
        return moves(self.problem.grid, self.problem.everyone, self._decisions)

    def forward(self, mass: Array) -> Array:
        """Return tomorrow's mass."""
        invested = (self._invest_transposed @ mass).reshape(self.problem.shape)
        return self.problem.mix(invested).ravel()

    def expect(self, x: Array) -> Array:
        """Return what each plant expects of tomorrow's ``x``."""
        return self._invest @ self._after_investing(x)

    def expect_by_move(self, x: Array, kinds: int) -> Array:
        """Return the same given each of the first ``kinds`` of move that `moves` lists."""
        (cells, chances), expected, rows = (
            self._kept_moves,
            self._after_investing(x),
            [],
        )
        for move in range(0, 2 * kinds, 2):
            below, above = chances[:, move], chances[:, move + 1]
            cell, share = cells[:, move], above / (below + above + 1e-300)
            rows.append(expected[cell] * (1 - share) + expected[cell + 1] * share)
        return np.array(rows)

    def stationary(self, mass: Array, tolerance: float = 1e-12) -> Array:
        """Iterate a ``mass`` until it repeats itself. It keeps its row for each productivity."""

        def later(mass: Array) -> Array:
            for _ in range(8):
                old, mass = mass, self.forward(mass)
            # The average damps cycles, which arise if plants invest in step.
            return (mass + old) / 2

        settled = fixed_point(
            later, mass.ravel(), lambda x: np.abs(x).sum(), 10 * tolerance, slow=0.4
        )
        if settled is None:
            raise ConvergenceError(
                "The distribution of plants did not settle, because plants almost never adjust. "
                "Lower chi, band or the fixed costs."
            )
        rows = settled.clip(0).reshape(mass.shape)
        shares = self.problem.chain.stationary  # of each productivity, known exactly
        return rows * (shares / (rows.sum(axis=1) + 1e-300))[:, None]

    def _after_investing(self, x: Array) -> Array:
        return self.problem.expect(x.reshape(self.problem.shape)).ravel()

    @cached_property
    def _kept_moves(self) -> tuple[Any, Array]:
        return self.moves()

    @cached_property
    def _invest(self) -> Any:
        cells, chances = self.moves()  # its own, as dropping the zeros rearranges them
        rows = np.arange(0, cells.size + 1, cells.shape[1], dtype=cells.dtype)
        matrix = sparse.csr_array(
            (chances.ravel(), cells.ravel(), rows), 2 * (len(cells),)
        )
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def _invest_transposed(self) -> Any:
        return self._invest.T
