"""Periods after which plants' shocks are larger or smaller than usual."""

import numpy as np
from scipy.optimize import brentq

from ._checks import Array
from ._problem import PlantProblem
from .economy import target_spacing
from .shocks import MarkovChain, normal_moves


def uncertain_problems(
    problem: PlantProblem, multiples: Array, periods: int, shares: Array | None = None
) -> list[PlantProblem]:
    """Return the plants' problem at each date, when the next shocks are ``multiples`` of usual.

    Expected log productivity stays as it was. Given the ``shares`` of plants in each state at
    date 0, it is the mean level across plants that stays, at every date.
    """
    e, chain, matrices = problem.economy, problem.chain, {1.0: problem.transition}
    for x in set(multiples.tolist()) - {1.0}:
        if target_spacing(e) and x > 1.5 * e.eps_step:
            matrices[x] = _riskier_normal(chain, e.rho_eps, x * e.sigma_eps)
        else:
            matrices[x] = _riskier(chain, x)
    path = [matrices[x] for x in multiples.tolist()]
    path += [problem.transition] * (periods - len(path))
    if shares is not None and len(matrices) > 1:
        path = _holding_the_mean(chain, path, shares)
    return [
        problem if moves is problem.transition else problem.with_transition(moves)
        for moves in path
    ]


def _holding_the_mean(
    chain: MarkovChain, path: list[Array], shares: Array
) -> list[Array]:
    """Weight each move by (ε' / ε) ** tilt, with the tilt that keeps mean ε on its usual course.

    For a normal shock that shifts the mean and nothing else. A little is needed after the risk
    has passed too, as the wider distribution of log ε narrows again.
    """
    logs, usual, result = np.log(chain.values), shares, []

    def tilted(moves: Array, tilt: float) -> Array:
        weights = moves * np.exp((tilt * (logs - logs[:, None])).clip(-300, 300))
        return weights / weights.sum(axis=1, keepdims=True)

    def gap(tilt: float, moves: Array) -> float:
        return float((shares @ tilted(moves, tilt) - usual) @ chain.values)

    reach = 10 + 10 / _innovation_sd(chain, chain.transition)
    for moves in path:
        usual = usual @ chain.transition
        if abs(gap(0, moves)) > 1e-12:
            if gap(-reach, moves) * gap(reach, moves) > 0:
                raise ValueError(
                    "the mean level cannot be held on this chain. Raise n_eps and eps_width"
                )
            moves = tilted(moves, brentq(gap, -reach, reach, args=(moves,)))
        result.append(moves)
        shares = shares @ moves
    return result


def _riskier(chain: MarkovChain, multiple: float) -> Array:
    """Return transitions, on the same states, whose innovations are ``multiple`` times as large.

    Every move in logs is stretched about its expected value, and lands on the two states around
    it by a lottery. The ends of the chain cut some moves short and the lottery adds noise, so the
    stretch is the one that makes the standard deviation of innovations come out right.
    """
    logs = np.log(chain.values)
    if len(np.unique(logs)) < max(len(logs), 2):
        raise ValueError("uncertainty needs plant risk, in states that all differ")
    mean, order = (chain.transition @ logs)[:, None], logs.argsort()

    def stretched(factor: float) -> Array:
        landing = mean + factor * (logs - mean)
        lottery = [
            np.interp(landing, logs[order], order == j) for j in range(len(logs))
        ]
        return (chain.transition * lottery).sum(axis=2).T

    def size(factor: float) -> float:
        return _innovation_sd(chain, stretched(factor))

    unit = size(1)
    least, most = size(0) / unit, size(10 * multiple + 10) / unit
    if not least <= multiple <= most:
        raise ValueError(
            f"uncertainty must be in [{least:.2f}, {most:.2f}] on this chain, not {multiple:g}. "
            "Raise n_eps and eps_width"
        )
    return stretched(brentq(lambda f: size(f) - multiple * unit, 0, 10 * multiple + 10))


def _riskier_normal(chain: MarkovChain, rho: float, sigma: float) -> Array:
    """Return transitions on the points of a `gaussian` chain, for innovations of another size."""
    moves = normal_moves(np.log(chain.values) / sigma, rho)
    if _innovation_sd(chain, moves) < 0.98 * sigma:
        raise ValueError(
            f"uncertainty is too large: the ends of the chain cut off shocks of {sigma:.3g}. "
            "Raise eps_width"
        )
    return moves


def _innovation_sd(chain: MarkovChain, moves: Array) -> float:
    logs = np.log(chain.values)
    return float(np.sqrt(chain.stationary @ (moves @ logs**2 - (moves @ logs) ** 2)))
