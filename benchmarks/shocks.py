"""How near are the shares under continuous shocks to their limit?

    python -m benchmarks.shocks [--economies 60]

Each economy has random shocks and random costs, most of them small. Its shares on the default
grids are compared with those at a quarter of eps_step and half of k_step. The exit status is 1
if any differs by 0.005.
"""

import argparse
import sys

import numpy as np

import lumpylib as ll
from lumpylib import cooper_haltiwanger, khan_thomas

SHARES = ["inaction", "positive_spike", "negative_spike", "positive", "negative"]
LARGEST_COSTS = {"convex": 1, "fixed_cost": 0.05, "disruption": 0.2, "resale": 0.3}


def economy(seed: int) -> ll.Economy:
    """Each cost is off half the time, and otherwise spread over four orders of magnitude."""
    generator = np.random.default_rng(seed)
    costs = {
        name: largest * 10 ** generator.uniform(-4, 0) * generator.integers(2)
        for name, largest in LARGEST_COSTS.items()
    }
    costs["resale"] = 1 - costs["resale"]
    paper = khan_thomas.economy() if seed % 3 == 0 else cooper_haltiwanger.economy()
    return paper.replace(
        eps_process="continuous",
        rho_eps=generator.uniform(0.3, 0.92),
        sigma_eps=(1 - paper.alpha - paper.nu) * generator.uniform(0.05, 0.75),
        **costs,
    )


def error(e: ll.Economy) -> float:
    """Return the largest gap between a share and its value on the finer grids."""
    finer = e.replace(eps_step=e.eps_step / 4, k_step=e.k_step / 2)
    ours, limit = (ll.steady_state(x).investment_moments[SHARES] for x in (e, finer))
    return float((ours - limit).abs().max())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--economies", type=int, default=60)
    errors = [error(economy(seed)) for seed in range(parser.parse_args().economies)]
    print(
        f"The error is {np.median(errors):.4f} at the median, and {max(errors):.4f} at most"
    )
    return int(max(errors) >= 0.005)


if __name__ == "__main__":
    sys.exit(main())
