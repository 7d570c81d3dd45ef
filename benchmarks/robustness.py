"""Solve many random economies by every method.

    python -m benchmarks.robustness [--economies 200] [--first 0] [--workers N] [METHOD ...]

Each economy is a paper's with three parameters changed, the adjustment costs among them. Every
third has a small certain cost beside a convex one, and every fifth has continuous shocks. The exit
status is 1 if more than one in a hundred is refused by any method.
"""

import argparse
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

import lumpylib as ll
from lumpylib import bce, cooper_haltiwanger, khan_thomas, utilization

PAPERS = {
    "khan_thomas": khan_thomas.economy,
    "bce": bce.economy,
    "utilization": utilization.economy,
    "cooper_haltiwanger": cooper_haltiwanger.economy,
}

#: The values that a changed parameter may take: a range, or a list.
CHOICES: dict[str, tuple[float, float] | list] = {
    "beta": (0.94, 0.99),
    "delta": (0.04, 0.15),
    "alpha": (0.15, 0.28),
    "gamma": (1.0, 1.03),
    "eis": [0.5, 1, 2, 5, 10],
    "rho_z": (0.3, 0.97),
    "sigma_z": (0.005, 0.02),
    "rho_eps": (0.3, 0.9),
    "sigma_eps": [0, 0.02, 0.05, 0.1],
    "xi_bar": [0, 0.001, 0.01, 0.1, 0.5],
    "xi_beta": [(2, 2), (3, 1 / 3), (50, 50)],
    "band": (0, 0.05),
    "chi": (0, 0.9),
    "u_max": (1.05, 1.4),
    "convex": [0.001, 0.01, 0.05, 0.2, 0.5, 1, 3],
    "resale": [0, 0.5, 0.75, 0.9, 0.98, 0.995],
    "fixed_cost": [1e-5, 1e-4, 0.001, 0.005, 0.01, 0.04],
    "disruption": [3e-4, 0.003, 0.02, 0.05, 0.1, 0.2],
    "n_eps": [5, 21, 31],
}
_COSTS = ["convex", "resale", "fixed_cost", "disruption"]  # drawn twice as often

METHODS: dict[str, Callable[[ll.Economy], object]] = {
    "steady_state": lambda e: ll.steady_state(e).investment_moments,
    "linearize": lambda e: ll.linearize(e).impulse_response(),
    "transition": ll.impulse_response,
    "krusell_smith": lambda e: ll.solve(e, periods=500).history,
    "backward_induction": lambda e: ll.solve(e, "backward_induction", 500).history,
}


def draw(seed: int) -> tuple[str, dict[str, object]]:
    """Return a paper, and the changes to its economy."""
    generator = np.random.default_rng(seed)
    weights = np.array([1 + (name in _COSTS) for name in CHOICES])
    changes: dict[str, object] = {}
    for name in generator.choice(list(CHOICES), 3, False, weights / weights.sum()):
        values = CHOICES[name]
        if isinstance(values, list):
            changes[str(name)] = values[generator.integers(len(values))]
        else:
            changes[str(name)] = round(generator.uniform(*values), 3)
    if seed % 3 == 0:
        cost, size = (
            ("fixed_cost", 1) if generator.random() < 0.5 else ("disruption", 3)
        )
        changes["convex"] = round(generator.uniform(0.02, 0.3), 3)
        changes[cost] = float(f"{size * 10 ** generator.uniform(-5, -2.5):.2g}")
    if seed % 5 == 0:
        changes["eps_process"] = "continuous"
    return list(PAPERS)[seed % len(PAPERS)], changes


def economy(seed: int) -> ll.Economy:
    """Return the economy of this seed."""
    paper, changes = draw(seed)
    return PAPERS[paper](**changes)


def attempt(methods: list[str], seed: int) -> dict[str, float]:
    """Print how an economy fares, and return its slowest time and its number of refusals."""
    seconds, notes, refused = [], [], 0
    for name in methods:
        start = time.process_time()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                METHODS[name](economy(seed))
            except (ll.SolverError, ValueError) as error:
                refused += 1
                notes.append(f"{name} REFUSED: {error}")
        notes += [f"{name} warned: {warning.message}" for warning in caught]
        seconds.append(time.process_time() - start)
    print(seed, *draw(seed), np.round(seconds, 1), flush=True)
    print(*(f"    {note}\n" for note in notes), sep="", end="", flush=True)
    return {"slowest": max(seconds), "refused": refused, "warned": len(notes) - refused}


def main() -> int:
    parser = argparse.ArgumentParser(
        description="Solve random economies by every method."
    )
    parser.add_argument("methods", nargs="*", help=f"any of {', '.join(METHODS)}")
    parser.add_argument("--economies", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, help="by default, one for each core")
    options = parser.parse_args()
    if unknown := set(options.methods) - set(METHODS):
        parser.error(f"unknown method {min(unknown)!r}")
    each = partial(attempt, options.methods or list(METHODS))
    seeds = range(options.first, options.first + options.economies)
    table = ll.sweep(each, lambda seed: seed, {"seed": seeds}, workers=options.workers)
    solved = int((table["refused"] == 0).sum())
    print(
        f"{solved} of {len(table)} solve by every method, and {(table['warned'] > 0).sum()} come "
        f"with a warning. The slowest solve takes {table['slowest'].max():.0f} CPU s."
    )
    return int(solved < 0.99 * len(table))


if __name__ == "__main__":
    sys.exit(main())
