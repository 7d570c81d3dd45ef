"""The plant's decision against brute force, and simulated plants against the distribution."""

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.interpolate import CubicSpline
from scipy.special import betainc

import lumpylib as ll
from lumpylib import khan_thomas
from lumpylib.model import plant
from lumpylib.model._curve import curves

EVERYTHING = {
    "n_eps": 3,
    "xi_bar": 0.1,
    "band": (-0.01, 0.03),
    "chi": 0.3,
    "u_max": 1.15,
    "k_step": 0.01,
}


def test_the_value_solves_the_bellman_equation_with_every_feature_on():
    e = khan_thomas.economy(**EVERYTHING)
    steady = ll.steady_state(e)
    p, wage, (a, b) = steady.price, steady.wage, e.band_limits
    expected = e.beta * e.eps_chain.transition @ steady.decision.value
    u = np.linspace(0.5, e.u_max, 1301)[:, None]
    depreciation = e.delta + e.user_cost / 2 * (u**2 - 1)
    for state, eps in enumerate(steady.eps_grid):
        w = CubicSpline(steady.k_grid, expected[state])
        anywhere = np.linspace(0.3, steady.k_grid[-1], 20_001)
        reward = w(anywhere) - p * e.gamma * anywhere
        assert steady.target[state] == pytest.approx(
            anywhere[reward.argmax()], rel=1e-3
        )
        for k in steady.target[state] * np.array([0.3, 0.7, 1.03, 1.06, 1.3]):
            n = (e.nu * eps * (u * k) ** e.alpha / wage) ** (1 / (1 - e.nu))
            flow = p * (eps * (u * k) ** e.alpha * n**e.nu - wage * n)
            adjust = (flow + p * (1 - depreciation) * k).max() + reward.max()
            i = (e.chi * (e.gamma - 1 + depreciation) + np.linspace(a, b, 41)) * k
            idle = (flow - p * i + w(((1 - depreciation) * k + i) / e.gamma)).max()
            costs = e.leisure * e.xi_bar * (np.arange(4000) + 0.5) / 4000
            d = steady.decision_at(k)[state, 0]
            assert d.value == pytest.approx(
                np.maximum(adjust - costs, idle).mean(), abs=1e-6
            )
            assert d.hazard == pytest.approx((adjust - costs > idle).mean(), abs=5e-4)


def test_the_slope_is_the_derivative_of_the_value():
    steady = ll.steady_state(khan_thomas.economy(**EVERYTHING))
    k = np.linspace(0.4, 2.5, 30)
    rise = steady.decision_at(k + 1e-6).value - steady.decision_at(k - 1e-6).value
    np.testing.assert_allclose(steady.decision_at(k).slope, rise / 2e-6, rtol=1e-6)


def test_beta_costs_match_scipy():
    e = khan_thomas.economy(sigma_eps=0, xi_bar=0.05, xi_beta=(3, 1 / 3))
    d = ll.steady_state(e).decision_at(np.linspace(0.3, 1.5, 9))[0]
    cost = stats.beta(3, 1 / 3, scale=e.xi_bar)
    np.testing.assert_allclose(d.hazard, cost.cdf(d.threshold), atol=1e-5)
    paid = [integrate.quad(cost.ppf, 0, chance)[0] for chance in d.hazard]
    np.testing.assert_allclose(d.cost, paid, atol=1e-7)
    assert d.hazard.min() < 0.01 and d.hazard.max() == 1


def test_simulated_plants_obey_the_accounts_and_add_up():
    e = khan_thomas.economy(**EVERYTHING)
    steady = ll.steady_state(e)
    panel = steady.simulate_plants(plants=5000, periods=60, seed=1)
    depreciation = e.delta + e.user_cost / 2 * (panel.utilization**2 - 1)
    promised = ((1 - depreciation) * panel.capital + panel.investment) / e.gamma
    realized = panel.groupby("plant").capital.shift(-1).dropna()
    np.testing.assert_allclose(realized, promised[realized.index], rtol=1e-10)
    for column in ("capital", "output", "investment", "utilization"):
        assert panel[column].mean() == pytest.approx(getattr(steady, column), rel=0.02)
    assert panel.adjusted.mean() == pytest.approx(steady.adjusting_share, rel=0.02)
    spikes = (panel.investment_rate > 0.2).mean()
    assert spikes == pytest.approx(steady.investment_rates["positive_spike"], abs=0.002)
    assert panel.equals(steady.simulate_plants(plants=5000, periods=60, seed=1))


def test_inaction_matches_plants_that_never_touch_a_grid():
    steady = ll.steady_state(khan_thomas.economy())
    rates = steady.simulate_plants(5000, 100).query("period >= 20").investment_rate
    assert (rates.abs() < 0.01).mean() == pytest.approx(
        steady.investment_rates.inaction, abs=0.002
    )


def test_a_plant_that_would_wait_above_the_grid_is_an_error():
    steady = ll.steady_state(khan_thomas.economy(sigma_eps=0, xi_bar=0.5))
    with pytest.raises(ll.GridError, match="wider k_grid"):
        steady.decision_at(1.3 * steady.k_grid[-1])


@pytest.mark.parametrize("shape", [(3, 1 / 3), (0.5, 0.5), (1, 200), (1000, 1000)])
def test_the_table_of_beta_draws_is_the_distribution_at_any_capital(shape):
    e = khan_thomas.economy(n_eps=3, xi_bar=0.05, xi_beta=shape)
    d = ll.steady_state(e).decision_at(np.geomspace(0.2, 2, 2000))
    (a, b), x = shape, d.threshold / e.xi_bar
    assert ((d.hazard > 0.01) & (d.hazard < 0.99)).sum() > 20
    np.testing.assert_allclose(d.hazard, betainc(a, b, x), atol=1e-4)
    paid = a / (a + b) * betainc(a + 1, b, x)
    np.testing.assert_allclose(d.cost / e.xi_bar, paid, atol=2e-5)


def test_the_plants_functions_run_in_python_and_give_the_kernels_decision():
    steady = ll.steady_state(khan_thomas.economy(n_eps=3, convex=0.3, resale=0.9))
    tech, grid, k = steady.problem.model.tech, steady.k_grid, 0.9
    w = curves(grid, steady.continuation)[1]
    unit = plant.unit_plant(tech, steady.prices, 1.0)
    one = unit._replace(k=k, profit=unit.profit * k**tech.theta)
    paid = plant.paid_move(tech, one, plant.NORMAL, grid, w, 0)
    free = plant.free_move(tech, one, plant.NORMAL, grid, w, 0, paid)
    margin = plant.margin(
        tech,
        one,
        0.0,
        plant.outcome(tech, one, paid, plant.NORMAL, True),
        plant.outcome(tech, one, free, plant.NORMAL, False),
    )
    d = steady.decision_at(k)[1, 0]
    assert (paid.k, free.k, margin.gain) == pytest.approx(
        (d.target, d.k_idle, d.threshold)
    )
