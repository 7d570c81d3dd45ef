"""Plant productivity by other chains than Tauchen's, and stored economies."""

import pickle
from pathlib import Path

import numpy as np
import pytest
import quantecon as qe

import lumpylib as ll
from lumpylib import khan_thomas

SMALL = khan_thomas.economy(n_eps=5)


@pytest.mark.parametrize(("rho", "n"), [(0.859, 15), (0.995, 3), (0.0, 2)])
def test_rouwenhorsts_chain_has_the_persistence_and_variance_asked_for(rho, n):
    chain = SMALL.replace(eps_process="rouwenhorst", rho_eps=rho, n_eps=n).eps_chain
    logs = np.log(chain.values)
    np.testing.assert_allclose(chain.transition @ logs, rho * logs, atol=1e-12)
    assert chain.stationary @ logs**2 == pytest.approx(
        SMALL.sigma_eps**2 / (1 - rho**2)
    )


def test_quantecons_chain_gives_the_same_economy_as_ours():
    theirs = qe.tauchen(5, SMALL.rho_eps, SMALL.sigma_eps, n_std=SMALL.eps_width)
    economy = SMALL.replace(eps_process=theirs, sigma_eps=0)
    np.testing.assert_allclose(
        ll.steady_state(economy).aggregates,
        ll.steady_state(SMALL).aggregates,
        rtol=1e-7,
    )
    copy = pickle.loads(pickle.dumps(economy))
    assert copy == economy and hash(copy) == hash(economy)
    assert copy != economy.replace(eps_process=ll.rouwenhorst(0.5, 0.02, 5))


def test_the_order_of_a_users_states_does_not_matter():
    chain, order = SMALL.eps_chain, [3, 0, 4, 1, 2]
    mixed = ll.MarkovChain(chain.values[order], chain.transition[np.ix_(order, order)])
    ours, plain = (
        ll.transition(e, prices="fixed", uncertainty=[1.3], periods=5).path
        for e in (SMALL.replace(eps_process=mixed), SMALL)
    )
    np.testing.assert_allclose(ours, plain, rtol=1e-7)


@pytest.mark.parametrize(
    ("process", "message"),
    [
        ("adda", "eps_process must be one of"),
        (np.eye(2), "eps_process must be"),
        (qe.MarkovChain(np.full((2, 2), 0.5)), "with state_values"),
        (qe.MarkovChain(np.full((2, 2), 0.5), [0.9, 1.1]), "may be levels"),
        (ll.MarkovChain([-1, 1], np.full((2, 2), 0.5)), "positive numbers"),
        (ll.MarkovChain([1, 2], np.full((2, 2), 0.4)), "add up to one"),
        (ll.MarkovChain([1, 2], np.eye(2)), "reach every state"),
    ],
)
def test_a_bad_chain_is_named(process, message):
    with pytest.raises(ValueError, match=message):
        SMALL.replace(eps_process=process)


def test_an_economy_pickled_by_the_first_release_opens_whole():
    stored = pickle.loads(
        (Path(__file__).parent / "samples/economy_1.pickle").read_bytes()
    )
    assert vars(stored) == vars(khan_thomas.economy(xi_bar=0.03, xi_beta=(2, 3)))


def test_an_economy_pickled_by_the_second_release_opens_whole():
    stored = pickle.loads(
        (Path(__file__).parent / "samples/economy_2.pickle").read_bytes()
    )
    chain = stored.eps_process
    costs = {"convex": 0.049, "fixed_cost": 0.039, "resale": 0.975, "disruption": 0.1}
    assert stored == ll.cooper_haltiwanger.economy(**costs, eps_process=chain)
    expected = ll.rouwenhorst(0.5, 0.25, 3)
    np.testing.assert_allclose(chain.values, expected.values)
    np.testing.assert_allclose(chain.transition, expected.transition)
