"""Gaussian shocks to plants, against closed forms and against plants that use no chain."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import lumpylib as ll
from lumpylib import cooper_haltiwanger, estimation, khan_thomas

PLANTS = cooper_haltiwanger.economy(eps_process="continuous")
SHARES = ["inaction", "positive_spike", "negative_spike", "negative"]


def moments(economy):
    return ll.steady_state(economy, price=1).investment_moments


@pytest.mark.parametrize("rho", [0.0, 0.5, 0.885, 0.99])
def test_the_chain_has_the_persistence_and_variance_asked_for(rho):
    chain = PLANTS.replace(rho_eps=rho, sigma_eps=0.05).eps_chain
    logs, shares = np.log(chain.values), chain.stationary
    variance = shares @ logs**2
    assert variance == pytest.approx(0.05**2 / (1 - rho**2), rel=0.002)
    assert shares @ (logs * (chain.transition @ logs)) / variance == pytest.approx(
        rho, abs=5e-4
    )


@pytest.mark.parametrize(
    "economy",
    [
        PLANTS,
        PLANTS.replace(sigma_eps=0.04, rho_eps=0.6),
        khan_thomas.economy(eps_process="continuous", xi_bar=0, band=0),
    ],
)
def test_with_no_costs_the_growth_of_capital_is_lognormal(economy):
    e = economy
    sd = e.rho_eps / (1 - e.alpha - e.nu) * e.sigma_eps * np.sqrt(2 / (1 + e.rho_eps))

    def below(rate):
        return norm.cdf(np.log((1 - e.delta + rate) / e.gamma) / sd)

    exact = [below(0.01) - below(-0.01), 1 - below(0.2), below(-0.2), below(-0.01)]
    steady = ll.steady_state(e)
    found = steady.investment_moments
    np.testing.assert_allclose(found[SHARES], exact, atol=5e-4)
    np.testing.assert_allclose(steady.investment_rates[SHARES], exact, atol=2e-3)
    spread = e.gamma * np.sqrt(np.expm1(sd**2) * np.exp(sd**2))
    assert found["sd"] == pytest.approx(spread, rel=0.002)


@pytest.mark.parametrize(
    "costs",
    [
        {"convex": 0.005, "resale": 0.995},
        {"fixed_cost": 0.001},
        {"disruption": 0.01, "convex": 0.02},
    ],
)
def test_shares_are_those_of_simulated_plants_and_of_finer_grids(costs):
    economy = PLANTS.replace(**costs)
    table = ll.accuracy(lambda e: moments(e)[SHARES], economy)
    assert table["largest change"].max() < 0.004
    panel = ll.steady_state(economy).simulate_plants(10_000, 10).query("period > 1")
    assert panel.eps.nunique() > 0.99 * len(panel)
    counted = estimation.facts(panel, "plant", "period", rate="investment_rate")
    np.testing.assert_allclose(counted.moments[SHARES], table["as given"], atol=0.006)


def test_a_certain_cost_gives_the_shares_that_brute_force_found():
    steady = ll.steady_state(PLANTS.replace(fixed_cost=0.039), price=1)
    assert steady.capital == pytest.approx(118.4, rel=0.006)
    found = steady.investment_moments[["inaction", "positive_spike"]]
    np.testing.assert_allclose(found, [0.824, 0.122], atol=0.001)


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [("sigma_eps", 0.07, 0.09), ("convex", 0, 0.004), ("rho_eps", 0.87, 0.89)],
)
def test_shares_are_smooth_in_the_parameters_with_almost_no_costs(name, low, high):
    economies = [
        PLANTS.replace(sigma_eps=0.08).replace(**{name: x})
        for x in np.linspace(low, high, 9)
    ]
    shares = pd.DataFrame(map(moments, economies))[SHARES]
    assert np.abs(np.diff(shares, 3, axis=0)).max() < 1e-4  # each is all but a parabola
    if name == "rho_eps":  # the chain gains states on the way
        assert len({len(e.eps_chain.values) for e in economies}) > 1


def test_more_uncertainty_widens_the_shocks_of_simulated_plants():
    economy = PLANTS.replace(sigma_eps=0.1, convex=1)
    path = ll.transition(economy, prices="fixed", uncertainty=[2], periods=3)
    logs = np.log(path.simulate_plants(5000).pivot(columns="period", index="plant").eps)
    shocks = (logs - economy.rho_eps * logs.shift(axis=1)).std()
    np.testing.assert_allclose(shocks[1:], [0.2, 0.1], rtol=0.03)
    with pytest.raises(ValueError, match="Raise eps_width"):
        ll.transition(economy, prices="fixed", uncertainty=[8])


def test_with_no_risk_or_no_persistence_it_is_any_other_chain():
    for change in ({"sigma_eps": 0}, {"rho_eps": 0}):
        e = khan_thomas.economy(eps_process="rouwenhorst", **change)
        ours = ll.steady_state(e.replace(eps_process="continuous"))
        np.testing.assert_allclose(
            ours.aggregates, ll.steady_state(e).aggregates, rtol=1e-4
        )
        assert len(ours.simulate_plants(10, 3)) == 30


def test_a_chain_that_would_be_too_long_is_refused():
    with pytest.raises(ValueError, match="Raise eps_step or lower rho_eps"):
        PLANTS.replace(rho_eps=0.99999)
    assert pickle.loads(pickle.dumps(PLANTS)) == PLANTS
