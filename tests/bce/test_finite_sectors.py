"""General equilibrium with finitely many sectors."""

import numpy as np
import pytest

import lumpylib as ll
from lumpylib import bce
from lumpylib.replication import quote

# Small shocks, so that the economy is close to linear.
ECONOMY = bce.frictionless_economy(sigma_eps=0.01, sigma_z=0.001, k_step=0.05)


@pytest.fixture(scope="module")
def found():
    return bce.solve_finite_sectors(
        ECONOMY, sectors=40, periods=200, sigma_sector=0.006
    )


def test_sectors_add_up_and_the_market_clears(found):
    history = found.history
    for name in ("capital", "investment"):
        assert getattr(found, name).mean(axis=1).to_numpy() == pytest.approx(
            history[name]
        )
    assert (history["consumption"] * history["price"]).to_numpy() == pytest.approx(1)
    capital, investment = found.capital.to_numpy(), found.investment.to_numpy()
    kept = (1 - ECONOMY.delta) * capital + investment
    assert ECONOMY.gamma * capital[1:] == pytest.approx(kept[:-1])


def test_without_fixed_costs_the_sectors_mean_acts_like_a_second_aggregate_shock(found):
    """To first order, capital is the sum of two linear economies' responses."""
    history = found.history
    parts = []
    for rho, logs in [
        (ECONOMY.rho_z, np.log(history["productivity"].to_numpy())),
        (ECONOMY.rho_eps, history["sector_mean"].to_numpy()),
    ]:
        linear = ll.linearize(ECONOMY.replace(rho_z=rho, sigma_eps=0))
        response = linear.impulse_response(1)["capital"] / linear.steady.capital - 1
        innovations = logs - rho * np.r_[0, logs[:-1]]
        parts.append(np.convolve(innovations, response)[40 : len(logs)])
    regressors = np.column_stack([*parts, np.ones(len(history) - 40)])
    weights = np.linalg.lstsq(regressors, np.log(history["capital"][40:]))[0]
    assert weights[:2] == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("model", ["frictionless", "lumpy"])
def test_a_hundred_sectors_are_as_volatile_as_in_the_2013_appendix(model):
    economy = bce.annual_equivalent(model == "lumpy").replace(k_step=0.08)
    ours = bce.solve_finite_sectors(economy, 100, 300, sigma_sector=0.052).volatility
    for name, paper in quote("bce_2013", "Table 15")[f"{model}, 100"].items():
        noise = 3 * ours.loc[name, "se"]
        assert ours.loc[name, "sd"] == pytest.approx(paper, rel=0.05, abs=noise), name


@pytest.mark.parametrize(
    ("economy", "arguments", "message"),
    [
        (ECONOMY, {"sectors": 3}, "sectors must be an integer of at least 10"),
        (ECONOMY, {"sectors": 10**6}, "sectors must be at most"),
        (ECONOMY, {"sigma_sector": 0.2}, "sigma_sector"),
        (ECONOMY.replace(n_z=5), {}, "n_z=None"),
    ],
)
def test_bad_input_is_explained(economy, arguments, message):
    with pytest.raises(ValueError, match=message):
        bce.solve_finite_sectors(economy, **arguments)
