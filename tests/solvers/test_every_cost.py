"""Every solver under every cost, and economies that are hard to solve."""

import numpy as np
import pytest

import lumpylib as ll
from benchmarks import robustness
from lumpylib import analysis, bce, khan_thomas, utilization
from lumpylib.solvers.linear import around

BASE = khan_thomas.economy(
    sigma_eps=0.04, n_eps=7, n_z=None, sigma_z=0.003, xi_bar=0, band=0, k_step=0.03
)
COSTS = {
    "convex": {"convex": 1},
    "resale": {"resale": 0.9},
    "fixed_cost": {"fixed_cost": 0.01},
    "disruption": {"disruption": 0.2},
    "all": {
        "convex": 0.1, "resale": 0.95, "fixed_cost": 0.005, "disruption": 0.1,
        "xi_bar": 0.01, "band": 0.01, "chi": 0.2, "u_max": 1.2, "n_eps": 3, "k_step": 0.05,
    },
}  # fmt: skip
COLUMNS = ["output", "consumption", "investment", "capital", "hours"]


def check_resources(e, table, rtol=1e-7):
    left = table.output - table.investment - table.adjustment_goods
    np.testing.assert_allclose(left, table.price**-e.eis, rtol=rtol)
    np.testing.assert_allclose(left, table.consumption, rtol=1e-10)


@pytest.mark.parametrize("changes", COSTS.values(), ids=COSTS)
def test_the_solvers_clear_markets_and_agree_on_a_small_shock(changes):
    e, shock = BASE.replace(**changes), 0.003
    exact, linear = ll.transition(e, [shock], periods=30), ll.linearize(e)
    rest = exact.steady.aggregates
    assert rest.adjustment_goods > 0
    check_resources(e, rest)
    check_resources(e, exact.path)
    check_resources(e, linear.impulse_response(1e-5))
    responses = [linear.impulse_response(shock)[:30] - rest]
    for method in ("krusell_smith", "backward_induction"):
        solution = ll.solve(e, method, periods=200)
        check_resources(e, solution.history)
        responses.append(
            solution.impulse_response(shock, 30) - solution.impulse_response(0, 30)
        )
    expected = (exact.path - rest)[COLUMNS]
    for response in responses:
        assert (
            (response[COLUMNS] - expected).abs().max() < 0.05 * expected.abs().max()
        ).all()
    assert analysis.responsiveness(solution, [solution.rest]).responsiveness[0] > 0


def test_only_a_convex_cost_makes_investment_inelastic():
    elasticity = {
        name: analysis.interest_elasticity(ll.steady_state(BASE.replace(**COSTS[name])))
        for name in ("convex", "fixed_cost")
    }
    assert 0 < 5 * elasticity["convex"] < elasticity["fixed_cost"]
    sd = analysis.smoothing_decomposition(BASE.replace(convex=1))
    assert sd["both"] < sd["costs"] < sd["neither"]


def test_uncertainty_scales_the_shocks_that_follow_each_date():
    e = khan_thomas.economy(xi_bar=0, n_eps=25, eps_width=5, k_step=0.05)
    result = ll.transition(e, prices="fixed", uncertainty=[2, 1.5], periods=4)
    panel = result.simulate_plants(50_000)
    logs = np.log(panel.eps.to_numpy()).reshape(-1, 4)
    sizes = (logs[:, 1:] - e.rho_eps * logs[:, :-1]).std(axis=0)
    np.testing.assert_allclose(sizes / sizes[-1], [2, 1.5, 1], rtol=0.02)
    # A frictionless plant's target has a closed form in the variance of its next shock.
    power, target = 1 / (1 - e.nu), [x.target[12] for x in result.cross_sections]
    lift = np.array([3, 1.25, 0]) * (power * sizes[-1]) ** 2 / 2 / (1 - e.alpha * power)
    np.testing.assert_allclose(
        np.log(target[:3] / target[3]), lift, rtol=0.03, atol=1e-9
    )


def test_uncertainty_makes_irreversible_plants_wait():
    e = BASE.replace(resale=0.5, n_eps=15, eps_width=4)
    result = ll.transition(e, uncertainty=[2], periods=10)
    check_resources(e, result.path)
    now, usual = result.cross_sections[0], result.steady
    assert (
        now.investment < usual.investment
        and (now.distribution == usual.distribution).all()
    )
    with pytest.raises(ValueError, match="Raise n_eps and eps_width"):
        ll.transition(e, uncertainty=[50])
    with pytest.raises(ValueError, match="needs plant risk"):
        ll.transition(e.replace(sigma_eps=0), uncertainty=[2])


def test_a_two_year_tax_credit():
    e = bce.economy(n_eps=7, k_step=0.04)
    result = ll.transition(e, subsidy=[0.1, 0.1])
    path = result.path
    check_resources(e, path)
    promised = ((1 - e.delta) * path.capital + path.investment) / e.gamma
    np.testing.assert_allclose(path.capital[1:], promised[:-1], rtol=1e-7)
    assert path.investment[2] < result.steady.investment < path.investment[:2].min()


def test_nearly_certain_costs_act_like_certain_ones():
    e = khan_thomas.economy(xi_beta=(2000, 2000), n_eps=5)
    paths = [
        ll.impulse_response(e.replace(xi_beta=(n, n)), periods=10) for n in (500, 2000)
    ]
    np.testing.assert_allclose(paths[0][COLUMNS], paths[1][COLUMNS], rtol=0.003)


def test_the_aggregate_grid_widens_when_the_linear_solution_says_that_capital_never_moves():
    e = utilization.economy(chi=1.0)
    assert np.ptp(ll.linearize(e).impulse_response().capital) < 1e-5
    solution = ll.solve(e, periods=3000)
    history = solution.simulate(seed=1)
    check_resources(e, history)
    assert np.ptp(np.log(history.capital)) > 3e-4
    path = ll.impulse_response(e)
    assert np.abs(path.capital / path.capital[0] - 1).max() < 1e-4


def test_plants_that_shrink_for_ever_are_named_as_the_cause():
    e = khan_thomas.economy(
        eps_process="rouwenhorst", n_eps=9, sigma_eps=0.14, k_step=0.04
    )
    near = ll.steady_state(e.replace(xi_bar=0.5, convex=2))
    assert near.consumption * near.price == pytest.approx(1, abs=1e-8)
    with pytest.raises(ll.GridError, match="shrink for ever"):
        ll.steady_state(e.replace(xi_bar=4, convex=1, k_step=0.1, n_eps=3))


def test_the_first_guess_is_good_even_when_investment_is_very_elastic():
    e = bce.frictionless_quarterly_economy(k_step=0.12)
    rough, exact = around(ll.steady_state(e), rough=True), ll.linearize(e)
    ours, other = (x.impulse_response() - x.steady.aggregates for x in (rough, exact))
    assert (ours - other).capital.abs().max() < 0.001 * other.capital.max()


def test_auto_adds_moments_until_the_forecasts_are_good():
    e = bce.economy(n_eps=5, k_step=0.04)
    one, auto = (ll.solve(e, periods=400, moments=n) for n in (1, "auto"))
    errors = [x.accuracy.den_haan_max_percent.max() for x in (one, auto)]
    assert errors[0] > 0.25 > errors[1] and auto.moments > one.moments
    assert ll.solve(BASE, periods=200, moments="auto").moments == 1
    with pytest.raises(ValueError, match="moments must be"):
        ll.solve(e, moments="many")


@pytest.mark.parametrize("method", ["krusell_smith", "backward_induction"])
def test_bad_forecasts_come_with_a_warning(method):
    e = bce.economy(n_eps=5, k_step=0.04, disruption=0.2, sigma_z=0.015)
    with pytest.warns(ll.AccuracyWarning, match="moments='auto'"):
        solution = ll.solve(e, method, periods=500)
    assert solution.accuracy.den_haan_max_percent.max() > 2


@pytest.mark.filterwarnings("ignore::lumpylib.AccuracyWarning")
@pytest.mark.parametrize("seed", range(6))
def test_a_sample_of_random_economies_solves_by_every_method(seed):
    e = robustness.economy(seed).replace(n_eps=5, k_step=0.04)
    steady, _, path, *histories = (method(e) for method in robustness.METHODS.values())
    assert np.isfinite(steady["mean"])
    for table in (path, *histories):
        check_resources(e, table)
    np.testing.assert_allclose(*(x[COLUMNS].mean() for x in histories), rtol=0.01)


@pytest.mark.parametrize("cost", ["convex", "fixed_cost", "disruption", "resale"])
def test_the_shortcut_for_costs_in_hours_is_the_limit_of_the_general_case(cost):
    economy = khan_thomas.economy(n_eps=5)
    tiny = economy.replace(**{cost: 1 - 1e-12 if cost == "resale" else 1e-12})
    short, general = ll.steady_state(economy), ll.steady_state(tiny)
    np.testing.assert_allclose(general.aggregates, short.aggregates, 1e-7, 1e-10)
    np.testing.assert_allclose(general.continuation, short.continuation, 1e-7)
