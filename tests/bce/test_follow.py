"""The compiled law of motion of sectors, beside a plain one."""

import numpy as np
import pytest

import lumpylib as ll
from lumpylib import bce
from lumpylib.bce._follow import follow_sectors, pooled
from lumpylib.model import LawOfMotion

COSTS = {
    "one target": {},
    "a band": {"band": 0.03},
    "a target for each plant": {"convex": 0.3, "resale": 0.9, "band": 0.02},
    "indifferent plants": {"xi_bar": 0, "fixed_cost": 0.02},
    "utilization": {"u_max": 1.3},
}


@pytest.mark.parametrize("changes", COSTS.values(), ids=COSTS)
def test_sectors_move_as_the_matrix_of_all_plants_says(changes):
    steady = ll.steady_state(bce.economy(k_step=0.06, **changes))
    problem, (sector, own) = steady.problem, bce.sector_chains(steady.economy)
    rng, rows = np.random.default_rng(0), len(own.values)
    masses = rng.random((3, rows, len(problem.grid)))
    states = rng.integers(len(sector.values), size=(4, 3))

    d = steady.decision
    outlay = d.hazard * d.i_adjust + (1 - d.hazard) * d.i_idle
    law = LawOfMotion(problem.with_transition(np.eye(problem.shape[0])), d.ravel())
    expected, plain = np.empty((2, 4, 3)), masses.copy()
    for (t, n), state in np.ndenumerate(states):
        whole = np.zeros(problem.shape)
        whole[state : state + rows] = plain[n]
        expected[:, t, n] = (whole @ problem.grid).sum(), (whole * outlay).sum()
        moved = law.forward(whole.ravel()).reshape(problem.shape)
        plain[n] = own.transition.T @ moved[state : state + rows]

    found = follow_sectors(steady, own, masses, states)
    np.testing.assert_allclose(found, expected, rtol=1e-10)
    np.testing.assert_allclose(masses, plain, rtol=1e-10, atol=1e-12)


def test_pooling_puts_each_sector_at_its_own_state():
    masses = np.array([[[1.0], [0.0]], [[0.25], [0.75]], [[0.5], [0.5]]])
    found = 3 * pooled(masses, np.array([0, 2, 0]), n_eps=4)
    np.testing.assert_allclose(found[:, 0], [1.5, 0.5, 0.25, 0.75])
