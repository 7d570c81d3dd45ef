"""Productivity processes: an AR(1) in logs, and Markov chains for it."""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.csgraph import connected_components
from scipy.special import ndtr

from . import _checks
from ._checks import MOST_STATES, Array

__all__ = ["MarkovChain", "rouwenhorst", "tauchen"]


@dataclass(frozen=True, eq=False)
class MarkovChain:
    """A finite chain for productivity.

    Attributes
    ----------
    values : ndarray, shape (n,)
        Productivity in each state, in levels.
    transition : ndarray, shape (n, n)
        Row ``i`` holds the probabilities of moving from state ``i``.
    """

    values: Array
    transition: Array

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, MarkovChain)
            and np.array_equal(self.values, other.values)
            and np.array_equal(self.transition, other.transition)
        )

    def __hash__(self) -> int:
        return hash(tuple(self.values))

    @property
    def stationary(self) -> Array:
        """The long-run share of each state."""
        n = len(self.values)
        shares = np.linalg.solve((np.eye(n) - self.transition + 1).T, np.ones(n)).clip(
            0
        )
        return shares / shares.sum()

    def states(self, productivity: ArrayLike) -> NDArray[np.intp]:
        """Return the state that has each given level of productivity, if the values rise."""
        levels = np.asarray(productivity, dtype=float)
        nearest = np.searchsorted((self.values[1:] + self.values[:-1]) / 2, levels)
        if not np.all(np.abs(self.values[nearest] - levels) < 1e-9):
            raise ValueError(
                "productivity must take the values of the Markov chain, economy.z_chain.values; "
                "for any other path, solve the economy with n_z=None (a continuous z)"
            )
        return nearest

    def draw(self, normals: Array) -> Array:
        """Follow the chain from its middle state, one step for each standard normal draw."""
        cumulative = self.transition.cumsum(axis=1)[:, :-1].tolist()
        state = len(self.values) // 2
        path = []
        for uniform in ndtr(normals).tolist():
            state = bisect_left(cumulative[state], uniform)
            path.append(state)
        return self.values[path]


def tauchen(rho: float, sigma: float, n: int, width: float) -> MarkovChain:
    r"""Discretize :math:`\log x' = \rho \log x + \sigma \eta` by Tauchen's method.

    Parameters
    ----------
    rho, sigma : float
        Persistence, and the standard deviation of the innovation.
    n : int
        Number of states, evenly spaced in logs. With ``sigma = 0`` there is one.
    width : float
        Distance from the middle to either end, in unconditional standard deviations.
    """
    rho, sigma = (
        _checks.number("rho", rho, "(-1, 1)"),
        _checks.number("sigma", sigma, "[0, inf)"),
    )
    n = _checks.count("n", n, most=MOST_STATES)
    width = _checks.number("width", width, "(0, inf)")
    if n == 1 or sigma == 0:
        return MarkovChain(np.ones(1), np.ones((1, 1)))
    logs = np.linspace(-width, width, n) * sigma / np.sqrt(1 - rho**2)
    borders = np.r_[-np.inf, (logs[1:] + logs[:-1]) / 2, np.inf]
    transition = np.diff(ndtr((borders - rho * logs[:, None]) / sigma), axis=1)
    return MarkovChain(np.exp(logs), transition)


def rouwenhorst(rho: float, sigma: float, n: int) -> MarkovChain:
    """Discretize the process of `tauchen` so that its persistence and variance are exact.

    The state counts how many of ``n - 1`` switches are on. Each stays as it is with probability
    ``(1 + rho) / 2``.
    """
    values = tauchen(rho, sigma, n, max(_checks.count("n", n) - 1, 1) ** 0.5).values
    stay, kept = (1 + rho) / 2, [np.ones(1)]
    for _ in values[1:]:  # kept[m] is the distribution of how many of m switches stay
        kept.append(np.convolve(kept[-1], [1 - stay, stay]))
    rows = [
        np.convolve(on, off[::-1]) for on, off in zip(kept, kept[::-1], strict=True)
    ]
    return MarkovChain(values, np.array(rows))


def gaussian(rho: float, sigma: float, step: float, width: float) -> MarkovChain:
    """Return points ``step`` innovations apart, weighted by the normal density of each move.

    That is the trapezoid rule, which is all but exact for anything smooth. The points reach to
    ``width`` unconditional standard deviations. The outermost fade in as the reach grows, so
    that nothing jumps when a parameter moves.
    """
    if sigma == 0:
        return MarkovChain(np.ones(1), np.ones((1, 1)))
    reach = width / np.sqrt(1 - rho**2) / step
    half = int(np.ceil(reach - 1e-6))
    if 2 * half + 1 > MOST_STATES:
        raise ValueError(
            f"rho_eps of {rho:g} and eps_step of {step:g} need {2 * half + 1:,} states, and the "
            f"limit is {MOST_STATES:,}. Raise eps_step or lower rho_eps"
        )
    points = np.arange(-half, half + 1)
    fading = np.minimum(reach + 1 - np.abs(points), 1)
    return MarkovChain(
        np.exp(sigma * step * points), normal_moves(step * points, rho, fading)
    )


def normal_moves(x: Array, rho: float, weights: Array | float = 1.0) -> Array:
    """Return transitions between points, which are measured in innovations."""
    density = weights * np.exp(-((x - rho * x[:, None]) ** 2) / 2)
    density[density < 1e-30] = 0  # arithmetic on far smaller numbers is slow
    return density / density.sum(axis=1, keepdims=True)


def checked_chain(name: str, chain: Any) -> MarkovChain:
    """Return a frozen copy of a user's chain, ours or QuantEcon's, if plants can follow it."""
    if isinstance(chain, MarkovChain):
        values, matrix = chain.values, chain.transition
    elif getattr(chain, "state_values", None) is not None:
        logs = _checks.series(f"{name}.state_values", chain.state_values)
        if logs.min() > 0:
            raise ValueError(
                f"{name}.state_values are read as logs, but these are all positive and may be "
                "levels. Pass lumpylib.MarkovChain(levels, chain.P) to say what they are"
            )
        values, matrix = np.exp(logs), chain.P.toarray() if chain.is_sparse else chain.P
    else:
        raise ValueError(
            f"{name} must be 'tauchen', 'rouwenhorst', 'continuous', a lumpylib.MarkovChain or a "
            f"quantecon.MarkovChain with state_values, not {chain!r}"
        )
    values = _checks.series(f"{name}.values", values, positive=True)
    _checks.count(f"the number of states in {name}", len(values), most=MOST_STATES)
    matrix = np.array(matrix, dtype=float, order="C")
    if matrix.shape != 2 * values.shape or not (
        matrix.min() >= 0 and np.abs(matrix.sum(axis=1) - 1).max() < 1e-9
    ):
        raise ValueError(
            f"{name}.transition must have {len(values)} rows of {len(values)} probabilities, "
            "and each row must add up to one"
        )
    if connected_components(matrix > 0, connection="strong")[0] > 1:
        raise ValueError(f"{name} must be able to reach every state from every other")
    values.flags.writeable = matrix.flags.writeable = False
    return MarkovChain(values, matrix)


def ar1(rho: float, innovations: Array) -> Array:
    r"""Return the levels of :math:`\log x_t = \rho \log x_{t-1} + e_t`, from :math:`x_{-1} = 1`."""
    logs, last = np.empty(len(innovations)), 0.0
    for t, innovation in enumerate(innovations.tolist()):
        logs[t] = last = rho * last + innovation
    return np.exp(logs)
