"""With common productivity, a plant's capital tells its age (Figures 3 and 4)."""

import numpy as np
from numpy.typing import NDArray

from lumpylib.model import CrossSection

__all__ = ["vintages"]

_OLDEST = 10_000


def vintages(section: CrossSection) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    r"""Return the capital of plants of each age, and the share of plants at that age.

    Age is the number of periods since a plant last adjusted. Starting from the target,

    .. math:: k_{j+1} = k^C(k_j), \qquad \mu_{j+1} = (1 - G(\xi^T(k_j))) \, \mu_j,

    until fewer than one plant in a million million is left. The distribution is on no grid.

    Parameters
    ----------
    section : CrossSection
        A steady state, or a solution's ``rest``, of an economy with ``sigma_eps = 0``.
    """
    if len(section.eps_grid) > 1:
        raise ValueError(
            "capital tells a plant's age only with common productivity: set sigma_eps=0"
        )
    capital, mass = [section.target[0]], [1.0]
    for _ in range(_OLDEST):
        decision = section.decision_at(capital[-1:])[0, 0]
        waiting = mass[-1] * (1 - decision.hazard)
        if waiting < 1e-12:
            return np.array(capital), np.array(mass) / sum(mass)
        capital.append(decision.k_idle)
        mass.append(waiting)
    raise ValueError(
        f"some plants wait for over {_OLDEST:,} periods, so they have no age: "
        "narrow the band, or lower chi or xi_bar"
    )
