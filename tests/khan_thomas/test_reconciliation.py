"""The walk from Khan and Thomas's economy to BCE's."""

import numpy as np
import pytest

import lumpylib as ll
from lumpylib import bce, khan_thomas
from lumpylib.replication import quote


@pytest.fixture(scope="module")
def steps():
    return khan_thomas.steps_to_bce()


def test_the_walk_joins_the_two_calibrations_with_hours_unchanged(steps):
    first, *middle, last = steps.values()
    assert first == khan_thomas.economy()
    assert last == bce.economy(leisure=last.leisure)
    assert last.leisure == pytest.approx(bce.economy().leisure, rel=1e-3)
    assert ll.steady_state(middle[-1]).hours == pytest.approx(1 / 3, rel=1e-4)


def test_the_last_steps_add_the_skewness_of_section_6(steps):
    """The economies share their shocks, so most sampling error cancels in a difference."""
    ours = []
    for name in ("EIS", "maintenance", "no band"):
        solution = ll.solve(steps[name].replace(k_step=0.06, n_eps=5), periods=500)
        ours.append(solution.simulate(5000)["investment_rate"].skew())
    paper = quote("khan_thomas", "Section 6")["skewness"].to_numpy()
    assert ours == pytest.approx(paper, abs=0.1)  # two standard errors
    assert np.diff(ours) == pytest.approx(np.diff(paper), abs=0.04)
