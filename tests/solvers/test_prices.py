"""Plants at given prices and under taxes, against brute force and closed forms."""

import numpy as np
import pytest

import lumpylib as ll
from lumpylib import analysis, cooper_haltiwanger, khan_thomas
from lumpylib.solvers._jacobians import OUTPUTS

CHECKED = khan_thomas.economy(sigma_eps=0.05, convex=1, xi_bar=0.05, resale=0.95)
SMALL = CHECKED.replace(n_eps=3, n_z=None, k_step=0.04)
TAXES = {"tax": 0.35, "allowance": 0.88}
LEVELS = ["output", "investment", "hours", "capital", "adjustment_goods"]


def given(economy):
    return ll.steady_state(economy, wage=1.0, interest=0.04)


# The expected values in the next two tests come from an independent solution on a fine grid.
@pytest.mark.parametrize(
    ("taxes", "expected"),
    [
        ({}, [0.47890, 0.08505, 0.31136, 1.00055, 0.00878]),
        (TAXES, [0.40886, 0.06814, 0.26593, 0.80167, 0.00751]),
    ],
)
def test_steady_states_are_those_of_brute_force(taxes, expected):
    steady = given(CHECKED.replace(**taxes))
    np.testing.assert_allclose(steady.aggregates[LEVELS], expected, rtol=0.002)
    assert (steady.wage, steady.interest) == pytest.approx((1, 0.04), abs=1e-15)


@pytest.mark.parametrize(
    ("taxes", "path", "investment", "hours"),
    [
        ({}, {"interest": [0.05]}, [-11.86, 0.92, 0.75], [-0.25, -0.72, -0.59]),
        ({}, {"wage": [1.01, 1.01]}, [-3.05, -0.59, 0.26], [-2.76, -2.89, -0.20]),
        (
            TAXES,
            {"allowance": [0.94] * 4},
            [29.1, 28.8, 29.2, 30.4, -7.5],
            [0.66, 2.41, 3.97, 5.42, 5.97],
        ),
        (
            TAXES,
            {"tax": [0.35, 0.25, 0.25]},
            [61.4, -75.6, -80.0, 7.3],
            [1.48, 2.42, -2.82, -6.03],
        ),
    ],
)
def test_paths_are_those_of_brute_force(taxes, path, investment, hours):
    steady = given(CHECKED.replace(**taxes))
    found = ll.transition(steady, prices="fixed", periods=len(hours), **path).path
    for name, expected in (("investment", investment), ("hours", hours)):
        change = 100 * (found[name] / steady.aggregates[name] - 1)
        np.testing.assert_allclose(change, expected, atol=0.02 * np.abs(expected).max())


def test_equilibrium_prices_fed_back_give_the_equilibrium_path():
    steady = ll.steady_state(SMALL.replace(eis=2, **TAXES))
    news = {"shocks": [0.03], "allowance": [0.88, 1.0], "tax": [0.35, 0.35, 0.3]}
    result = ll.transition(steady, **news)
    general = result.path
    fed = ll.transition(
        steady, prices="fixed", wage=general.wage, interest=result.interest, **news
    )
    np.testing.assert_allclose(fed.path[:60], general[:60], rtol=1e-7)
    # The household's three conditions, which the plants' side knows nothing of.
    e, c = steady.economy, general.consumption.to_numpy()
    np.testing.assert_allclose(general.wage, e.leisure * c ** (1 / e.eis), rtol=1e-8)
    euler = e.gamma / e.beta * (c[1:] / c[:-1]) ** (1 / e.eis)
    np.testing.assert_allclose(1 + result.interest[:-1], euler, rtol=1e-8)


@pytest.mark.filterwarnings("ignore::lumpylib.InfeasibleWarning")
def test_without_frictions_capital_earns_hall_and_jorgensons_user_cost():
    e = khan_thomas.economy(xi_bar=0, sigma_eps=0, k_step=0.005, **TAXES)
    steady = given(e)
    cost = (0.04 + e.delta) * (1 - 0.35 * 0.88) / (1 - 0.35)
    assert e.alpha * steady.output / steady.capital == pytest.approx(cost, rel=1e-5)
    equilibrium = ll.steady_state(e)
    closed_form = ll.frictionless_steady_state(e)
    assert e.alpha * equilibrium.output / equilibrium.capital == pytest.approx(
        e.user_cost, rel=1e-5
    )
    assert equilibrium.capital == pytest.approx(closed_form["capital"], rel=1e-4)

    tax, allowance = (
        np.array([0.35, 0.34, 0.345, 0.35]),
        np.array([0.885, 0.88, 0.88, 0.88]),
    )
    interest = np.array([0.042, 0.041, 0.04, 0.04])
    path = ll.transition(
        steady, prices="fixed", tax=tax, allowance=allowance, interest=interest
    ).path[1:4]
    net = 1 - tax * allowance
    cost = ((1 + interest[:-1]) * net[:-1] - (1 - e.delta) * net[1:]) / (1 - tax[1:])
    np.testing.assert_allclose(e.alpha * path.output / path.capital, cost, rtol=1e-4)


@pytest.mark.parametrize(
    "costs",
    [
        {"xi_bar": 0.1},
        {"convex": 1},
        {"resale": 0.9},
        {"fixed_cost": 0.02},
        {"disruption": 0.2},
        {"xi_bar": 0.1, "xi_beta": (2, 2), "u_max": 1.2, "chi": 0.3},
    ],
)
def test_a_tax_with_full_expensing_changes_no_allocation(costs):
    untaxed = SMALL.frictionless().replace(**costs)
    before, after = (
        ll.transition(e, [0.01], periods=20)
        for e in (untaxed, untaxed.replace(tax=0.4, allowance=1))
    )
    np.testing.assert_allclose(
        after.path.drop(columns="revenue"),
        before.path.drop(columns="revenue"),
        rtol=1e-6,
    )
    s = before.steady  # the tax takes its share of cash flow, and so of value
    assert after.steady.revenue == pytest.approx(
        0.4 * (s.consumption - s.wage * s.hours)
    )
    np.testing.assert_allclose(
        after.steady.decision.value, 0.6 * s.decision.value, rtol=1e-6
    )


@pytest.mark.parametrize("method", ["krusell_smith", "backward_induction"])
def test_global_solvers_take_taxes(method):
    steady = ll.steady_state(SMALL.replace(**TAXES))
    solution = ll.solve(steady.economy, method, 500)
    assert solution.rest.capital == pytest.approx(steady.capital, rel=0.005)
    assert steady.capital < 0.95 * ll.steady_state(SMALL).capital
    ours = solution.impulse_response(periods=15) - solution.rest.aggregates
    exact = ll.impulse_response(steady, periods=15) - steady.aggregates
    for name in ("investment", "revenue", "hours"):
        np.testing.assert_allclose(
            ours[name], exact[name], atol=0.05 * exact[name].abs().max()
        )


@pytest.mark.parametrize(
    "source", ["productivity", "wage", "interest", "subsidy", "tax", "allowance"]
)
def test_each_jacobian_is_the_response_to_a_small_change(source):
    steady, step = given(SMALL.replace(u_max=1.3, **TAXES)), 1e-6
    linear = ll.linearize(steady, prices="fixed", horizon=20)
    for date in (0, 3):
        change, level = step * np.eye(5)[date], getattr(steady, source)
        logged = source in ("productivity", "wage")
        levels = level * np.exp(change) if logged else level + change
        path = ll.transition(
            steady, prices="fixed", periods=20, **{source: levels}
        ).path
        for output in OUTPUTS:
            direct = (path[output] - steady.aggregates[output]) / step
            column = linear.jacobian(output, source)[:, date]
            np.testing.assert_allclose(
                column, direct, atol=2e-3 * direct.abs().max() + 1e-4
            )


def test_the_households_price_is_a_wage_and_two_interest_rates():
    linear = ll.linearize(SMALL, horizon=30)
    by_rate = (1 + SMALL.interest) * linear.jacobian("hours", "interest")
    expected = by_rate - linear.jacobian("hours", "wage")
    expected[:, 1:] -= by_rate[:, :-1]
    np.testing.assert_allclose(linear.jacobian("hours", "price"), expected, atol=1e-6)


@pytest.mark.parametrize("prices", ["fixed", "general"])
def test_a_steady_state_at_given_prices_is_kept(prices):
    steady = ll.steady_state(SMALL, wage=0.95, interest=0.06)
    still = ll.transition(steady, prices=prices, periods=5).path
    np.testing.assert_allclose(still, np.tile(steady.aggregates, (5, 1)), rtol=1e-7)
    small = ll.impulse_response(steady, 1e-5, prices, periods=20) - steady.aggregates
    linear = (
        ll.linearize(steady, prices=prices).impulse_response(1e-5) - steady.aggregates
    )
    np.testing.assert_allclose(small, linear[:20], atol=2e-7)


def test_a_subsidy_is_measured_at_the_prices_of_its_section():
    steady = ll.steady_state(SMALL, wage=1.1, interest=0.06)
    later = ll.transition(steady, prices="fixed").cross_sections[3]
    slope = ll.linearize(steady, prices="fixed").jacobian("investment", "subsidy")[0, 0]
    for section in (steady, later):
        effect = analysis.subsidy_effect(section, [1e-5], "fixed").investment[0]
        assert effect / 1e-5 == pytest.approx(slope, rel=1e-3)


def test_an_interest_rate_alone_is_a_household_with_that_patience():
    ours = ll.steady_state(SMALL, interest=0.06)
    patient = ll.steady_state(SMALL.replace(beta=SMALL.gamma / 1.06))
    np.testing.assert_allclose(ours.aggregates, patient.aggregates, rtol=1e-6)


@pytest.mark.filterwarnings("ignore::lumpylib.InfeasibleWarning")
def test_a_large_change_widens_the_grid_and_keeps_the_prices():
    steady = given(SMALL.replace(convex=0.1))
    result = ll.transition(steady, prices="fixed", wage=[0.6] * 30)
    assert result.steady.k_grid[-1] > steady.k_grid[-1]
    np.testing.assert_allclose(result.steady.aggregates, steady.aggregates, rtol=1e-4)


def test_a_permanent_reform_runs_from_one_steady_state_to_the_other():
    old, new = (
        given(SMALL.replace(**TAXES)),
        given(SMALL.replace(tax=0.21, allowance=0.88)),
    )
    reform = ll.transition(new, prices="fixed", start=old).path
    assert reform.capital.iloc[[0, -1]].tolist() == pytest.approx(
        [old.capital, new.capital]
    )
    lasting = ll.transition(old, prices="fixed", tax=[0.21] * 150).path
    np.testing.assert_allclose(reform[LEVELS][:30], lasting[LEVELS][:30], rtol=2e-3)


def test_revenue_at_present_value_is_what_a_subsidy_costs():
    steady = given(SMALL)
    result = ll.transition(
        steady, prices="fixed", subsidy=[0, 0, 0.02], interest=[0.1], periods=3
    )
    outlay = 0.02 * result.path.investment[2]
    assert result.path.revenue.tolist() == pytest.approx([0, 0, -outlay])
    assert result.present_value() == pytest.approx(
        -outlay * SMALL.gamma**2 / 1.1 / 1.04
    )


@pytest.mark.parametrize("process", ["tauchen", "continuous"])
def test_more_risk_can_leave_mean_productivity_as_it_was(process):
    economy = cooper_haltiwanger.economy(convex=2, eps_process=process, k_step=0.08)
    found = {}
    for hold in ("log", "level"):
        result = ll.transition(
            economy, prices="fixed", uncertainty=[1.5], hold_mean=hold, periods=30
        )
        shares = np.array([s.distribution.sum(axis=1) for s in result.cross_sections])
        eps = result.steady.eps_grid
        variance = shares @ np.log(eps) ** 2 - (shares @ np.log(eps)) ** 2
        found[hold] = shares @ eps / (shares[0] @ eps), variance[1] - variance[0]
    np.testing.assert_allclose(found["level"][0], 1, atol=1e-9)
    assert found["log"][0][1] > 1.04
    assert found["level"][1] == pytest.approx(found["log"][1], rel=0.1)


def test_the_allowance_of_a_geometric_schedule_has_a_closed_form():
    schedule = 0.2 * 0.8 ** np.arange(200)
    exact = 0.2 * 1.05 / (0.05 + 0.2)
    assert ll.depreciation_allowance(schedule, 0.05) == pytest.approx(exact)
    assert ll.depreciation_allowance(schedule, 0.05, 0.3) == pytest.approx(
        0.3 + 0.7 * exact
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SMALL.replace(tax=35), r"tax must be a number in \[0, 1\)"),
        (lambda: SMALL.replace(tax=0.6, allowance=1.9), "tax \\* allowance"),
        (lambda: ll.steady_state(SMALL, wage=1, price=2), "not both"),
        (lambda: ll.steady_state(SMALL, interest=0.01), "above the rate of growth"),
        (lambda: ll.steady_state(SMALL, interest=4), "interest must be a number"),
        (lambda: ll.transition(SMALL, interest=[0.05]), "needs prices='fixed'"),
        (lambda: ll.transition(SMALL, prices="fixed", wage=[0]), "wage must be"),
        (lambda: ll.transition(SMALL, tax=[25]), "tax must be a number"),
        (
            lambda: ll.transition(SMALL, subsidy=[0.7], tax=[0.4], allowance=[1]),
            "is free",
        ),
        (lambda: ll.transition(SMALL, uncertainty=[2], hold_mean="mean"), "hold_mean"),
        (lambda: ll.depreciation_allowance([20, 32, 48], 0.05), "add up to 100"),
    ],
)
def test_bad_prices_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_reforms_revenue_is_counted_from_the_old_steady_state_for_ever():
    old = given(SMALL.replace(tax=0.35, allowance=1))
    reform = ll.transition(
        given(old.economy.replace(tax=0.2)), prices="fixed", start=old
    )
    # Nothing real changes, so the loss is 15% of what plants are worth before tax.
    worth = (old.distribution * old.decision.value).sum() / old.price / 0.65
    assert reform.present_value() == pytest.approx(-0.15 * worth, rel=1e-3)


def test_simulated_plants_keep_their_mean_productivity_too():
    economy = cooper_haltiwanger.economy(
        convex=2, eps_process="continuous", k_step=0.08
    )
    path = ll.transition(
        economy, prices="fixed", uncertainty=[1.5] * 2, hold_mean="level", periods=3
    )
    means = path.simulate_plants(20_000).groupby("period").eps.mean()
    np.testing.assert_allclose(means, means[0], rtol=0.015)


def test_a_start_from_another_economy_says_what_jumps():
    old = ll.steady_state(SMALL.replace(**TAXES))
    with pytest.warns(ll.AccuracyWarning, match="not at start's"):
        ll.transition(old.economy.replace(tax=0.3), prices="fixed", start=old)
    with pytest.warns(ll.AccuracyWarning, match="productivity jumps"):
        ll.transition(old.economy.replace(sigma_eps=0.06), start=old)
    with pytest.raises(TypeError, match="not a solved one"):
        ll.sweep(print, old, {"tax": [0.2]})


def test_a_policy_with_no_solution_is_named():
    free = SMALL.frictionless().replace(tax=0.35, allowance=0.7)
    with pytest.raises(ll.GridError, match="bought in period 2 .* without limit"):
        ll.transition(free, prices="fixed", allowance=[1] * 3)
    with pytest.raises(ll.ConvergenceError, match="invest all that they produce"):
        ll.steady_state(free.replace(tax=0.5, allowance=1.9))
    with pytest.raises(ll.SolverError, match="times the equilibrium's"):
        ll.steady_state(khan_thomas.economy(n_eps=3, k_step=0.1), wage=20)
