from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import lumpylib as ll
from lumpylib import analysis, bce, estimation, khan_thomas
from lumpylib.estimation.__main__ import main
from lumpylib.estimation._criterion import Criterion, Minimum

COSTS, MOMENTS = ["convex", "resale"], ["sd", "autocorrelation", "inaction"]


@pytest.fixture(scope="module")
def data(plants):
    return estimation.facts(plants, "id", "year", investment="i", capital="k")


@pytest.fixture(scope="module")
def fit(truth, data):
    return estimation.estimate(truth.frictionless(), data, COSTS, MOMENTS)


def exact(economy, names=MOMENTS, error=0.003, **shifts):
    moments = ll.steady_state(economy).investment_moments[names]
    moments += pd.Series(shifts, names).fillna(0)
    return estimation.published(moments, dict.fromkeys(names, error))


def test_recovers_the_costs_of_a_panel_from_another_solver(fit, truth):
    gaps = fit.params - [truth.convex, truth.resale]
    assert (gaps.abs() < 3 * fit.std_errors).all()
    assert (fit.std_errors < 0.02).all()
    assert fit.j_test.df == 1
    assert fit.j_test.statistic == pytest.approx(fit.criterion)
    assert fit.economy.convex == fit.params["convex"]
    assert list(fit.moments.index[fit.moments["targeted"]]) == MOMENTS


@pytest.mark.parametrize("weights", ["efficient", "diagonal"])
def test_a_search_that_stalls_does_not_pass_the_j_test(truth, monkeypatch, weights):
    def stall(self, start):
        return Minimum(start, self(start), self.slopes(start, self.gaps(start)), True)

    monkeypatch.setattr(Criterion, "descend", stall)
    start = truth.replace(convex=1.2 * truth.convex)
    fit = estimation.estimate(start, exact(truth), COSTS, weights=weights, starts=0)
    assert fit.j_test.statistic == pytest.approx(fit.criterion)
    assert fit.j_test.pvalue < 0.05
    assert any("still point downhill" in note for note in fit.notes)


def test_a_resale_price_at_which_no_one_sells_has_a_slope_of_exactly_zero(truth):
    economy = truth.replace(resale=0.1)
    bounds = {"convex": (0, 10), "resale": (0, 1)}
    facts = exact(truth).moments
    criterion = Criterion(economy, bounds, facts, np.eye(3), None, {}, 1.0)
    point = criterion.point(economy)
    convex, resale = criterion.slopes(point, criterion.gaps(point)).T
    assert convex.all() and not resale.any()


def test_an_executor_and_another_start_give_the_same_answer(fit, truth, data):
    with ThreadPoolExecutor(1) as pool:
        start = truth.replace(convex=5, resale=0.5)
        other = estimation.estimate(start, data, COSTS, MOMENTS, seed=1, executor=pool)
    assert ((other.params - fit.params).abs() < 0.1 * fit.std_errors).all()


@pytest.mark.parametrize(
    "weights", ["diagonal", dict(zip(MOMENTS, [9, 1, 1], strict=True))]
)
def test_sensitivity_predicts_a_new_estimate(truth, weights):
    before, after = (
        estimation.estimate(truth, facts, COSTS, weights=weights, starts=0)
        for facts in (exact(truth), exact(truth, autocorrelation=0.005))
    )
    predicted = 0.005 * before.sensitivity["autocorrelation"]
    missed = after.params - before.params - predicted
    assert (missed.abs() < 0.1 * before.std_errors).all()
    assert predicted["convex"] > 0.5 * before.std_errors["convex"]
    errors = 0.003 * np.linalg.norm(before.sensitivity, axis=1)
    np.testing.assert_allclose(before.std_errors, errors)


def test_a_wrong_model_is_rejected_and_a_bound_is_named(truth, data):
    fit = estimation.estimate(
        truth, data, COSTS, MOMENTS, bounds={"convex": (0, 0.1)}, starts=0
    )
    assert fit.params["convex"] == 0.1
    assert fit.status.tolist() == ["at a bound", ""]
    assert fit.std_errors.isna().tolist() == [True, False]
    assert "J test rejects" in str(fit.summary)


def test_a_fit_that_trimming_flatters_is_named(truth):
    facts = estimation.published({"sd": 0.03}, {"sd": 0.01}, limits=(0.05, 0.15))
    fit = estimation.estimate(truth, facts, ["convex"], starts=0)
    assert "Trimming hides" in str(fit)


def test_a_cost_that_is_absent_is_found_at_its_bound(truth):
    facts = exact(truth.replace(resale=1), inaction=-0.005)
    fit = estimation.estimate(truth, facts, COSTS, starts=0)
    assert (fit.params["resale"], fit.status["resale"]) == (1, "at a bound")


def test_a_parameter_that_moves_nothing_is_not_identified(truth):
    fit = estimation.estimate(truth, exact(truth), ["convex", "rho_z"], starts=0)
    assert fit.status.tolist() == ["", "not identified"]
    assert fit.std_errors.isna().tolist() == [False, True]


def test_parameters_that_act_alike_are_not_identified():
    """At a given price, only the cost in hours relative to profit matters."""
    economy = khan_thomas.economy(n_eps=3, convex=0.1, eps_process="rouwenhorst")
    facts = exact(economy, error=1e-4)
    fit = estimation.estimate(
        economy, facts, ["xi_bar", "leisure"], prices="fixed", starts=0
    )
    assert (fit.status == "not identified").all()


def test_a_moment_of_ones_own_in_general_equilibrium():
    economy = khan_thomas.economy(n_eps=3, convex=0.5, eps_process="rouwenhorst")
    steady = ll.steady_state(economy)
    facts = (
        exact(economy, ["sd"])
        .with_moment(
            "payers", lambda s: s.adjusting_share, steady.adjusting_share, 0.01
        )
        .with_moment("elasticity", analysis.interest_elasticity, 7.2, 1)
    )
    start = economy.replace(convex=0.2, xi_bar=0.02)
    fit = estimation.estimate(
        start, facts, ["convex", "xi_bar"], ["sd", "payers"], starts=0
    )
    assert fit.moments.loc["elasticity", "model"] == pytest.approx(
        analysis.interest_elasticity(steady), rel=0.02
    )
    np.testing.assert_allclose(fit.params, [0.5, economy.xi_bar], rtol=0.01)
    assert fit.steady.consumption * fit.steady.price == pytest.approx(1)


def test_failed_trials_do_not_end_the_search(truth):
    def fragile(steady):
        if not 0.1 < steady.economy.convex < 1:
            raise ll.ConvergenceError("no luck")
        return steady.economy.convex

    facts = exact(truth).with_moment("fragile", fragile, truth.convex, 0.01)
    start = truth.replace(convex=3)
    fit = estimation.estimate(start, facts, ["convex"])
    assert fit.params["convex"] == pytest.approx(truth.convex, rel=0.01)
    with pytest.raises(ll.SolverError, match="no luck"):
        estimation.estimate(start, facts, ["convex"], starts=0)


def test_the_solver_gives_up_when_told_to(truth):
    with pytest.raises(ll.ConvergenceError, match="max_steps"):
        ll.steady_state(truth, max_steps=3)


def test_a_quarterly_model_is_refused_annual_data(data):
    with pytest.raises(ValueError, match="4 in the model and 1 in the data"):
        estimation.estimate(bce.quarterly_economy(), data, ["xi_bar"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": ["convx"]}, "'convx'"),
        ({"parameters": ["n_eps"]}, "cannot be estimated"),
        ({"parameters": ["convex", "convex"]}, "each once"),
        ({"moments": ["sd"]}, "at least as many"),
        ({"moments": ["sd", "shock_correlation"]}, "'shock_correlation'"),
        ({"moments": ["inaction", "positive", "negative"]}, "determine one another"),
        ({"bounds": {"convex": (1, 0)}}, "lowest, highest"),
        ({"bounds": {"resale": (0, 2)}}, "too wide"),
        ({"bounds": {"xi_bar": (0, 1)}}, "not being estimated"),
        ({"weights": "best"}, "weights must be"),
        ({"weights": {"sd": 1}}, "finite entry"),
        ({"prices": "sticky"}, "prices must be"),
    ],
)
def test_bad_input(truth, data, options, message):
    with pytest.raises(ValueError, match=message):
        estimation.estimate(truth, data, **{"parameters": COSTS} | options)


def test_the_plotted_criterion_is_least_at_the_estimate(fit):
    for ax in fit.plot_criterion(points=3).axes:
        heights = ax.lines[0].get_ydata()
        assert heights[1] == pytest.approx(fit.criterion, rel=1e-3)
        assert heights.argmin() == 1
    plt.close("all")


def test_command(plants, fit, tmp_path, capsys):
    file, table, figure = (tmp_path / n for n in ("plants.csv", "fit.csv", "fit.png"))
    plants.to_csv(file)
    columns = "--entity id --time year --investment i --capital k"
    command = [str(file), *columns.split()]
    model = "--set n_eps=3 sigma_eps=0.15 convex=0.3 resale=0.9 --bounds convex=0:5"
    search = ["--starts", "0", "--parameters", *COSTS, "--moments", *MOMENTS]
    outputs = ["--table", str(table), "--figure", str(figure)]
    assert main([*command, *model.split(), *search, *outputs]) == 0
    assert "J test" in capsys.readouterr().out
    written = pd.read_csv(table, index_col="name")["value"]
    np.testing.assert_allclose(written[COSTS], fit.params, rtol=0.01)
    assert plt.imread(figure).std() > 0
    plt.close("all")

    for extra, message in [
        (["--table", str(file)], "holds the data"),
        (["--figure", str(tmp_path / "none/fit.png")], "no folder"),
        (["--set", "convex"], "NAME=VALUE"),
        (["--capital", "stock"], "no column 'stock'"),
    ]:
        assert main(command + extra) == 1
        assert message in capsys.readouterr().err
