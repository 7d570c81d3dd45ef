"""Khan and Thomas's footnote 15, in which plants wait so long that simulation is slow."""

import pandas as pd

from lumpylib import linearize, solve
from lumpylib.analysis import sampling_error
from lumpylib.model import Economy
from lumpylib.papers import khan_thomas
from lumpylib.replication._job import STANDARDIZED, Job, coarsened, shrunk

#: The precision of the columns that describe the shape of a distribution.
SHAPES = {"*skewness": STANDARDIZED, "*kurtosis": STANDARDIZED}


def linearized_sd(economy: Economy) -> float:
    """Return the sd of I/K in the linearized economy, in percentage points."""
    return float(linearize(economy).moments()["sd"]["investment_rate"])


def _steady_facts(economy: Economy) -> dict[str, float]:
    return {
        "xi_bar": economy.xi_bar,
        "cost share": khan_thomas.cost_share(economy),
        "linearized sd": linearized_sd(economy),
    }


def long_run_moments(economy: Economy, seed: int, shrink: int) -> dict[str, float]:
    """Return moments of I/K over 10,000 years, and the skewness that fixed costs add."""
    frictionless = economy.replace(xi_bar=0, xi_beta=None, sigma_eps=0)
    lumpy, twin = (
        solve(e, periods=2000 // shrink, seed=seed).simulate(10_000 // shrink)
        for e in (economy, frictionless)
    )
    values, errors = khan_thomas.investment_rate_table({"": lumpy})
    rates = pd.concat([lumpy["investment_rate"], twin["investment_rate"]], axis=1)

    def added(rates: pd.DataFrame) -> float:
        return float(rates.skew().to_numpy() @ [1, -1])

    return {
        **values.iloc[0].to_dict(),
        **errors.iloc[0].add_prefix("se ").to_dict(),
        "added skewness": added(rates),
        "se added skewness": sampling_error(added, rates),
    }


def _moments(
    seed: int, returns: float | None = None, share: float | None = None, shrink: int = 1
) -> dict[str, float]:
    grids = coarsened(khan_thomas.economy(), shrink)
    economy = khan_thomas.predictable_cost_economy(
        returns, share, k_step=grids.k_step, n_eps=grids.n_eps
    )
    return _steady_facts(economy) | long_run_moments(economy, seed, shrink)


JOBS = {
    "khan_thomas_footnote_15": Job(
        title="Moments of I/K with large, predictable fixed costs, over 10,000 years",
        compute=_moments,
        rows={
            "returns 0.90": {},
            "returns 0.65": {"returns": 0.65},
            "returns 0.90, 3.5%": {"share": 0.035},
            "returns 0.65, 3.5%": {"returns": 0.65, "share": 0.035},
        },
        miniature=shrunk(
            {"as printed": {}, "both changes": {"returns": 0.65, "share": 0.035}}, 20
        ),
        precision=SHAPES,
    )
}
