"""What the public data files give, recorded because the book cannot ship the files.

The record was made from the NBER-CES Manufacturing Industry Database (NBER and US
Census Bureau; SIC version, 1958-2011), NIPA tables 1.1.3 and 1.1.5 of August 2024
(Bureau of Economic Analysis) and total private employment (Bureau of Labor Statistics).
Later editions will give slightly different numbers. Only statistics are recorded, never
a series. The miniatures run on simulated files.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from lumpylib import analysis
from lumpylib.papers import bce
from lumpylib.papers.bce import aggregate_data, heteroscedasticity, sector_data
from lumpylib.replication._job import Job
from lumpylib.replication._published import quote
from lumpylib.replication._results import recorded

_DELTA, _FIRST_YEAR, _DRAWS = 0.02, 1960, 999
_SERIES = {"output": "Y", "consumption": "C", "investment": "I", "hours": "N"}
_MODELS = ["Frictionless", *(f"χ = {chi}" for chi in (0, 0.25, 0.5, 0.75, 1))]


def _investment_row(
    seed: int, last_year: int, model: int, fred: str, shrink: int = 1
) -> dict[str, float]:
    """Fit a heteroscedasticity model to I/K, with capital built from the series' start."""
    investment, draws = aggregate_data.read_fred(fred), _DRAWS // shrink
    needed = pd.period_range(f"{_FIRST_YEAR}Q1", f"{last_year}Q4", freq="Q")
    if not needed.isin(investment.index).all():
        raise ValueError(
            f"investment must be quarterly and cover {needed[0]} to {needed[-1]}, "
            f"but it runs from {investment.index[0]} to {investment.index[-1]}"
        )
    rate = aggregate_data.investment_rate(investment, _DELTA)[needed]
    fit, in_logs = (heteroscedasticity.estimate(x, model) for x in (rate, np.log(rate)))
    errors = fit.intervals(draws, seed)["std_error"].drop("slope")
    return {
        "lags": fit.lags,
        "window": fit.window,
        "t_stat": fit.t_stat,
        "p_value": fit.p_value(draws, seed),
        **fit.ranges,
        **errors.add_prefix("se "),
        "sd of logs": np.log(rate).std(),
        "95/5 in logs": in_logs.ranges["95/5"],
        "p_value in logs": in_logs.p_value(draws, seed),
        **_quintiles(100 * fit.fitted),
    }


def _quintiles(fitted: pd.DataFrame) -> dict[str, float]:
    """Mean past I/K and mean absolute forecast error, in each fifth of past I/K."""
    fifth = 1 + pd.qcut(fitted["x_bar"], 5, labels=False)
    size = fitted["residual"].abs().groupby(fifth)
    return {
        **fitted["x_bar"].groupby(fifth).mean().add_prefix("past rate "),
        **size.mean().add_prefix("error "),
        **size.sem().add_prefix("se error "),
    }


def _sectors_row(seed: int, digits: int, weights: str, nber: str) -> pd.Series:
    industries = sector_data.read_nber_ces(nber)
    return sector_data.sectoral_moments(industries, digits, weights=weights)


def _chi_square_row(
    seed: int, annual: str, own_moments: bool = False, lags: int = 2, **base_years: int
) -> dict[str, float]:
    """Test each recorded economy against the paper's data moments, or the file's own."""
    data = bce.read_aggregates(annual, **base_years)
    own = analysis.business_cycle_moments(data, columns=list(_SERIES)).rename(_SERIES)
    row = {**own["sd"].add_prefix("sd "), **own["persistence"].add_prefix("ρ ")}
    printed = pd.concat([quote("bce_2006", f"Table {n}").loc["Data"] for n in (6, 7)])
    observed = None if own_moments else _moments(printed)
    cycles = recorded("bce_2006_cycles")
    for name, series in {
        "with Y": data,
        "without Y": data.drop(columns="output"),
    }.items():
        for model in _MODELS:
            test = bce.chi_square_test(
                series, _moments(cycles.loc[model]), observed=observed, lags=lags
            )
            row[f"{model}, J {name}"] = test["statistic"]
        row[f"condition {name}"] = test["condition"]
    return row


def _moments(row: pd.Series) -> pd.DataFrame:
    pairs = [(row[f"sd {x}"], row[f"ρ {x}"]) for x in _SERIES.values()]
    return pd.DataFrame(pairs, list(_SERIES), ["sd", "persistence"])


def _simulate_levels(dates: pd.Index, columns: list[str]) -> pd.DataFrame:
    """Random walks that grow by 1% a period."""
    steps = np.random.default_rng(0).normal(0.01, 0.02, (len(dates), len(columns)))
    return pd.DataFrame(np.exp(steps.cumsum(axis=0)), dates, columns)


def _simulate_fred(path: Path) -> None:
    quarters = pd.period_range("1950Q1", "2005Q4", freq="Q", name="date")
    _simulate_levels(quarters, ["investment"]).to_csv(path)


def _simulate_nber(path: Path) -> None:
    codes = [2011, 2012, 2021, 2022, 2031, 2032]
    index = pd.MultiIndex.from_product(
        [codes, range(1960, 1997)], names=["sic", "year"]
    )
    columns = ["emp", "pay", "vadd", "invest", "cap", "piship", "piinv"]
    (_simulate_levels(index, columns) * [1, 0.6, 1, 0.1, 1, 1, 1]).to_csv(path)


def _simulate_annual(path: Path) -> None:
    goods = ["consumption", "equipment", "structures"]
    columns = [f"{kind}_{good}" for kind in ("nom", "qty") for good in goods]
    years = pd.RangeIndex(1960, 2018, name="year")
    _simulate_levels(years, [*columns, "emp_private"]).to_csv(path)


_SECTORS = {
    f"{digits}-digit, {weights.replace('_', ' ')} weights": {
        "digits": digits,
        "weights": weights,
    }
    for digits in (3, 4)
    for weights in ("value_added", "equal")
}
_TESTS: dict[str, dict[str, int]] = {
    "paper's dollars": {},
    "1996 dollars": {"consumption_year": 1996},
    "2017 dollars": {"consumption_year": 2017, "investment_year": 2017},
    "no lags in S": {"lags": 0},
    "own moments": {"own_moments": True},
}

JOBS = {
    "us_investment": Job(
        title="Heteroscedasticity of US nonresidential I/K, from 1960",
        compute=_investment_row,
        rows={
            f"to {year}, Model {model}": {"last_year": year, "model": model}
            for year in (2005, 2019, 2023)
            for model in (1, 2)
        },
        miniature={
            f"Model {model}": {"last_year": 2005, "model": model, "shrink": 10}
            for model in (1, 2)
        },
        files={"fred": "FRED's quarterly quantity index of nonresidential investment"},
        stand_ins={"fred": _simulate_fred},
    ),
    "us_sectors": Job(
        title="Investment and productivity in US manufacturing sectors, 1960-96",
        compute=_sectors_row,
        rows=_SECTORS,
        miniature=_SECTORS,
        files={"nber": "the NBER-CES Manufacturing Industry Database, SIC version"},
        stand_ins={"nber": _simulate_nber},
    ),
    "us_chi_square": Job(
        title="Tables 8 and 14: chi-square tests, weighted by US series for 1960-96",
        compute=_chi_square_row,
        rows=_TESTS,
        miniature=_TESTS,
        files={"annual": "annual US aggregates, laid out as bce.read_aggregates says"},
        stand_ins={"annual": _simulate_annual},
    ),
}
