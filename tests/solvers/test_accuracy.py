"""Statistics again on finer grids, and derivatives that follow the grids."""

import warnings

import numpy as np
import pandas as pd
import pytest

import lumpylib as ll
from lumpylib import analysis, bce, cooper_haltiwanger, khan_thomas

SMALL = khan_thomas.economy(n_eps=5)
CERTAIN = cooper_haltiwanger.economy(fixed_cost=0.039)


def grids(e):
    return {"k_step": e.k_step, "states": len(e.eps_chain.values)}


def test_each_column_refines_one_grid():
    table = ll.accuracy(grids, SMALL)
    assert table.loc["k_step"].tolist() == [0.02, 0.01, 0.02, 0.02, 0.01]
    assert table.loc["states", :"finer chain"].tolist() == [5, 5, 9]
    finer = ll.accuracy(lambda e: e.eps_step, SMALL.replace(eps_process="continuous"))
    assert finer.loc["value", "finer chain"] == pytest.approx(SMALL.eps_step / 2)
    assert "continuous" not in finer


@pytest.mark.parametrize("change", [{"sigma_eps": 0}, {"eps_process": SMALL.eps_chain}])
def test_a_chain_that_cannot_be_refined_has_no_column(change):
    table = ll.accuracy(grids, SMALL.replace(**change))
    assert list(table) == ["as given", "finer capital", "largest change"]


def test_it_exposes_a_share_that_rests_on_the_chain_and_clears_an_aggregate():
    def statistics(e):
        steady = ll.steady_state(e)
        return {"inaction": steady.investment_rates.inaction, "K": steady.capital}

    table = ll.accuracy(statistics, khan_thomas.economy())
    moved = table["largest change"] / table["as given"]
    assert moved["inaction"] > 0.4 and moved["K"] < 0.01


def test_a_table_or_an_array_gets_a_row_for_each_number():
    frame = pd.DataFrame({"a": [1.0, 2.0], "b": [3.0, np.nan]}, ["x", "y"])
    table = ll.accuracy(lambda e: frame * e.k_step, SMALL)
    assert len(table) == 4 and table.loc[("y", "a"), "finer capital"] == 0.02
    assert ll.accuracy(lambda e: [e.k_step, 1], SMALL)["largest change"].tolist() == [
        0.01,
        0,
    ]


def test_a_failure_on_one_grid_loses_no_other_and_claims_no_accuracy():
    with pytest.warns(ll.AccuracyWarning, match="'continuous'.*sectors need"):
        table = ll.accuracy(
            lambda e: bce.sectoral_volatility(e, 100), bce.economy(k_step=0.08)
        )
    assert table.iloc[0].notna().tolist() == [True, True, True, False, False]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((SMALL, grids), "a function and then an Economy"),
        ((ll.steady_state, SMALL), "this SteadyState is none"),
        ((lambda e: None, SMALL), "must return a number"),
        ((lambda e: e.eps_chain.values, SMALL), "same statistics on every grid"),
    ],
)
def test_a_function_of_the_wrong_kind_is_explained(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ll.accuracy(*arguments)


def elasticity(economy, step=None):
    return analysis.interest_elasticity(ll.steady_state(economy), step)


@pytest.mark.parametrize(
    "economy",
    [
        CERTAIN,
        CERTAIN.replace(fixed_cost=0, disruption=0.2, k_step=0.01),
        CERTAIN.replace(fixed_cost=1e-4, eps_process="continuous"),
        khan_thomas.economy(xi_beta=(3, 1 / 3)),
    ],
)
def test_a_kinked_derivative_warns_and_a_finite_step_converges(economy):
    with pytest.warns(ll.AccuracyWarning, match="step=0.005"):
        elasticity(economy)
    with pytest.warns(ll.AccuracyWarning, match="use impulse_response"):
        ll.linearize(economy)
    with warnings.catch_warnings(action="error"):
        coarse, fine = (
            elasticity(economy.replace(k_step=k), 0.005) for k in (0.02, 0.01)
        )
    assert coarse == pytest.approx(fine, rel=0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "economy",
    [
        CERTAIN.replace(eps_process="continuous"),
        khan_thomas.economy(),
        khan_thomas.economy(fixed_cost=0.01, xi_bar=0.1),
        bce.economy(),
    ],
)
def test_a_derivative_that_does_not_warn_has_converged(economy):
    def slopes(e):
        linear = ll.linearize(e, prices="fixed")
        sd = linear.moments().sd["investment_rate"]
        return np.array([sd, analysis.interest_elasticity(linear.steady)])

    finer = economy.replace(k_step=economy.k_step / 2)
    np.testing.assert_allclose(slopes(economy), slopes(finer), rtol=0.03)


def test_a_finite_step_has_a_closed_form_without_costs():
    e = khan_thomas.economy(xi_bar=0, sigma_eps=0)
    power = -(1 - e.nu) / (1 - e.alpha - e.nu)
    cheap, dear = (1 + np.array([-0.005, 0.005]) / e.user_cost) ** power
    exact = e.gamma * (cheap - dear) / (e.gamma - 1 + e.delta) / 0.01
    assert elasticity(e, 0.005) == pytest.approx(exact, rel=1e-4)
