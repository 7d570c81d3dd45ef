"""The quarterly reconstruction, against the 2013 appendix and against its own targets."""

import numpy as np
import pandas as pd
import pytest

import lumpylib as ll
from lumpylib import bce
from lumpylib.analysis import heteroscedasticity
from lumpylib.replication import quote

SECTOR = {"sigma_sector": 0.0273, "periods_per_year": 4}


@pytest.fixture(scope="module")
def frictionless():
    return ll.solve(bce.frictionless_quarterly_economy(), periods=500, degree=1)


def test_four_quarters_add_up_to_the_annual_innovation():
    rho, sigma = 0.8612, bce.quarterly_sigma(0.1, 0.8612)
    assert sigma**2 / (1 - rho**2) == pytest.approx(0.1**2 / (1 - rho**8))
    assert bce.quarterly_sigma(0.1, 0) == 0.1


@pytest.mark.parametrize(
    "make", [bce.quarterly_economy, bce.frictionless_quarterly_economy]
)
def test_both_economies_hit_the_aggregate_targets(make):
    linear = ll.linearize(make())
    assert linear.steady.hours == pytest.approx(1 / 3, rel=1e-3)
    assert linear.steady.investment_rate == pytest.approx(0.026)
    history = linear.simulate(200_000)
    annual = history["investment"].rolling(4).sum() / history["capital"].shift(3)
    assert annual.std() == pytest.approx(0.0098, rel=0.02)
    assert make(chi=0.3).chi == 0.3


def test_a_sector_is_as_volatile_as_in_the_data_on_a_fresh_draw_and_a_finer_grid():
    economy = bce.quarterly_economy()
    assert bce.sectoral_volatility(economy, **SECTOR) == pytest.approx(0.0163, rel=2e-3)
    again = bce.sectoral_volatility(economy.replace(k_step=0.02), seed=1, **SECTOR)
    assert again == pytest.approx(0.0163, rel=0.05)


@pytest.mark.parametrize(
    ("source", "variable"), [("Table 12", "capital"), ("Table 13", "price")]
)
def test_frictionless_slopes_are_the_appendixs(frictionless, source, variable):
    ours = frictionless.forecast_rules.loc[variable, ["log_capital", "log_z"]]
    paper = quote("bce_2013", source).loc[["log K", "log z"], "frictionless"]
    assert ours.to_numpy() == pytest.approx(paper.to_numpy(), abs=0.005)


def test_plant_risk_does_not_matter_without_a_fixed_cost():
    risky = bce.frictionless_quarterly_economy(sigma_eps=0.06)
    moments = ll.linearize(bce.frictionless_quarterly_economy()).moments()
    pd.testing.assert_frame_equal(ll.linearize(risky).moments(), moments, rtol=1e-3)


@pytest.mark.parametrize(
    ("make", "row"),
    [
        (bce.quarterly_economy, "Lumpy"),
        (bce.frictionless_quarterly_economy, "Frictionless"),
    ],
)
def test_the_range_is_within_sampling_error_of_the_appendixs(make, row):
    found = bce.long_sample_ranges(bce.simulated_rates(make())).loc["95/5"]
    assert found["plain se"] < 0.04
    paper = quote("bce_2013", "Table 9").loc[row, "95/5"]
    assert found["plain"] == pytest.approx(paper, abs=2 * found["plain se"])
    assert found["adjusted"] == pytest.approx(paper, abs=2 * found["plain se"])


def test_the_linear_twin_removes_noise_and_leaves_a_planted_effect():
    found = []
    for seed in range(6):
        twins = {
            name: heteroscedasticity.simulate(3000, effect, window=1, seed=seed)
            for name, effect in (("actual", 0.03), ("linear", 0))
        }
        found.append(bce.long_sample_ranges(pd.DataFrame(twins)).loc["95/5"])
    found = pd.DataFrame(found)
    assert found["adjusted"].mean() == pytest.approx(3.29 * 0.03, abs=0.015)
    assert found["adjusted"].std() < found["plain"].std() / 3
    assert 0.4 < found["plain se"].mean() / found["plain"].std() < 2.5


@pytest.mark.parametrize(
    ("target", "chi", "tried"),
    [(0.27, 0.3, 4), (0.52, 0.5, 2), (0.66, 0.7, 3), (5, 0.9, 5), (-1, 0, 6)],
)
def test_maintenance_is_the_nearest_tenth(target, chi, tried):
    ranges = bce.fit_maintenance(lambda chi: chi, target)
    assert (ranges.index[0], len(ranges)) == (chi, tried)


def test_a_nearly_exact_rule_implies_the_simulated_investment_rate(frictionless):
    implied = bce.implied_investment_rate(frictionless)
    assert np.abs(implied - frictionless.history["investment_rate"]).max() < 5e-4
    fit = bce.investment_fit(frictionless)
    assert fit["all"] > 0.999 and fit["path correlation"] == pytest.approx(1)


def test_higher_moments_improve_the_rules_and_leave_the_economy_alone():
    economy = bce.quarterly_economy(k_step=0.12, n_eps=5)
    solutions = [ll.solve(economy, periods=200, moments=n, degree=1) for n in (1, 2, 3)]
    errors = [bce.assess_rules(s).loc["price", "standard_error"] for s in solutions]
    fits = pd.DataFrame([bce.investment_fit(s, solutions[-1]) for s in solutions])
    assert (np.diff(errors) < 0).all() and (np.diff(fits["average"]) > 0).all()
    assert (fits["path correlation"] > 0.9999).all()


def test_bad_input_is_explained(frictionless):
    with pytest.raises(ValueError, match="columns actual and linear"):
        bce.long_sample_ranges(np.ones(5000))
    with pytest.raises(ValueError, match="at least 920 rows"):
        bce.long_sample_ranges(pd.DataFrame({"actual": [1.0], "linear": [1.0]}))
    other = ll.solve(frictionless.economy, periods=500, seed=1)
    with pytest.raises(ValueError, match="same economy, periods and seed"):
        bce.investment_fit(frictionless, other)
    with pytest.raises(ValueError, match="xi_bar"):
        bce.quarterly_economy(xi_bar=-1)
