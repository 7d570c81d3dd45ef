"""The plants inside the sequence-jacobian package's own solvers."""

import sys

import numpy as np
import pytest
import sequence_jacobian as sj

import lumpylib as ll
from lumpylib import khan_thomas

ECONOMY = khan_thomas.economy(n_eps=3, n_z=None, convex=0.3, tax=0.3, allowance=0.85)
T = 120


@sj.simple
def household(p, leisure, beta, gamma):
    wage = leisure / p
    interest = gamma / beta * p / p(+1) - 1
    return wage, interest


@sj.simple
def market(consumption, p):
    excess = consumption - 1 / p
    return excess


@pytest.fixture(scope="module")
def solved():
    """Our household, written in that package, which finds the price from a wrong start."""
    block = ll.plant_block(ll.steady_state(ECONOMY, wage=1.2, interest=0.06))
    model = sj.create_model([household, block, market])
    tastes = {name: getattr(ECONOMY, name) for name in ("leisure", "beta", "gamma")}
    rest = model.solve_steady_state(
        block.calibration | tastes, {"p": (2, 3)}, ["excess"]
    )
    return model, rest, ll.steady_state(ECONOMY)


def test_its_steady_state_is_ours(solved):
    _, rest, steady = solved
    for name in ("capital", "hours", "revenue", "wage"):
        assert rest[name] == pytest.approx(steady.aggregates[name], rel=1e-7)


def test_its_linear_response_is_ours(solved):
    model, rest, steady = solved
    shock = {"productivity": 0.01 * ECONOMY.rho_z ** np.arange(T)}
    theirs = model.solve_impulse_linear(rest, ["p"], ["excess"], shock)
    ours = ll.linearize(steady, horizon=T).impulse_response(0.01) - steady.aggregates
    for name in ("investment", "hours", "wage", "revenue"):
        np.testing.assert_allclose(theirs[name][:50], ours[name][:50], atol=1e-7)


def test_its_nonlinear_path_after_a_bonus_is_ours(solved):
    model, rest, steady = solved
    bonus = {"allowance": 0.1 * (np.arange(T) < 3)}
    theirs = model.solve_impulse_nonlinear(
        rest, ["p"], ["excess"], bonus, verbose=False
    )
    ours = ll.transition(steady, allowance=[0.95] * 3).path - steady.aggregates
    assert ours.investment[0] > 0.02 * steady.investment
    for name in ("investment", "hours", "revenue"):
        np.testing.assert_allclose(theirs[name][:50], ours[name][:50], atol=1e-6)


def test_a_renamed_block_takes_levels_and_another_start():
    block = ll.plant_block(ll.steady_state(ECONOMY, wage=1.2)).remap({"wage": "w"})
    rest = block.steady_state({"w": 0.9, "productivity": 1.1})
    for name in ("w", "productivity"):
        change = {name: 1e-5 * np.eye(10)[2]}
        linear, exact = (
            f(rest, change, ["output"])["output"]
            for f in (block.impulse_linear, block.impulse_nonlinear)
        )
        np.testing.assert_allclose(linear, exact, atol=2e-3 * np.abs(exact).max())
    before = block.steady_state({"w": 0.91, "productivity": 1.1})
    path = block.impulse_nonlinear(rest, {"w": np.zeros(10)}, ss_initial=before)
    assert path["capital"][0] == pytest.approx(before["capital"] - rest["capital"])


def test_without_the_package_the_error_names_the_extra(monkeypatch):
    monkeypatch.delitem(sys.modules, "lumpylib.solvers._block", raising=False)
    monkeypatch.setitem(sys.modules, "sequence_jacobian.blocks.block", None)
    with pytest.raises(ImportError, match="extra 'sequence-jacobian'"):
        ll.plant_block(ll.steady_state(ECONOMY))
