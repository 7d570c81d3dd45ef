"""The slow tables of Bachmann, Caballero and Engel (2006): every degree of maintenance."""

from typing import Any

import pandas as pd

from lumpylib import analysis
from lumpylib.analysis.smoothing import investment_volatility
from lumpylib.model import Economy
from lumpylib.papers import bce, khan_thomas
from lumpylib.replication._job import (
    ESTIMATED,
    LOG_ERROR,
    PERCENT_ERROR,
    PERCENT_SHARE,
    STANDARDIZED,
    Job,
    coarsened,
    shrunk,
)
from lumpylib.replication._published import quote
from lumpylib.solvers import solve

_YEARS = 2_500  # the paper's 2,600, less the 100 that it discards
_SECTOR_YEARS = 100_000
_MAINTENANCE = {f"χ = {chi}": {"chi": chi} for chi in (0, 0.25, 0.5, 0.75, 1)}
_LOW_EIS = {f"EIS = {eis}": {"eis": eis} for eis in (1, 2)}
_SERIES = {"output": "Y", "consumption": "C", "investment": "I", "hours": "N"}
_RULES = {
    "intercept": "intercept",
    "log_capital": "on K",
    "log_z": "on z",
    "r_squared": "R²",
    "standard_error": "s.e.",
    "r_squared_with_sd": "R² with sd",
    "max_error": "max error",
    "rms_error": "rms error",
    "correlation": "correlation",
}


def _economy(shrink: int, model: str = "lumpy", **changes: Any) -> Economy:
    if model == "khan_thomas":
        return coarsened(khan_thomas.economy(**changes), shrink)
    build = bce.frictionless_economy if model == "frictionless" else bce.economy
    economy = coarsened(build(**changes), shrink)
    return bce.match_hours(economy) if "eis" in changes else economy


def _calibration(seed: int, chi: float, shrink: int = 1) -> dict[str, float]:
    """Follow the paper's order: the aggregate shock, then the fixed cost, then the EIS."""
    years, sector_years = _YEARS // shrink, _SECTOR_YEARS // shrink
    rival = bce.match_aggregate(
        _economy(shrink, "frictionless"), by="sigma_z", periods=years, seed=seed
    )
    start = bce.economy(chi, sigma_z=rival.sigma_z, xi_bar=0.1, eis=4.0)
    start = coarsened(start, shrink, every_state=True)
    lumpy = bce.match_sectors(start, periods=sector_years, seed=seed)
    lumpy = bce.match_aggregate(lumpy, periods=years, seed=seed)
    return {
        "σ_z": lumpy.sigma_z,
        "ξ̄": lumpy.xi_bar,
        "EIS": lumpy.eis,
        "φ": lumpy.leisure,
        "sectoral sd": bce.sectoral_volatility(lumpy, sector_years, seed),
    }


def _moments(history: pd.DataFrame) -> pd.Series:
    table = analysis.business_cycle_moments(history, columns=list(_SERIES))
    table = table.rename(index=_SERIES | {"investment_rate": "I/K"})
    table.loc["I/K", "sd"] /= 100
    return pd.concat(
        [
            table["sd"].add_prefix("sd "),
            table["relative_sd"][["C", "I", "N"]].add_suffix("/Y"),
            table["persistence"].add_prefix("ρ "),
        ]
    )


def _chi_squares(history: pd.DataFrame) -> dict[str, float]:
    """Test against the paper's data moments; the US series in statsmodels give the weights."""
    data = pd.concat([quote("bce_2006", f"Table {n}").loc["Data"] for n in (6, 7)])
    observed = pd.DataFrame(
        [(data[f"sd {x}"], data[f"ρ {x}"]) for x in _SERIES.values()],
        list(_SERIES),
        ["sd", "persistence"],
    )
    model, us = analysis.business_cycle_moments(history), bce.us_aggregates()
    return {
        name: bce.chi_square_test(series, model, observed=observed, fitted=3)[
            "statistic"
        ]
        for name, series in (
            ("J with Y", us),
            ("J without Y", us.drop(columns="output")),
        )
    }


def _cycles(seed: int, shrink: int = 1, **arguments: Any) -> dict[str, float]:
    economy = _economy(shrink, **arguments)
    solution = solve(economy, periods=_YEARS // shrink, seed=seed, degree=1)
    history = solution.history
    rules = bce.assess_rules(solution).rename({"capital": "K′", "price": "p"})
    return {
        **_moments(history),
        **analysis.sampling_error(_moments, history).add_prefix("se "),
        **_chi_squares(history),
        **{
            f"{x} {label}": rules.loc[x, name]
            for x in rules.index
            for name, label in _RULES.items()
        },
        "linearized sd I/K": investment_volatility(economy, "general", None, seed),
    }


def _smoothing(seed: int, shrink: int = 1, **arguments: Any) -> pd.Series:
    economy = _economy(shrink, **arguments)
    result = analysis.smoothing_decomposition(economy, _YEARS // shrink, seed)
    result[["lower_bound", "upper_bound"]] *= 100
    return result.rename(lambda name: name.replace("_", " "))


_CYCLES: dict[str, dict[str, Any]] = {
    "Frictionless": {"model": "frictionless"},
    **_MAINTENANCE,
    **_LOW_EIS,
    "Frictionless, high EIS": {"model": "frictionless", "eis": 9.09},
}
_SMOOTHING: dict[str, dict[str, Any]] = {
    "Khan–Thomas": {"model": "khan_thomas"},
    **_MAINTENANCE,
    **_LOW_EIS,
}

JOBS = {
    "bce_2006_calibration": Job(
        title="Table 5: the fixed cost and the EIS for each degree of maintenance",
        compute=_calibration,
        rows=_MAINTENANCE,
        miniature={"χ = 0.5": {"chi": 0.5, "shrink": 25}},
    ),
    "bce_2006_cycles": Job(
        title="Tables 6–9, 12–14 and Appendix C.2: moments, chi-square tests and forecasting rules",
        compute=_cycles,
        rows=_CYCLES,
        miniature=shrunk(_CYCLES, 10),
        precision={
            "J *": ESTIMATED,
            "* s.e.": LOG_ERROR,
            "* error": PERCENT_ERROR,
            "* intercept": STANDARDIZED,
            "* on *": STANDARDIZED,
        },
    ),
    "bce_2006_smoothing": Job(
        title="Table 11: smoothing by fixed costs and by prices",
        compute=_smoothing,
        rows=_SMOOTHING,
        miniature=shrunk(_SMOOTHING, 20),
        precision={"* bound": PERCENT_SHARE},
    ),
}
