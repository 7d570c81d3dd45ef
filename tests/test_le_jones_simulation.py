"""Simulated firms, against the closed forms for value, density and waiting time."""

import numpy as np
import pytest
from scipy.integrate import quad

from lumpylib.le_jones import (
    Firm,
    QuadraticCost,
    evaluate,
    monte_carlo_q,
    simulate,
    solve,
    solve_demand_cost,
)

FIXED = QuadraticCost(c=0.002)
RULE = solve(Firm(), FIXED)
RISKY = Firm(mu=0.0, sigma=0.2, r=0.08)


@pytest.mark.parametrize(
    "rule",
    [
        RULE,
        solve(RISKY, QuadraticCost(a=0.1, c=0.05)),
        solve(RISKY, QuadraticCost()),
        solve_demand_cost(RISKY, 0.01),
        evaluate(RISKY, FIXED, theta=2.0, trigger=1.0),
    ],
    ids=["paper", "risky", "barrier", "demand cost", "bad rule"],
)
def test_monte_carlo_value_agrees_with_the_closed_form(rule):
    value, error = monte_carlo_q(rule, paths=500, seed=0)
    assert error < 0.005 * abs(value)
    assert value == pytest.approx(rule.average_q(rule.target), abs=3.5 * error)


@pytest.mark.parametrize(("size", "delay"), [(0.3, 1), (3, 1), (1, 0.8), (1, 1.25)])
def test_monte_carlo_value_falls_when_the_rule_is_disturbed(size, delay):
    other = evaluate(RULE.firm, FIXED, size * RULE.theta, delay * RULE.trigger)
    y0 = RULE.target
    best, worse = (
        monte_carlo_q(rule, y0, paths=100, seed=1).value for rule in (RULE, other)
    )
    expected = RULE.average_q(y0) - other.average_q(y0)
    assert expected > 0
    assert best - worse == pytest.approx(expected, rel=0.15)


def test_a_history_obeys_the_rule_and_the_law_of_motion():
    path = simulate(RULE, 100, seed=0)
    assert path.index[-1] == 100
    assert path.relative_demand.max() <= RULE.trigger
    assert path.relative_demand.to_numpy() == pytest.approx(path.demand / path.capital)
    assert path.investment_rate[path.investment_rate > 0].to_numpy() == pytest.approx(
        RULE.theta
    )
    growth = (path.capital / path.capital.shift()).iloc[1:].to_numpy()
    expected = (1 + path.investment_rate.iloc[1:]) * np.exp(-RULE.firm.delta / 52)
    assert growth == pytest.approx(expected)
    assert path.equals(simulate(RULE, 100, seed=0))


@pytest.mark.parametrize("cost", [FIXED, QuadraticCost()], ids=["lumpy", "barrier"])
def test_the_long_run_density_matches_a_coarsely_sampled_history(cost):
    rule = solve(Firm(mu=0.02, sigma=0.2), cost)
    y = simulate(rule, 40_000, steps_per_year=1, seed=2).relative_demand
    assert quad(rule.density, 0, rule.trigger, points=[0.999 * rule.target])[
        0
    ] == pytest.approx(1)
    for level in rule.trigger * np.array([0.4, 0.6, 0.8, 0.95]):
        assert (y < level).mean() == pytest.approx(
            quad(rule.density, 0, level)[0], abs=0.015
        )
    assert rule.density(1.1 * rule.trigger) == 0


def test_mean_wait_matches_a_history():
    rule = solve(Firm(mu=0.02, sigma=0.2), FIXED)
    path = simulate(rule, 20_000, steps_per_year=12, seed=3)
    waits = np.diff(path.index[path.investment_rate > 0])
    assert waits.mean() == pytest.approx(
        rule.mean_wait, abs=3 * waits.std() / len(waits) ** 0.5
    )


def test_a_shrinking_firm_has_no_long_run():
    rule = solve(Firm(mu=-0.07), FIXED)
    assert rule.mean_wait == np.inf
    with pytest.raises(ValueError, match="no stationary distribution"):
        rule.density(rule.target)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": 0}, "years must be"),
        ({"y0": 1e6}, "y0 must be at most"),
        ({"steps_per_year": 0.5}, "steps_per_year must be an integer"),
        ({"years": 1e9}, "fewer"),
        ({"years": 50_000, "steps_per_year": 1}, "floating point"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate(RULE, **arguments)
