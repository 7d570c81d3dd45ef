"""Khan and Thomas's economy, with its costs fitted to plants and to the evidence on taxes."""

import numpy as np

from lumpylib import analysis, estimation, solve
from lumpylib.model import Economy
from lumpylib.papers import khan_thomas
from lumpylib.replication._job import ESTIMATED, Job, coarsened, shrunk
from lumpylib.replication._published import quote

#: The semi-elasticity that Zwick and Mahon's coefficient of 3.69 (0.53) has been read to imply.
_ELASTICITY, _ERROR = 7.2, 7.2 * 0.53 / 3.69


def _state_dependence(economy: Economy, seed: int, shrink: int) -> dict[str, float]:
    """Measure the index's range, and what a subsidy adds to I/K at a peak and a trough."""
    solution = solve(economy, periods=500 // shrink, seed=seed, progress=False)
    index = analysis.responsiveness(solution)["responsiveness"]
    low, high = index.quantile([0.05, 0.95])
    found = {
        "sd of I/K": 100 * solution.history["investment_rate"].std(),
        "range": np.log(high / low),
    }
    for state, sign in [("peak", 1), ("trough", -1)]:
        *_, section = solution.cross_sections(shocks=[sign * 2 * economy.sigma_z] * 5)
        impact = analysis.subsidy_effect(section, [0.02]).iloc[0]
        found[state] = 100 * impact["investment"] / section.capital
        found[f"{state} per outlay"] = impact["investment"] / impact["outlay"]
    return found


def _row(seed: int, moment: str, shrink: int = 1, **guess: float) -> dict[str, float]:
    plants = quote("cooper_haltiwanger", "Table 1").rename(
        lambda x: x.replace(" ", "_")
    )
    facts = estimation.published(plants["value"], plants["s.e."]).with_moment(
        "elasticity", analysis.interest_elasticity, _ELASTICITY, _ERROR
    )
    start = khan_thomas.economy(
        n_z=None, n_eps=9, eps_process="rouwenhorst", k_step=0.04, **guess
    )
    fit = estimation.estimate(
        coarsened(start, shrink),
        facts,
        ["xi_bar", "convex", "sigma_eps"],
        ["positive_spike", moment, "elasticity"],
        bounds={"xi_bar": (0, 0.6), "convex": (0, 3), "sigma_eps": (0.01, 0.2)},
        starts=0,
    )
    smooth = _state_dependence(fit.economy.replace(xi_bar=0), seed, shrink)
    return {
        **{str(name): value for name, value in fit.params.items()},
        **{f"se {name}": value for name, value in fit.std_errors.items()},
        **_state_dependence(fit.economy, seed, shrink),
        **{f"{name}, convex only": value for name, value in smooth.items()},
    }


_TIMING = {"moment": "autocorrelation", "xi_bar": 0.4, "convex": 1, "sigma_eps": 0.07}
_SALES = {"moment": "negative", "xi_bar": 0.015, "convex": 1.5, "sigma_eps": 0.115}
_ROWS = {"fit to timing": _TIMING, "fit to sales": _SALES}

JOBS = {
    "tax_evidence": Job(
        title="Costs fitted to plants and an interest elasticity, and 500 simulated years",
        compute=_row,
        rows=_ROWS,
        miniature=shrunk(_ROWS, 5),
        precision={"*": ESTIMATED},
    )
}
