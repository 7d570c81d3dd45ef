"""Fill numba's and matplotlib's caches: ``python -m tools.warm_up``.

A reader on Binder then waits for no compiler, and the build's parallel kernels do not
each compile the same code.
"""

import matplotlib.font_manager  # noqa: F401  (its first import lists the fonts)

import lumpylib as ll
from lumpylib import bce, khan_thomas


def main() -> None:
    """Run each solver once on a small economy."""
    economy = khan_thomas.economy(n_eps=5, n_z=5)
    ll.steady_state(economy).plant_rates()
    ll.steady_state(economy.replace(u_max=1.2))
    ll.impulse_response(economy, shock=0.01)
    ll.solve(economy, periods=300).simulate(periods=100, seed=1)
    ll.solve(economy.replace(n_z=None), "backward_induction")
    bce.sectoral_volatility(bce.economy(), 100)


if __name__ == "__main__":
    main()
