"""The grid of aggregate states, and polynomial interpolation between its nodes."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ..errors import GridError
from ..model import Z_RANGE, Array, Economy

_QUADRATURE_NODES = 7
OVERSHOOT = 1.5  # how far a state may stray from the centre, in half-widths of its axis


class OffGrid(GridError):
    """An aggregate state is too far outside its grid to extrapolate."""

    def __init__(self, z: float, moments: Array) -> None:
        super().__init__(
            f"The state (z = {z:.3f}, moments {moments.round(3)}) is far outside the range that "
            "the business cycle visits. Solve with a larger sigma_z, or use transition(), which "
            "accepts any shock and any start."
        )
        self.z, self.moments = z, moments

    def __reduce__(self) -> tuple[type, tuple[float, Array]]:
        return OffGrid, (self.z, self.moments)


class Nodes(NamedTuple):
    """An `AggregateGrid` for compiled code. The first axis is ``log z``."""

    points: Array  # the axes, one after another
    starts: NDArray[np.int64]
    chain: bool  # whether z is always at a node


def chebyshev_axis(centre: float, half_width: float, n: int) -> Array:
    """Return ``n`` rising nodes, crowded towards the ends to keep a polynomial steady."""
    return centre - half_width * np.cos(np.linspace(0, np.pi, n))


@kernel
def _multiplied(weights: Array, axis: Array, x: float) -> Array:
    """Multiply out ``weights`` by Lagrange's, which read a polynomial on ``axis`` at ``x``."""
    result = np.empty((len(weights), len(axis)))
    for i in range(len(axis)):
        weight = 1.0
        for j in range(len(axis)):
            if j != i:
                weight *= (x - axis[j]) / (axis[i] - axis[j])
        for m in range(len(weights)):
            result[m, i] = weights[m] * weight
    return result.ravel()


@kernel
def weights_at(nodes: Nodes, z: float, moments: Array) -> tuple[int, Array, bool]:
    """Return the first node that matters at a state, and the weights of those from it on.

    The last result says whether the state is near enough to the grid. If not, it is read at the
    nearest place that is.
    """
    weights: Array = np.ones(1)
    first, near = 0, True
    for m in range(len(nodes.starts) - 1):
        axis = nodes.points[nodes.starts[m] : nodes.starts[m + 1]]
        x = moments[m - 1] if m else np.log(z)
        if m == 0 and nodes.chain:
            while first < len(axis) - 1 and 2 * x > axis[first] + axis[first + 1]:
                first += 1
            continue
        centre, reach = (axis[0] + axis[-1]) / 2, OVERSHOOT * (axis[-1] - axis[0]) / 2
        near = near and abs(x - centre) <= reach
        weights = _multiplied(
            weights, axis, min(max(x, centre - reach), centre + reach)
        )
    return first * len(weights), weights, near


class AggregateGrid:
    """Every combination of a node for ``z`` and a node for each moment of the distribution.

    Attributes
    ----------
    z_nodes : ndarray
        The states of the Markov chain, or ``z_points`` nodes for a continuous ``z``.
    z_transition : ndarray
        Turns values at tomorrow's ``z_nodes`` into expectations at today's. For a continuous
        ``z`` it is Gauss–Hermite quadrature of the polynomial through those values.
    z, moments : ndarray
        The state at each node of the whole grid, with ``z`` changing slowest.
    """

    def __init__(self, economy: Economy, axes: list[Array], z_points: int) -> None:
        self.chain, self.axes = economy.z_chain, axes
        if self.chain:
            self.z_nodes, self.z_transition = self.chain.values, self.chain.transition
        else:
            log_z = chebyshev_axis(0.0, Z_RANGE * economy.z_sd, z_points)
            draws, chances = np.polynomial.hermite_e.hermegauss(_QUADRATURE_NODES)
            tomorrow = economy.rho_z * log_z[:, None] + economy.sigma_z * draws
            weights = [
                [_multiplied(np.ones(1), log_z, x) for x in row] for row in tomorrow
            ]
            self.z_nodes = np.exp(log_z)
            self.z_transition = chances / chances.sum() @ np.array(weights)
        states = np.array(list(itertools.product(self.z_nodes, *axes)))
        self.z, self.moments = states[:, 0], states[:, 1:]
        every = [np.log(self.z_nodes), *axes]
        starts = np.cumsum([0, *map(len, every)], dtype=np.int64)
        self.nodes = Nodes(np.concatenate(every), starts, self.chain is not None)

    def expectation(self, next_moments: Array) -> Array:
        """Return the matrix that takes expectations, given tomorrow's moments at each node."""
        rows = self.z_transition.repeat(len(self.z) // len(self.z_nodes), axis=0)
        for axis, moments in zip(self.axes, next_moments.T.tolist(), strict=True):
            pairs = zip(rows, moments, strict=True)
            rows = np.array([_multiplied(row, axis, x) for row, x in pairs])
        return rows
