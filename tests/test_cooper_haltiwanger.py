import numpy as np
import pytest

from lumpylib import cooper_haltiwanger as ch
from lumpylib.le_jones import Firm
from lumpylib.replication import quote


def test_the_49_published_moments_are_within_three_hundredths_on_average():
    gaps = [
        (ch.moments(n) - quote("cooper_haltiwanger", f"Table {n}")).stack().dropna()
        for n in (3, 4, 5)
    ]
    assert sum(map(len, gaps)) == 49
    assert np.abs(np.concatenate(gaps)).mean() < 0.03


@pytest.mark.parametrize("table", [4, 5])
def test_costs_are_the_published_estimates(table):
    printed = quote("cooper_haltiwanger", f"Table {table} estimates")
    for name, costs in ch.costs(table).items():
        e = ch.economy(**costs)
        ours = {
            "γ": e.convex,
            "F": e.fixed_cost,
            "λ": 1 - e.disruption,
            "p_s": e.resale,
        }
        for symbol, off in {"γ": 0, "F": 0, "λ": 1, "p_s": 1}.items():
            assert ours[symbol] == pytest.approx(
                printed.loc[name].dropna().get(symbol, off)
            )


@pytest.mark.parametrize(
    ("resale", "triggers"), [(0.95, [0.16134, 0.11801]), (0.75, [0.16208, 0.07901])]
)
def test_triggers_agree_with_finite_differences(resale, triggers):
    assert ch.abel_eberly_triggers(resale).tolist() == pytest.approx(triggers, abs=2e-5)


@pytest.mark.parametrize("seed", range(10))
def test_triggers_close_in_on_the_user_cost_from_le_and_joness_barrier(seed):
    sigma, delta, mu = np.random.default_rng(seed).uniform(
        [0.01, 0, -0.1], [0.6, 0.2, 0.03]
    )
    firm = Firm(mu=mu, sigma=sigma, delta=delta)
    given = {
        "r": firm.r,
        "delta": delta,
        "mu": mu,
        "sigma": sigma,
        "alpha": 1 - firm.gamma,
    }
    prices = [0, 1e-6, 0.3, 0.9, 1 - 1e-9, 1]
    buy, sell = np.array([ch.abel_eberly_triggers(b, **given) for b in prices]).T
    assert buy[0] == pytest.approx((firm.r + delta) * (1 - firm.gamma / firm.alpha_n))
    assert np.diff(buy).max() < 1e-9 < np.diff(sell).min()
    assert [buy[-2], sell[-2]] == pytest.approx([firm.r + delta] * 2, rel=0.01)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: ch.costs(2), "table"),
        (lambda: ch.moments(3, common_states=0), "common_states"),
        (lambda: ch.abel_eberly_triggers(1.1), "resale"),
        (lambda: ch.abel_eberly_triggers(0.9, mu=0.05), "mu"),
        (lambda: ch.discrete_triggers(0.9, 0), "periods_per_year"),
    ],
)
def test_bad_input_is_named(call, name):
    with pytest.raises(ValueError, match=name):
        call()
