"""The optimal rule, against the paper's figures, its own equations and brute force."""

import math
import pickle

import numpy as np
import pytest
from scipy.optimize import brentq, minimize, minimize_scalar

from lumpylib.le_jones import (
    Firm,
    QuadraticCost,
    cube_root_theta,
    evaluate,
    solve,
    solve_demand_cost,
)

FIRM = Firm()
FIXED = QuadraticCost(c=0.002)


def random_problem(seed):
    rng = np.random.default_rng(seed)
    r = rng.uniform(0.02, 0.1)
    firm = Firm(
        mu=r - rng.uniform(0.005, 0.1),
        sigma=rng.uniform(0.03, 0.5),
        delta=rng.uniform(0, 0.2),
        r=r,
        alpha=rng.uniform(0.1, 0.7),
        eta=rng.uniform(1.5, 10),
        w=rng.uniform(0.5, 2),
    )
    return firm, QuadraticCost(
        rng.uniform(0, 2), rng.uniform(-0.3, 0.3), 10 ** rng.uniform(-6, -1)
    )


def log_objective(firm, g, theta):
    """Equation 25, as printed."""
    power = firm.alpha_p / firm.gamma
    return (
        power * np.log((1 + theta) ** (1 - firm.gamma) - 1)
        - np.log(1 - (1 + theta) ** (1 - firm.alpha_p))
        + (1 - power) * np.log(theta + g(theta))
    )


def test_the_papers_numbers():
    rule = solve(
        Firm(mu=0.03, sigma=0.05, delta=0.06, r=0.04), QuadraticCost(a=0, b=0, c=0.002)
    )
    parts = rule.user_cost_parts
    assert FIRM.gamma == pytest.approx(0.431, abs=5e-4)
    assert FIRM.alpha_p == pytest.approx(1.1094, abs=5e-5)
    assert rule.theta == pytest.approx(0.444, abs=5e-4)
    assert parts["lumpiness"] == pytest.approx(1.0865, abs=5e-5)
    assert parts["irreversibility"] == pytest.approx(1.006, abs=5e-4)
    assert rule.user_cost == pytest.approx(0.1098, abs=5e-5)
    assert not rule.local_only


@pytest.mark.parametrize(
    ("cost", "theta"),
    [
        (QuadraticCost(a=0.1, c=0.002), 0.1891),
        (QuadraticCost(a=1, b=0.25), 0.2483),
        (QuadraticCost(a=1, b=-0.25), 0.2474),
        (QuadraticCost(a=-0.01), 0.1564),
        (QuadraticCost(a=-0.02), 0.4393),
    ],
)
def test_increments_found_by_an_independent_grid_search(cost, theta):
    rule = solve(FIRM, cost)
    assert rule.theta == pytest.approx(theta, abs=1e-4)
    assert rule.local_only == (cost.a < 0)


@pytest.mark.parametrize("seed", range(5))
def test_profit_is_revenue_less_wages_at_the_best_employment(seed):
    firm, _ = random_problem(seed)
    capital, demand = 2.0, 3.0

    def loss(log_labour):
        labour = math.exp(log_labour)
        output = labour ** (1 - firm.alpha) * capital**firm.alpha
        return firm.w * labour - output * (demand / output) ** (1 / firm.eta)

    profit = firm.h / (1 - firm.gamma) * capital * (demand / capital) ** firm.gamma
    assert profit == pytest.approx(-minimize_scalar(loss).fun, rel=1e-10)


def test_roots():
    assert FIRM.alpha_n == pytest.approx(-72.11, abs=0.005)
    assert Firm(sigma=1e-9).alpha_p == pytest.approx(0.10 / 0.09, rel=1e-12)
    for firm in (random_problem(seed)[0] for seed in range(20)):
        roots = np.roots([firm.sigma**2 / 2, firm.drift, -firm.r - firm.delta])
        assert [firm.alpha_n, firm.alpha_p] == pytest.approx(sorted(roots))


@pytest.mark.parametrize("seed", range(30))
def test_value_matching_smooth_pasting_and_global_optimality(seed):
    firm, g = random_problem(seed) if seed else (FIRM, FIXED)
    rule = solve(firm, g)
    theta, u, v = rule.theta, rule.trigger, rule.target
    outlay = theta + g(theta)
    for q in (rule.average_q, rule.marginal_q):  # equations 15 and 8
        assert q(u) == pytest.approx((1 + theta) * q(v) - outlay, abs=1e-8)
    assert rule.marginal_q(v) == pytest.approx(
        1 + g.a * (theta - g.b), abs=1e-8
    )  # equation 7
    on_grid = log_objective(firm, g, np.geomspace(1e-3, 100, 5000))
    assert log_objective(firm, g, theta) >= on_grid.max() - 1e-10


@pytest.mark.parametrize("seed", range(5))
def test_value_solves_the_bellman_equation_and_equals_equation_24(seed):
    firm, g = random_problem(seed)
    rule = solve(firm, g)
    gamma, alpha_p, theta = firm.gamma, firm.alpha_p, rule.theta
    y, step = 0.9 * rule.trigger, 1e-4

    def value(k, x):
        return k * rule.average_q(y * x / k)

    v_k = (value(1 + step, 1) - value(1 - step, 1)) / (2 * step)
    v_x = (value(1, 1 + step) - value(1, 1 - step)) / (2 * step)
    v_xx = (value(1, 1 + step) - 2 * value(1, 1) + value(1, 1 - step)) / step**2
    profit = firm.h / (1 - gamma) * y**gamma
    flow = profit - firm.delta * v_k + firm.mu * v_x + firm.sigma**2 / 2 * v_xx
    assert firm.r * value(1, 1) == pytest.approx(flow, rel=1e-5)
    assert rule.marginal_q(y) == pytest.approx(v_k, rel=1e-6)

    in_place = 2 * profit / (firm.sigma**2 * (gamma - firm.alpha_n))
    option = (
        gamma * (theta + g(theta)) / (1 - (1 + theta) ** (1 - alpha_p)) * 0.9**alpha_p
    )
    assert rule.average_q(y) == pytest.approx(
        (in_place + option) / (alpha_p - gamma), rel=1e-9
    )


@pytest.mark.parametrize(
    ("g", "slope"),
    [
        (QuadraticCost(), 0),
        (QuadraticCost(a=1), 0),
        (QuadraticCost(a=100), 0),
        (lambda theta: 0.1 * theta, 0.1),
        (lambda theta: -0.3 * theta + theta**2, -0.3),
        (lambda theta: theta**1.2, 0),
        (lambda theta: math.exp(theta) - 1, 1),
    ],
)
def test_convex_costs_give_barrier_control(g, slope):
    rule = solve(FIRM, g)
    assert rule.theta == 0
    assert rule.target == rule.trigger
    expected = (1 + slope) * (1 - FIRM.gamma / FIRM.alpha_n) * (FIRM.r + FIRM.delta)
    assert rule.user_cost == pytest.approx(expected, rel=1e-8)
    assert rule.marginal_q(rule.trigger) == pytest.approx(1 + slope, abs=1e-8)
    # At a barrier q is also flat ("super contact").
    assert rule.marginal_q(0.9999 * rule.trigger) == pytest.approx(1 + slope, abs=2e-8)


@pytest.mark.parametrize("c", [1e-9, 1e-12, 1e-18, 1e-30, 1e-60])
def test_tiny_fixed_costs_approach_the_cube_root_and_the_barrier(c):
    rule, barrier = solve(FIRM, QuadraticCost(c=c)), solve(FIRM, QuadraticCost())
    error = rule.theta + 1e-7
    assert rule.theta / cube_root_theta(FIRM, c) == pytest.approx(1, abs=error)
    assert rule.trigger == pytest.approx(barrier.trigger, rel=error)
    assert rule.average_q(0.1) == pytest.approx(
        barrier.average_q(0.1), rel=error**2 + 1e-12
    )


@pytest.mark.parametrize("c", [0.05, 1, 100])
def test_large_fixed_costs_satisfy_the_first_order_condition(c):
    gamma, alpha_p = FIRM.gamma, FIRM.alpha_p

    def equation_49(theta):
        k = 1 + theta
        right = gamma * (1 - alpha_p) / (k**alpha_p - k) + alpha_p * (1 - gamma) / (
            k - k**gamma
        )
        return (alpha_p - gamma) / (theta + c) - right

    expected = brentq(equation_49, 0.1, 1e5)
    assert solve(FIRM, QuadraticCost(c=c)).theta == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("g", "theta"),
    [
        (lambda t: 0.002 + 0.5 * max(t - 0.2, 0), 0.2),  # a kink
        (lambda t: 0.002 if t <= 0.3 else math.inf, 0.3),  # a largest size
        (lambda t: 0.0 if t >= 0.1 else math.inf, 0.1),  # a smallest size
        (
            lambda t: 0.002 - 0.05 * t * (t >= 1),
            1.0,
        ),  # a discount that beats the first peak
        (lambda t: 0.002 - 0.001 * t * (t >= 1), 0.444),  # and one that does not
        (lambda t: 0.1 * t * (t < 0.5), 0.5),  # a lump that beats the barrier
        (lambda t: 0.002 if t > 0 else 0, 0.444),
    ],
)
def test_irregular_costs(g, theta):
    assert solve(FIRM, g).theta == pytest.approx(
        theta, abs=1e-4 if theta == 0.444 else 1e-10
    )


def test_a_concave_cost_with_no_fixed_part_is_lumpy():
    def g(theta):
        return 0.01 * np.sqrt(theta)

    grid = np.linspace(0.01, 3, 30_000)
    best = grid[log_objective(FIRM, g, grid).argmax()]
    assert solve(FIRM, g).theta == pytest.approx(best, abs=1e-4)


@pytest.mark.parametrize(
    ("g", "message"),
    [
        (QuadraticCost(a=-0.05), "no optimal increment.*no longer positive"),
        (lambda t: -2 * t, "no optimal increment"),
        (lambda t: 0.01 * t**0.1 - t, "no optimal increment.*still rising"),
        (QuadraticCost(a=-0.01, b=0.1), r"g\(0\) must be at least 0"),
        (lambda t: math.inf, "infinite at every increment"),
        (lambda t: 0.01 - np.log(1 - t), "is nan"),
        (lambda t: 0.01 - math.log(1 - t), "failed"),
        (lambda t: None, "must be a number"),
        (0.002, "must be a function"),
    ],
)
def test_costs_with_no_answer_say_why(g, message):
    with pytest.raises(ValueError, match=message):
        solve(FIRM, g)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mu", 0.04),
        ("mu", math.nan),
        ("sigma", 0),
        ("delta", -0.1),
        ("r", "4%"),
        ("alpha", 1),
        ("eta", 1),
        ("w", 0),
    ],
)
def test_bad_parameters_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must be"):
        Firm(**{name: value})


def test_bad_arguments_are_named():
    rule = solve(FIRM, FIXED)
    for call, message in [
        (lambda: QuadraticCost(c=-1), "c must be a number in"),
        (lambda: solve(FIXED, FIRM), "firm must be"),
        (lambda: solve(Firm(eta=50_000), FIXED), "lower eta"),
        (lambda: evaluate(FIRM, FIXED, theta=0), "positive, finite cost"),
        (lambda: evaluate(FIRM, FIXED, 0.3, trigger=-1), "trigger must be"),
        (lambda: evaluate(FIRM, FIXED, 0.3, trigger=1).user_cost_parts, "best trigger"),
        (lambda: rule.average_q(1.01 * rule.trigger), "at most the trigger"),
        (lambda: rule.marginal_q([0.1, -1]), "y must be positive"),
        (lambda: solve_demand_cost(FIRM, 1e6), "never invest"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_the_wage_moves_only_the_trigger():
    cheap, dear = solve(FIRM, FIXED), solve(Firm(w=2), FIXED)
    assert (dear.theta, dear.user_cost) == pytest.approx((cheap.theta, cheap.user_cost))
    assert dear.trigger > cheap.trigger


def test_a_rule_pickles_even_if_its_cost_does_not():
    rule = solve(FIRM, lambda theta: 0.002)
    assert pickle.loads(pickle.dumps(rule)) == rule


@pytest.mark.parametrize("seed", range(8))
def test_demand_cost_rule_is_the_joint_maximum(seed):
    firm, _ = random_problem(seed)
    start = solve(firm, FIXED)
    c = (0.002 if seed % 2 else 0.1) / start.trigger
    rule = solve_demand_cost(firm, c)

    def negative_log_option(logs):
        theta, u = np.exp(logs)
        worth = firm.h * u**firm.gamma / ((1 - firm.gamma) * firm.rho(firm.gamma))
        gain = worth * ((1 + theta) ** (1 - firm.gamma) - 1) - theta - c * u
        option = gain / (1 - (1 + theta) ** (1 - firm.alpha_p))
        return firm.alpha_p * logs[1] - math.log(option) if option > 0 else math.inf

    guess = np.log([1.3 * rule.theta, 1.3 * rule.trigger])
    best = minimize(negative_log_option, guess, method="Nelder-Mead", tol=1e-12)
    assert [rule.theta, rule.trigger] == pytest.approx(np.exp(best.x), rel=1e-4)
    assert rule.marginal_q([rule.target, rule.trigger]) == pytest.approx(
        [1, 1], abs=1e-8
    )


def test_a_vanishing_demand_cost_acts_like_a_vanishing_capital_cost():
    barrier = solve(FIRM, QuadraticCost())
    assert solve_demand_cost(FIRM, 0) == barrier
    theta = solve_demand_cost(FIRM, 1e-18 / barrier.trigger).theta
    assert theta / cube_root_theta(FIRM, 1e-18) == pytest.approx(1, abs=1e-5)
