"""Khan and Thomas's economy and its variants, each solved in more than one way.

Fixed costs add so little skewness that the solution's own error matters. So every row
estimates its rules on the whole simulation, and is set beside one accurate frictionless twin.
"""

from functools import cache
from typing import Any

import pandas as pd

from lumpylib import solve
from lumpylib.analysis import sampling_error
from lumpylib.model import Economy
from lumpylib.papers import khan_thomas
from lumpylib.replication._job import Job, coarsened, shrunk
from lumpylib.replication._jobs.predictable_costs import SHAPES

_METHODS: dict[str, dict[str, Any]] = {
    "standard": {},
    "log-linear": {"degree": 1},
    "backward induction": {"method": "backward_induction"},
}


def _frictionless(economy: Economy) -> Economy:
    return economy.replace(xi_bar=0, xi_beta=None, sigma_eps=0, band=0)


def _economy(variant: str) -> Economy:
    if variant.startswith("returns"):
        returns = 0.65 if variant == "returns 0.65" else None
        return khan_thomas.predictable_cost_economy(returns, xi_bar=1 / 12)
    baseline = khan_thomas.economy()
    named = {"baseline": baseline, "frictionless": _frictionless(baseline)}
    return (named | khan_thomas.robustness_economies())[variant]


@cache
def _twin_rates(twin: Economy, periods: int, seed: int) -> pd.Series:
    return solve(twin, periods=periods, seed=seed).history["investment_rate"]


def _added_skewness(rates: pd.DataFrame) -> float:
    return float(rates.skew().to_numpy() @ [1, -1])


def _moments(seed: int, variant: str, method: str, shrink: int = 1) -> dict[str, float]:
    economy, periods = coarsened(_economy(variant), shrink), 10_000 // shrink
    solution = solve(economy, periods=periods, seed=seed, **_METHODS[method])
    values, errors = khan_thomas.investment_rate_table({"": solution.history})
    twin = _twin_rates(_frictionless(economy), periods, seed)
    rates = pd.concat([solution.history["investment_rate"], twin], axis=1)
    capital = khan_thomas.large_shock_table(solution).loc["capital (%)"]
    return {
        **values.iloc[0].to_dict(),
        **errors.iloc[0].add_prefix("se ").to_dict(),
        "added skewness": _added_skewness(rates),
        "se added skewness": sampling_error(_added_skewness, rates),
        **capital.add_prefix("capital ").to_dict(),
    }


_ROWS = [
    ("frictionless", "log-linear"),
    ("frictionless", "backward induction"),
    ("baseline", "log-linear"),
    ("baseline", "backward induction"),
    *(
        (variant, method)
        for variant in (
            *("costs × 10", "costs × 25, more risk", "free replacement"),
            *("returns 0.90", "returns 0.65"),
        )
        for method in ("standard", "log-linear")
    ),
]

# Every economy, and every method, at least once.
_SAMPLE = [
    ("frictionless", "backward induction"),
    ("baseline", "backward induction"),
    ("costs × 10", "log-linear"),
    ("costs × 25, more risk", "standard"),
    ("free replacement", "log-linear"),
    ("returns 0.90", "standard"),
    ("returns 0.65", "log-linear"),
]


def _labelled(pairs: list[tuple[str, str]]) -> dict[str, dict[str, str]]:
    return {f"{v}: {m}": {"variant": v, "method": m} for v, m in pairs}


JOBS = {
    "khan_thomas_variants": Job(
        title="Moments of I/K over 10,000 years, by economy and method of solution",
        compute=_moments,
        rows=_labelled(_ROWS),
        miniature=shrunk(_labelled(_SAMPLE), 40),
        precision=SHAPES,
    )
}
