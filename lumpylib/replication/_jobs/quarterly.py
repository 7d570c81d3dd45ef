"""The slow tables of our quarterly reconstruction of Bachmann, Caballero and Engel (2013)."""

import functools
import math
from typing import Any

from lumpylib import Economy, Solution, solve, steady_state
from lumpylib.papers import bce
from lumpylib.papers.bce.quarterly import (
    ANNUAL_SIGMA_EPS,
    QUARTERLY_RHO_EPS,
    QUARTERLY_SIGMA_SECTOR,
    SECTORAL_SD,
)
from lumpylib.replication._job import (
    LOG_ERROR,
    PERCENT_ERROR,
    STANDARDIZED,
    Job,
    coarsened,
    shrunk,
)
from lumpylib.replication._published import quote

# Half the appendix's, since the linear economy removes most of the noise.
_PERIODS = 5_000
_SECTOR_PERIODS = 20_000


def _calibrated_row(
    seed: int,
    chi: float,
    sectoral_sd: float = SECTORAL_SD,
    sigma_sector: float = QUARTERLY_SIGMA_SECTOR,
    rho: float = QUARTERLY_RHO_EPS,
    total: float = ANNUAL_SIGMA_EPS,
    shrink: int = 1,
) -> dict[str, float]:
    """Calibrate the economy at one degree of maintenance, and measure its ranges."""
    guess = bce.quarterly_economy().xi_bar * math.exp(4.5 * (0.5 - chi))
    sigma = bce.quarterly_sigma(total, rho)
    start = bce.quarterly_economy(chi=chi, rho_eps=rho, sigma_eps=sigma, xi_bar=guess)
    economy = bce.calibrate_quarterly(
        coarsened(start, shrink, every_state=True),
        sectoral_sd,
        sigma_sector,
        periods=_SECTOR_PERIODS // shrink,
        seed=seed,
    )
    row = {
        name: getattr(economy, name) for name in ("chi", "xi_bar", "sigma_z", "leisure")
    }
    rates = bce.simulated_rates(economy, _PERIODS // shrink, seed)
    for model in (1, 2):
        for name, found in bce.long_sample_ranges(rates, model).iterrows():
            row[f"model {model}, {name}"] = found["adjusted"]
            row[f"se model {model}, {name}"] = found["adjusted se"]
    return row | _costs(economy)


def _costs(economy: Economy) -> dict[str, float]:
    """The mean fixed cost given that it is paid, in per cent of a mean plant's annual output.

    One mean gives every plant the same weight, and the other weights by the chance of paying.
    """
    steady = steady_state(economy)
    per_hour = 100 * steady.wage / (4 * steady.output)
    return {
        "cost, all plants": per_hour
        * (steady.distribution * steady.threshold).sum()
        / 2,
        "cost, adjusters": per_hour * steady.adjustment_hours / steady.adjusting_share,
    }


def _robustness_row(seed: int, **specification: Any) -> dict[str, float]:
    """Calibrate maintenance too, to the range that the appendix finds in the data."""
    row_at = functools.cache(lambda chi: _calibrated_row(seed, chi, **specification))
    target = quote("bce_2013", "Table 9").loc["Data", "95/5"]
    tried = bce.fit_maintenance(lambda chi: row_at(chi)["model 2, 95/5"], target)
    return row_at(tried.index[0]) | {"range at 0.5": tried[0.5]}


@functools.cache
def _solution(lumpy: bool, moments: int, seed: int, shrink: int) -> Solution:
    economy = bce.quarterly_economy() if lumpy else bce.frictionless_quarterly_economy()
    return solve(
        coarsened(economy, shrink),
        periods=500 // shrink,
        seed=seed,
        moments=moments,
        degree=1,
        tolerance=2e-6,  # the default leaves the fourth decimal of an R² undetermined
    )


def _rules_row(
    seed: int, lumpy: bool, moments: int, shrink: int = 1
) -> dict[str, float]:
    """The rules for capital and the price, and what the first implies for I/K."""
    solution = _solution(lumpy, moments, seed, shrink)
    rules = bce.assess_rules(solution).drop(columns="r_squared_with_sd").stack()
    fit = bce.investment_fit(
        solution, _solution(lumpy, 3 if lumpy else 1, seed, shrink)
    )
    actual = solution.history["investment_rate"]
    return {
        **{", ".join(key): value for key, value in rules.items()},
        **fit.add_prefix("I/K, "),
        **{f"actual autocorrelation {lag}": actual.autocorr(lag) for lag in (1, 2)},
        "steady capital": solution.steady.capital,
    }


_RULES = {
    "frictionless": {"lumpy": False, "moments": 1},
    "mean": {"lumpy": True, "moments": 1},
    "sd": {"lumpy": True, "moments": 2},
    "skewness": {"lumpy": True, "moments": 3},
}
_MEDIAN = {"sigma_sector": 0.0244, "rho": 0.8727, "sectoral_sd": 0.0145}

JOBS = {
    "bce_2013_maintenance": Job(
        title="Tables 9-10: the heteroscedasticity range at each degree of maintenance",
        compute=_calibrated_row,
        rows={f"χ = {n / 10}": {"chi": n / 10} for n in range(9)},
        miniature={"χ = 0.3": {"chi": 0.3, "shrink": 5}},
    ),
    "bce_2013_table_11": Job(
        title="Table 11: maintenance calibrated under other measurements of sectors",
        compute=_robustness_row,
        rows={
            "Baseline": {},
            "Linear trend in TFP": {"sigma_sector": 0.0276, "rho": 0.8979},
            "Quadratic trend in I/K": {"sectoral_sd": 0.0152},
            "2-digit": {"sigma_sector": 0.0166, "rho": 0.8764, "sectoral_sd": 0.0098},
            "4-digit": {"sigma_sector": 0.0369, "rho": 0.8492, "sectoral_sd": 0.0226},
            "Median": _MEDIAN,
            "Total σ = 0.075": {"total": 0.075},
            "Total σ = 0.15": {"total": 0.15},
        },
        miniature={"every change": {**_MEDIAN, "total": 0.075, "shrink": 5}},
    ),
    "bce_2013_rules": Job(
        title="Tables 12-14: forecasting rules with up to three moments of capital",
        compute=_rules_row,
        rows=_RULES,
        miniature=shrunk(_RULES, 4),
        precision={
            "*standard_error": LOG_ERROR,
            "*_error": PERCENT_ERROR,
            **dict.fromkeys(["*intercept", "*log_*", "*skewness"], STANDARDIZED),
        },
    ),
}
