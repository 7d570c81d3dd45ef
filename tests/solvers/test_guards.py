"""Sizes that are refused, answers that come with a warning, and results that cannot be changed."""

import itertools
import subprocess
import sys
import warnings

import numpy as np
import pytest

import lumpylib as ll
from lumpylib import analysis, cooper_haltiwanger, khan_thomas, utilization
from lumpylib.analysis import heteroscedasticity
from lumpylib.panel import simulate_survey

SMALL = khan_thomas.economy(n_z=None, n_eps=3, k_step=0.04)


@pytest.fixture(scope="module")
def solution():
    return ll.solve(SMALL, periods=200)


TOO_LARGE = {
    "n_eps": lambda s: SMALL.replace(n_eps=5000),
    "n_z": lambda s: SMALL.replace(n_z=5000),
    "tauchen": lambda s: ll.tauchen(0.9, 0.1, 10**5, 3),
    "rouwenhorst": lambda s: ll.rouwenhorst(0.9, 0.1, 10**5),
    "both grids": lambda s: ll.steady_state(SMALL.replace(n_eps=1000, k_step=0.0005)),
    "k_grid": lambda s: ll.steady_state(SMALL, k_grid=np.linspace(0.1, 9, 2 * 10**6)),
    "nodes": lambda s: ll.solve(SMALL.replace(n_eps=200, n_z=200), periods=100),
    "solve": lambda s: ll.solve(SMALL, periods=10**10),
    "simulate": lambda s: s.simulate(10**9),
    "draw": lambda s: SMALL.draw_productivity(10**11),
    "horizon": lambda s: ll.linearize(SMALL, horizon=10**5),
    "response": lambda s: ll.impulse_response(SMALL, periods=10**5),
    "shocks": lambda s: ll.transition(SMALL, np.full(50_000, 1e-4)),
    "subsidy": lambda s: analysis.subsidy_effect(s.steady, np.zeros(50_000)),
    "plants": lambda s: s.steady.simulate_plants(1000, 10**6),
    "plants in a cycle": lambda s: s.simulate_plants(1000, 10**6),
    "followed": lambda s: ll.follow_plants(itertools.repeat(s.steady), 10**9),
    "sweep": lambda s: ll.sweep(print, SMALL, {x: range(1000) for x in "abc"}),
    "decisions": lambda s: s.steady.decision_at(np.linspace(1, 2, 2 * 10**6)),
    "survey": lambda s: simulate_survey(10**9),
    "series": lambda s: heteroscedasticity.simulate(10**10),
    "common states": lambda s: cooper_haltiwanger.moments(3, common_states=1000),
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_an_absurd_size_is_refused_with_its_limit(solution, name):
    with pytest.raises(ValueError, match=r"(at most|the limit is) [\d,]+"):
        TOO_LARGE[name](solution)


def test_a_seed_may_be_any_size():
    assert len(SMALL.draw_productivity(3, seed=2**70)) == 3


@pytest.mark.parametrize(
    "name",
    [
        *("hazard", "threshold", "target", "distribution", "next_distribution"),
        *("continuation", "k_grid", "eps_grid", "aggregates", "decision"),
    ],
)
def test_changing_a_sections_array_changes_nothing_else(name):
    steady, twin = ll.steady_state(SMALL), ll.steady_state(SMALL)
    array = getattr(steady, name)
    array = array.hazard if name == "decision" else array
    array *= 100
    assert (getattr(steady, name) == getattr(twin, name)).all()
    assert steady.investment_moments.equals(twin.investment_moments)


def test_changing_a_solutions_tables_changes_nothing_else(solution):
    for name in ("history", "accuracy"):
        table = getattr(solution, name)
        before = table.copy()
        table.iloc[:] = 0.0
        assert getattr(solution, name).equals(before)


@pytest.mark.parametrize("change", [{}, {"rho_z": 0.3, "convex": 5}, {"rho_z": 0}])
def test_a_short_horizon_is_right_or_warns(change):
    economy = SMALL.replace(**change)
    right, quiet = ll.linearize(economy).moments().sd, []
    for horizon in (2, 10, 20, 40, 80):
        with warnings.catch_warnings(record=True, action="always") as caught:
            found = ll.linearize(economy, horizon=horizon).moments().sd
        if caught:
            assert "longer horizon" in str(caught[0].message)
        else:
            np.testing.assert_allclose(found, right, rtol=0.005)
            quiet.append(horizon)
    assert 80 in quiet


def test_a_shock_that_outlasts_the_default_horizon_warns():
    with pytest.warns(ll.AccuracyWarning, match="still to die out"):
        ll.linearize(SMALL.replace(rho_z=0.999, sigma_z=0.001)).moments()


def test_a_response_on_a_chain_blames_the_chain():
    solved = ll.solve(SMALL.replace(n_z=5), periods=200)
    with pytest.raises(ValueError, match=r"^impulse_response needs .* \(n_z=5\)"):
        solved.impulse_response()
    with pytest.raises(ValueError, match="^shocks need a continuous z"):
        solved.simulate(shocks=[0.01])


def test_a_path_that_no_economy_could_follow_warns():
    with pytest.warns(
        ll.AccuracyWarning, match=r"negative in period 0, and .* \d+ times"
    ):
        ll.impulse_response(SMALL, 0.5, "fixed")
    with pytest.warns(ll.AccuracyWarning, match="consumption is negative"):
        ll.linearize(SMALL).impulse_response(-3)
    with pytest.warns(ll.AccuracyWarning, match="consumption is negative"):
        ll.solve(SMALL, prices="fixed").impulse_response(0.1)
    with warnings.catch_warnings(action="error"):
        ll.impulse_response(SMALL, 0.014, "fixed")
        ll.impulse_response(SMALL, 0.2)


@pytest.mark.parametrize("convex", [0.05, 0.2])
@pytest.mark.parametrize("cost", [{"fixed_cost": 3e-4}, {"disruption": 0.003}])
def test_a_small_certain_cost_settles_and_changes_little(convex, cost):
    smooth = cooper_haltiwanger.economy(convex=convex)
    lumpy = ll.steady_state(smooth.replace(**cost), max_steps=400)
    assert 0.99 < lumpy.capital / ll.steady_state(smooth).capital < 1


def test_rules_that_leave_the_grid_at_its_corners_still_solve():
    economy = utilization.economy(band=0.01, chi=0.9, rho_z=0.95)
    with warnings.catch_warnings(action="ignore", category=ll.AccuracyWarning):
        ours, other = (
            ll.solve(economy, method, 1000).history.output
            for method in ("krusell_smith", "backward_induction")
        )
    assert np.abs(ours / other - 1).mean() < 0.005


INTERRUPTED = """
import os, signal, threading
import lumpylib as ll

signal.signal(signal.SIGINT, signal.default_int_handler)
economy, stopped = ll.khan_thomas.economy(n_eps=9), 0
jobs = [lambda: ll.solve(economy, periods=1000), lambda: ll.transition(economy, [0.01])]
for job in jobs:
    job()
for n in range(40):
    try:
        threading.Timer(0.02 + 0.002 * n, os.kill, [os.getpid(), signal.SIGINT]).start()
        for _ in range(20):
            jobs[n % 2]()
    except KeyboardInterrupt:
        stopped += 1
    except Exception:  # a library that is interrupted may raise an error of its own
        pass
print(stopped)
"""


@pytest.mark.skipif(
    sys.platform == "win32", reason="there, this signal ends the process"
)
def test_ctrl_c_stops_a_solver_and_not_python():
    assert int(subprocess.check_output([sys.executable, "-c", INTERRUPTED])) > 30
