"""The annual economy, its sectors and establishments, and the calibration."""

import numpy as np
import pandas as pd
import pytest

import lumpylib as ll
from lumpylib import bce
from lumpylib.bce.calibration import _search
from lumpylib.replication import quote, recorded

TABLE_5 = quote("bce_2006", "Table 5")


@pytest.fixture(scope="module")
def steady():
    return ll.steady_state(bce.economy())


@pytest.mark.parametrize("chi", [0, 0.25, 0.5, 1])
def test_economy_has_table_5s_parameters_and_hours_of_a_third(chi):
    economy = bce.economy(chi)
    assert [economy.xi_bar, economy.eis] == list(
        TABLE_5.loc[f"χ = {chi}", ["ξ̄", "EIS"]]
    )
    steady = ll.steady_state(economy)
    assert steady.hours == pytest.approx(1 / 3, rel=1e-3)
    mean_cost = (steady.distribution * steady.threshold).sum() / 2
    assert mean_cost == pytest.approx(
        TABLE_5.loc[f"χ = {chi}", "mean cost"], rel=0.02, abs=1e-4
    )


def test_the_missing_row_is_the_recorded_calibration():
    economy, row = bce.economy(0.75), recorded("bce_2006_calibration").loc["χ = 0.75"]
    assert [economy.xi_bar, economy.eis, economy.leisure] == pytest.approx(
        list(row[["ξ̄", "EIS", "φ"]]), rel=2e-3
    )


def test_an_override_changes_one_field_and_other_chi_are_interpolated():
    assert bce.economy(eis=2, band=0.01) == bce.economy().replace(eis=2, band=0.01)
    assert bce.economy(1).chi == 0.98
    assert bce.frictionless_economy(eis=2).xi_bar == 0
    assert bce.sectoral_volatility(bce.economy(0.4)) == pytest.approx(0.0186, rel=0.05)


def test_sector_grids_have_the_papers_widths():
    sector, own = bce.sector_chains(bce.economy())
    spread = np.array([0.0583, np.sqrt(0.1**2 - 0.0583**2)]) / np.sqrt(1 - 0.53**2)
    widths = np.log([sector.values[-1], own.values[-1]]) / spread
    assert widths == pytest.approx([2.2870, 2.0514], abs=1e-4)
    states = np.add.outer(range(9), range(11))
    assert np.allclose(
        np.outer(sector.values, own.values), bce.economy().eps_chain.values[states]
    )


def test_sectoral_volatility_is_the_papers(steady):
    assert bce.sectoral_volatility(steady) == pytest.approx(0.0186, rel=0.05)
    assert bce.sectoral_volatility(bce.frictionless_economy()) == pytest.approx(
        0.204, rel=0.05
    )


def test_a_frictionless_sector_holds_the_closed_form_capital():
    steady = ll.steady_state(bce.frictionless_economy())
    sector, own = bce.sector_chains(steady.economy)
    history = bce.simulate_sector(steady, 200)
    targets = ll.frictionless_targets(steady.economy, steady.price)
    chosen = [
        own.stationary @ targets[s : s + 11]
        for s in sector.states(history.productivity)
    ]
    assert np.allclose(history.capital[1:], chosen[:-1], rtol=1e-4)


@pytest.mark.parametrize("common_costs", [False, True])
def test_a_sectors_accounts_add_up_by_period_and_by_year(steady, common_costs):
    options = {"periods": 400, "seed": 3, "common_costs": common_costs}
    each = bce.simulate_sector(steady, **options)
    left = 0.931 * each.capital + each.investment
    assert np.allclose(1.016 * each.capital[1:], left[:-1], rtol=1e-8)
    yearly = bce.simulate_sector(steady, periods_per_year=4, **options)
    assert np.allclose(
        yearly.investment, each.investment.groupby(each.index // 4).sum()
    )
    assert np.allclose(yearly.capital, each.capital[::4])


def test_an_establishment_that_shares_everything_is_one_plant():
    steady = ll.steady_state(bce.economy(k_step=0.005))
    rates = bce.establishment_rates(steady, zeta=0, common_costs=True)
    theirs, mass = steady.plant_rates()
    assert rates.mean() == pytest.approx(theirs @ mass, rel=0.02)
    assert (rates > 0.2).mean() == pytest.approx(
        steady.investment_rates.positive_spike, abs=0.005
    )


def test_recorded_shares_agree_with_drawing_the_trades():
    generator = np.random.default_rng(0)
    rates, tau = generator.exponential(0.1, 200_000), generator.normal(0, 0.13, 200_000)
    recorded_rates = (1 - tau) * rates - tau * (1 - 0.069)
    counts = np.histogram(recorded_rates, [-9, -0.2, -0.01, 0.01, 0.2, 9])[0]
    assert np.allclose(
        bce.recorded_shares(rates, 0.13, 0.069), counts / 200_000, atol=0.003
    )
    assert list(bce.recorded_shares([0.0, 0.5], 0, 0.069)) == [0, 0, 0.5, 0, 0.5]


def test_trades_are_fitted_as_in_table_10(steady):
    rates = bce.establishment_rates(steady, periods=2500)
    census = [0.019, 0.090, 0.082, 0.622, 0.187]
    assert bce.fit_trades(rates, census, 0.069) == pytest.approx(0.134, abs=0.002)
    planted = bce.recorded_shares(rates, 0.071, 0.069)
    assert bce.fit_trades(rates, planted, 0.069) == pytest.approx(0.071, abs=1e-4)


@pytest.mark.parametrize("chi", [0, 0.25, 0.5])
def test_calibration_recovers_table_5s_fixed_cost_from_far_away(chi):
    found = bce.match_sectors(bce.economy(chi, xi_bar=0.1, leisure=1.5, k_step=0.04))
    assert found.xi_bar == pytest.approx(TABLE_5.loc[f"χ = {chi}", "ξ̄"], rel=0.1)


def test_calibration_hits_any_three_targets():
    start = bce.economy(0.3, k_step=0.05)
    found = bce.calibrate(start, 0.03, 0.009, hours=0.25, periods=2000, seed=4)
    linear = ll.linearize(found)
    assert bce.sectoral_volatility(found, 2000, 4) == pytest.approx(0.03, rel=1e-3)
    assert linear.moments().sd.investment_rate == pytest.approx(0.9, rel=1e-3)
    assert linear.steady.hours == pytest.approx(0.25, rel=1e-4)


def test_hours_and_the_aggregate_shock_can_be_matched_alone():
    assert ll.steady_state(
        bce.match_hours(bce.economy(eis=1), 0.3)
    ).hours == pytest.approx(0.3)
    rival = bce.match_aggregate(bce.frictionless_economy(), by="sigma_z")
    assert rival.sigma_z == pytest.approx(0.0095, rel=0.03)


def test_a_target_beyond_fixed_prices_is_refused():
    with pytest.raises(
        ValueError, match=r"No eis gives .* 0.02: at eis = 1000 it is still 0.00"
    ):
        bce.match_aggregate(bce.economy(k_step=0.1), 0.02)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bce.economy(1.2), r"chi must be a number in \[0, 1\]"),
        (lambda: bce.economy(xi_bar=-1), "xi_bar"),
        (lambda: bce.sector_chains(bce.economy(), 0.2), "sigma_sector must be"),
        (lambda: bce.sector_chains(bce.economy(), 0.005), "Raise n_eps"),
        (lambda: bce.sector_chains(bce.economy(n_eps=18)), "odd n_eps"),
        (lambda: bce.calibrate(bce.economy(), by="beta"), "by must be"),
        (lambda: bce.calibrate(bce.economy(), sectoral_sd=0), "sectoral_sd"),
        (lambda: bce.establishment_rates(bce.economy(), zeta=2), "zeta"),
        (lambda: bce.fit_trades([0.1], pd.Series([0.5, 0.5]), 0.069), "five shares"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("moment", "root"),
    [
        (lambda x: (x / 7) ** -0.3, 7),
        (lambda x: 2 / (1 + (x / 0.002) ** 3), 0.002),  # flat where it starts
        (lambda x: 1.5 if x < 40 else 40 / x, 40),  # flat, and then a jump
        (lambda x: 1.01 if x < 3 else 0.99, 3),
    ],
)
def test_the_search_finds_a_known_root(moment, root):
    found, _ = _search(moment, 1.0, "xi_bar", 1e-4, -0.3)
    assert found == pytest.approx(root, rel=3e-4)


def test_the_search_gives_up_on_a_moment_that_turns_back():
    with pytest.raises(ValueError, match="No xi_bar gives a standard deviation of 1:"):
        _search(lambda x: 2 + np.log(x) ** 2, 1.0, "xi_bar", 0.1, -0.3)


def test_a_simulated_target_is_met_by_the_simulation_and_not_the_linear_start():
    economy = bce.match_aggregate(bce.economy(k_step=0.06), 0.007, periods=200)
    history = ll.solve(economy, periods=200).history
    assert history["investment_rate"].std() == pytest.approx(0.007, rel=1e-4)
    linear = ll.linearize(economy).moments()["sd"]["investment_rate"] / 100
    assert linear != pytest.approx(0.007, rel=0.01)


def test_a_search_that_starts_on_a_short_sample_hits_the_target_on_the_long_one():
    start = bce.economy(xi_bar=0.1, k_step=0.06)
    economy = bce.match_sectors(start, 0.02, periods=50_000)
    assert bce.sectoral_volatility(economy, 50_000) == pytest.approx(0.02, rel=1e-4)
    assert bce.sectoral_volatility(economy, 2_000) != pytest.approx(0.02, rel=1e-3)
