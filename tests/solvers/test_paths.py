"""Perfect-foresight paths and the linear solution, against each other and outside answers."""

import numpy as np
import pytest

import lumpylib as ll
from benchmarks import plain
from lumpylib import analysis, khan_thomas

SMALL = khan_thomas.economy(n_eps=5)
SMOOTH = khan_thomas.economy(xi_bar=0, sigma_eps=0, eis=2, k_step=0.005)


@pytest.mark.parametrize(
    ("shocks", "start", "subsidy"),
    [
        ([0.05], 1, [0]),
        ([0, 0, -0.03, 0.02], 1, [0]),
        ([0], 0.7, [0]),
        ([0], 1, [0.03, 0.02]),
    ],
)
def test_without_frictions_the_path_is_the_planners(planner, shocks, start, subsidy):
    k = start * ll.frictionless_steady_state(SMOOTH).capital
    path = ll.transition(
        SMOOTH, shocks, subsidy=subsidy, start=([k], [1.0]), periods=100
    ).path
    rates = np.pad(subsidy, (0, 100 - len(subsidy)))
    expected = planner(SMOOTH, path.productivity.to_numpy(), start, rates)
    np.testing.assert_allclose(path.capital[:50], expected[:50], rtol=2e-5)
    assert np.ptp(expected) > 0.01


def test_without_frictions_fixed_prices_give_a_power_of_z():
    e = khan_thomas.economy(xi_bar=0, n_eps=5)
    path = ll.impulse_response(e, 0.2, prices="fixed", periods=30)
    expected = ll.steady_state(e).capital * path.productivity ** (
        1 / (1 - e.alpha - e.nu)
    )
    np.testing.assert_allclose(path.capital[1:], expected[1:], rtol=1e-4)
    assert path.price.nunique() == 1


def test_a_lumpy_path_agrees_with_plain_numpy():
    e = khan_thomas.economy(sigma_eps=0, rho_z=0.5)
    path = ll.impulse_response(e, 0.03, periods=40)
    other = plain.transition(
        e, np.geomspace(0.3, 2.5, 500), path.productivity.to_numpy()
    )
    ours, theirs = path.capital[:15] / path.capital[0] - 1, other[:15] / other[0] - 1
    np.testing.assert_allclose(ours, theirs, atol=0.01 * ours.max())


@pytest.mark.parametrize(
    "changes", [{}, {"xi_bar": 0.3, "chi": 0.5, "eis": 9}, {"u_max": 1.2}]
)
def test_markets_clear_and_capital_accumulates(changes):
    e = SMALL.replace(**changes)
    steady = ll.steady_state(e)
    result = ll.transition(e, [-0.03], start=(1.1 * steady.k_grid, steady.distribution))
    path = result.path
    np.testing.assert_allclose(path.consumption, path.price**-e.eis, rtol=1e-8)
    assert path.capital.iloc[0] == pytest.approx(1.1 * steady.capital)
    assert path.capital.iloc[-1] == pytest.approx(steady.capital, rel=1e-4)
    if not e.variable_utilization:
        promised = ((1 - e.delta) * path.capital + path.investment) / e.gamma
        np.testing.assert_allclose(path.capital[1:], promised[:-1], rtol=1e-7)
    plants = result.simulate_plants(2000).groupby("period").output.mean()
    np.testing.assert_allclose(plants, path.output, rtol=0.04)


def test_nothing_happens_without_news():
    steady = ll.steady_state(SMALL)
    path = ll.transition(SMALL, start=steady.distribution, periods=10).path
    np.testing.assert_allclose(path, np.tile(steady.aggregates, (10, 1)), rtol=1e-7)


@pytest.mark.parametrize("prices", ["general", "fixed"])
def test_the_linear_response_is_the_limit_of_small_shocks(prices):
    rest = ll.steady_state(SMALL).aggregates
    linear = ll.linearize(SMALL, prices=prices).impulse_response(1e-5) - rest
    exact = ll.impulse_response(SMALL, 1e-5, prices) - rest
    error = (linear - exact)[:40].abs().max()
    assert (error <= 0.005 * linear.abs().max() + 1e-9).all(), error


def test_a_column_of_the_jacobian_matches_the_direct_calculation():
    column = ll.linearize(SMALL).jacobian("investment", "subsidy")[:30, 6]
    path = ll.transition(
        SMALL, prices="fixed", subsidy=1e-6 * np.eye(7)[6], periods=30
    ).path
    direct = (path.investment - ll.steady_state(SMALL).investment) / 1e-6
    np.testing.assert_allclose(column, direct, atol=1e-3 * column.max())


def test_linear_moments_match_a_long_simulation_and_a_separate_solution():
    linear = ll.linearize(khan_thomas.economy(n_z=None))
    exact = linear.moments()
    simulated = analysis.business_cycle_moments(linear.simulate(50_000))
    np.testing.assert_allclose(simulated, exact, rtol=0.04, atol=0.02)
    assert exact.sd["output"] == pytest.approx(2.18, rel=0.01)
    assert exact.sd["investment_rate"] == pytest.approx(0.92, abs=0.01)
    assert exact.persistence["investment_rate"] == pytest.approx(0.67, abs=0.005)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"prices": "partial"}, "prices must be one of"),
        ({"shocks": [0.01, np.nan]}, "shocks must be"),
        ({"shocks": [0.01], "productivity": [1.0]}, "not both"),
        ({"productivity": [0.0]}, "productivity must be"),
        ({"subsidy": [5]}, "subsidy must be"),
        ({"periods": 0}, "periods must be"),
        ({"start": ([1.0], [1.0])}, "a row for each of the 5"),
        ({"start": ([1.0], np.ones((5, 1)))}, "a total of one"),
        ({"start": "steady"}, "start must be"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        ll.transition(SMALL, **arguments)


def test_a_subsidy_that_pays_plants_to_resell_is_an_error():
    with pytest.raises(ll.SolverError, match="subsidy"):
        ll.transition(SMOOTH.replace(k_step=0.05), prices="fixed", subsidy=[0.3])


@pytest.mark.parametrize("aggregate", ["investment", "capital", "consumption"])
def test_the_linear_response_is_the_jacobians_times_the_inputs(aggregate):
    economy = khan_thomas.economy(n_eps=3, convex=0.2)
    linear = ll.linearize(economy, horizon=40)
    change = linear.impulse_response(1.0) - linear.steady.aggregates
    inputs = {
        "productivity": economy.rho_z ** np.arange(40),
        "price": change["price"].to_numpy() / linear.steady.price,
    }
    expected = sum(linear.jacobian(aggregate, x) @ path for x, path in inputs.items())
    np.testing.assert_allclose(change[aggregate], expected, atol=1e-7)
