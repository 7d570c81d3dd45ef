"""Misallocation, against the lognormal's closed forms and against simulated plants."""

import numpy as np
import pytest

import lumpylib as ll
from lumpylib import analysis, khan_thomas

FREE = khan_thomas.economy(xi_bar=0, band=0, sigma_eps=0.05, eps_process="continuous")


def test_time_to_build_alone_has_a_closed_form():
    found, e = analysis.misallocation(ll.steady_state(FREE)), FREE
    theta, variance = e.alpha / (1 - e.nu), (e.sigma_eps / (1 - e.nu)) ** 2
    loss = (1 - e.nu) * theta / (1 - theta) * variance / 2
    for name, exact in (("variance", variance), ("tfp_loss", loss)):
        assert found[f"{name}_time_to_build"] == pytest.approx(exact, rel=0.01)
        assert abs(found[f"{name}_costs"]) < 0.002 * exact


def test_with_costs_it_is_what_plants_and_aggregates_show():
    e = FREE.replace(convex=1, fixed_cost=0.01, eps_process="rouwenhorst", n_eps=7)
    steady, free = ll.steady_state(e), ll.steady_state(e.frictionless())
    found, plants = analysis.misallocation(steady), steady.simulate_plants(20_000, 2)
    spread = np.log(plants.output / plants.capital).var()
    assert found["variance"] == pytest.approx(spread, rel=0.03)

    def tfp(s):
        return np.log(s.output / s.capital**e.alpha / s.hours**e.nu)

    assert found["tfp_loss_costs"] == pytest.approx(tfp(free) - tfp(steady), rel=0.005)


def test_after_more_risk_the_total_rises_and_is_not_split():
    path = ll.transition(
        FREE.replace(convex=1), prices="fixed", uncertainty=[1.5], periods=2
    )
    before, after = map(analysis.misallocation, path.cross_sections)
    assert after["variance"] > before["variance"] and np.isnan(after["variance_costs"])
    with pytest.raises(ValueError, match="must be a CrossSection"):
        analysis.misallocation(FREE)
