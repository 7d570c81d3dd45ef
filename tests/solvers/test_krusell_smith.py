"""The global solution against perfect foresight, closed forms and equilibrium conditions."""

import pickle

import numpy as np
import pytest

import lumpylib as ll
from lumpylib import _progress, khan_thomas
from lumpylib._compile import single_threaded
from lumpylib.model import Market

SMALL = khan_thomas.economy(n_eps=5, n_z=5)


@pytest.fixture(scope="module")
def solution():
    return ll.solve(SMALL, periods=2500)


@pytest.fixture(scope="module")
def continuous():
    return ll.solve(SMALL.replace(n_z=None), periods=1000)


def test_the_goods_market_clears_in_every_period(solution):
    for path in (solution.history, solution.simulate(300, seed=7)):
        assert (path.consumption * path.price - 1).abs().max() < 1e-7
        promised = ((1 - SMALL.delta) * path.capital + path.investment) / SMALL.gamma
        np.testing.assert_allclose(path.capital[1:], promised[:-1], rtol=1e-9)


def test_forecasts_stay_accurate_on_a_fresh_draw(solution):
    assert solution.accuracy.den_haan_max_percent["capital"] < 0.4
    assert (solution.accuracy.r_squared > 0.9999).all()
    assert solution.forecast_rules.loc["capital"].observations.sum() == 2500


def test_log_linear_rules_are_a_fixed_point_and_den_haan_is_as_defined():
    solution = ll.solve(SMALL.replace(n_z=None), periods=400, degree=1, tolerance=1e-7)
    a, b, c = solution.forecast_rules.loc[
        "capital", ["intercept", "log_capital", "log_z"]
    ]
    fresh = np.log(solution.simulate(401, seed=1)[["capital", "productivity"]])
    believed = [fresh.capital[0]]
    for log_z in fresh.productivity[:-1]:
        believed.append(a + b * believed[-1] + c * log_z)
    largest = 100 * (fresh.capital - believed).abs().max()
    assert solution.accuracy.den_haan_max_percent["capital"] == pytest.approx(
        largest, rel=1e-3
    )


@pytest.mark.parametrize("prices", ["general", "fixed"])
def test_a_small_shock_matches_perfect_foresight(continuous, prices):
    # At fixed prices risk itself moves targets, so that comparison is made with little of it.
    e = continuous.economy
    solved = (
        continuous
        if prices == "general"
        else ll.solve(e.replace(sigma_z=0.001), prices=prices)
    )
    columns = [
        "output",
        "consumption",
        "investment",
        "capital",
        "hours",
        "adjusting_share",
    ]
    ours = (solved.impulse_response(0.001, 30) - solved.impulse_response(0.0, 30))[
        columns
    ]
    other = (
        ll.impulse_response(e, 0.001, prices, periods=30) - solved.steady.aggregates
    )[columns]
    assert ((ours - other).abs().max() < 0.02 * other.abs().max()).all()


def test_the_frictionless_solution_satisfies_the_stochastic_euler_equation():
    e = khan_thomas.economy(xi_bar=0, sigma_eps=0, n_z=5)
    solution, chain = ll.solve(e, periods=1000), e.z_chain
    for today in list(solution.cross_sections(200, seed=5))[::20]:
        start = today.next_distribution
        tomorrows = [
            solution.simulate(productivity=[z], start=start).iloc[0]
            for z in chain.values
        ]
        payoffs = [
            t.price * (e.alpha * t.output / t.capital + 1 - e.delta) for t in tomorrows
        ]
        expected = chain.transition[chain.states(today.productivity)] @ payoffs
        assert e.beta * expected == pytest.approx(e.gamma * today.price, rel=2e-4)


@pytest.mark.parametrize("n_z", [7, None])
def test_frictionless_plants_at_fixed_prices_have_a_closed_form(n_z):
    e = khan_thomas.economy(xi_bar=0, n_eps=3, n_z=n_z)
    solution, power = ll.solve(e, periods=200, prices="fixed"), 1 / (1 - e.nu)
    z = solution.history.productivity.to_numpy()
    if e.z_chain:
        expected = (e.z_chain.transition @ e.z_chain.values**power)[e.z_chain.states(z)]
    else:
        expected = z ** (e.rho_z * power) * np.exp((power * e.sigma_z) ** 2 / 2)
    capital = solution.steady.capital * expected ** ((1 - e.nu) / (1 - e.alpha - e.nu))
    np.testing.assert_allclose(solution.history.capital[1:], capital[:-1], rtol=1e-4)
    assert solution.forecast_rules.empty and solution.accuracy.empty


def test_higher_moments_improve_the_forecasts_of_a_very_lumpy_economy():
    e = khan_thomas.economy(
        n_eps=3, n_z=None, xi_bar=0.3, chi=0.5, eis=9, alpha=0.18, k_step=0.04
    )
    one, two = (ll.solve(e, periods=400, moments=n, degree=1) for n in (1, 2))
    assert (
        two.accuracy.standard_error["price"]
        < 0.7 * one.accuracy.standard_error["price"]
    )
    assert list(two.forecast_rules.index) == ["capital", "sd", "price"]


def test_a_seed_fixes_the_history(solution):
    again = pickle.loads(pickle.dumps(solution)).simulate(100, seed=0)
    np.testing.assert_allclose(again, solution.history[:100], rtol=1e-12)
    assert not np.allclose(solution.simulate(100, seed=1).output, again.output)


def test_plants_add_up_to_the_aggregates(solution):
    panel = (
        solution.simulate_plants(plants=4000, periods=40, seed=2)
        .groupby("period")
        .mean()
    )
    path = solution.simulate(40, seed=2)
    np.testing.assert_allclose(panel.productivity, path.productivity)
    np.testing.assert_allclose(panel.output, path.output, rtol=0.03)


def test_states_that_the_solution_does_not_cover_are_refused(solution, continuous):
    with pytest.raises(ValueError, match="n_z=None"):
        solution.impulse_response(0.01)
    with pytest.raises(ll.GridError, match="transition"):
        continuous.impulse_response(0.5)


@pytest.mark.parametrize(
    ("changes", "arguments", "message"),
    [
        ({}, {"method": "ks"}, "method must be one of"),
        ({}, {"periods": 10}, "periods must be"),
        ({}, {"seed": -1}, "seed must be"),
        ({}, {"moments": 4}, "moments must be"),
        ({"sigma_z": 0}, {}, "needs aggregate shocks"),
        ({"n_z": 2}, {"periods": 100}, "never leaves"),
    ],
)
def test_bad_arguments_are_named(changes, arguments, message):
    with pytest.raises(ValueError, match=message):
        ll.solve(SMALL.replace(**changes), **arguments)


def test_a_solve_can_be_interrupted_and_is_silent_unless_watched(monkeypatch, capsys):
    def interrupt(bar, n=1):
        assert bar.disable
        raise KeyboardInterrupt

    monkeypatch.setattr(_progress.tqdm, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ll.solve(SMALL, periods=100)
    assert capsys.readouterr() == ("", "")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with _progress.progress_bar("Solving", 10, "period") as bar:
        assert not bar.disable


def test_an_interruption_inside_a_kernel_stays_an_interruption():
    @single_threaded
    def solver():
        raise SystemError(
            "returned a result with an exception set"
        ) from KeyboardInterrupt()

    with pytest.raises(KeyboardInterrupt):
        solver()


def test_indifferent_plants_divide_when_a_target_jumps():
    # A value of capital with two peaks, whose heights cross at the steady-state price.
    steady = ll.steady_state(khan_thomas.economy(xi_bar=0, sigma_eps=0))
    k, cost = steady.k_grid, steady.price * steady.economy.gamma
    x = k - steady.capital - 0.02
    level, slope = cost * k - (x**2 - 0.01) ** 2, cost - 4 * x * (x**2 - 0.01)
    problem, w = steady.problem, np.array([[level], [slope]])
    plants, guess = problem.occupied(steady.distribution), np.log(1.01 * steady.price)
    market = Market(steady.household, tolerance=1e-9)
    log_price = problem.clear(
        w, plants, steady.prices, market, log_price=guess, slope=10.0
    ).log_price
    section = ll.CrossSection(problem, w, steady.distribution, np.exp(log_price))
    assert section.consumption * section.price == pytest.approx(1, abs=1e-8)
    nearer = section.next_distribution[0, x < 0].sum()
    assert nearer == pytest.approx(0.6, abs=0.01)  # 0.6 * -0.08 + 0.4 * 0.12 = 0
    assert section.next_distribution[0, np.abs(x) < 0.05].sum() == 0
    rates, mass = section.plant_rates()
    assert mass[rates < steady.investment_rate].sum() == pytest.approx(nearer)
    panel = ll.follow_plants([section], 4000)
    assert (panel.investment < steady.investment).mean() == pytest.approx(0.6, abs=0.03)
