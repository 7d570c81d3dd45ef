"""The models of the paper's Tables 3 to 5, and their moments."""

from typing import Any

import numpy as np
import pandas as pd

from lumpylib.model import Economy, MarkovChain, checks, rouwenhorst
from lumpylib.solvers import steady_state

from .calibration import economy

__all__ = ["costs", "moments"]

_COSTS: dict[int, dict[str, dict[str, float]]] = {
    3: {
        "no costs": {},
        "convex": {"convex": 2.0},
        "fixed cost": {"fixed_cost": 0.01},
        "disruption": {"disruption": 0.05},
        "resale": {"resale": 0.75},
    },
    4: {
        "all": {"convex": 0.049, "fixed_cost": 0.039, "resale": 0.975},
        "convex": {"convex": 0.455},
        "resale": {"resale": 0.795},
        "fixed cost": {"fixed_cost": 0.0695},
    },
    5: {
        "disruption": {"disruption": 0.204},
        "all": {"convex": 0.153, "disruption": 0.204, "resale": 0.981},
    },
}
_MOMENTS = [
    "inaction", "positive_spike", "negative_spike", "autocorrelation", "shock_correlation",
]  # fmt: skip


def costs(table: int) -> dict[str, dict[str, float]]:
    """Return the adjustment costs in each row of Table 3, 4 or 5, as keywords for `economy`.

    Table 3's are illustrations, and the others are the paper's estimates. The rows' names are ours.
    """
    if table not in _COSTS:
        raise ValueError(f"table must be 3, 4 or 5, not {table!r}")
    return {name: dict(row) for name, row in _COSTS[table].items()}


def moments(table: int, *, common_states: int = 2, **changes: Any) -> pd.DataFrame:
    """Return our moments of ``i / k`` for each row of a table, with any `Economy` field changed.

    At fixed prices a plant treats the aggregate shock like its own. So the two chains are joined
    into one, and that steady state pools all plants and years. The aggregate chain is
    Rouwenhorst's, with ``common_states`` states; one leaves it out, as continuous shocks require.
    """
    checks.count("common_states", common_states, most=100)
    rows = {}
    for name, row in costs(table).items():
        plants = economy(**row | changes)
        if common_states > 1:
            plants = plants.replace(eps_process=_joined(plants, common_states))
        steady = steady_state(plants, price=1)
        rows[name] = steady.investment_moments[_MOMENTS]
    return pd.DataFrame(rows).T.rename(columns=lambda name: name.replace("_", " "))


def _joined(plants: Economy, common_states: int) -> MarkovChain:
    if plants.eps_process == "continuous":
        raise ValueError(
            "continuous shocks cannot be joined to an aggregate chain: pass common_states=1"
        )
    own, common = (
        plants.eps_chain,
        rouwenhorst(plants.rho_z, plants.sigma_z, common_states),
    )
    return MarkovChain(
        np.kron(own.values, common.values), np.kron(own.transition, common.transition)
    )
